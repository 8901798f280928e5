//! The numbers that decide how fast GreConD runs. None of them changes a factor.

/// The quick test of a seed prefetches so many rows ahead. More would hide more of the wait for
/// memory, but leave out more rows at the start of each seed.
pub const TEST_PREFETCH_ROWS: usize = 16;

/// Making a seed's table from row lists prefetches so many rows ahead, with the same trade.
pub const TABLE_PREFETCH_ROWS: usize = 6;

/// What the steps count as. Higher weights would notice a deadline sooner, for more readings of the
/// clock.
pub mod work {
    /// Each word of each column, when all columns are counted and bounded.
    pub const BOUNDED_WORD: usize = 8;
    /// Each word of a column whose exact gain is counted.
    pub const SCORED_WORD: usize = 16;
}
