//! The numbers that decide how fast GreConD runs. None of them changes a factor.

use crate::tuning::tuned;

/// A check of seeds is skipped once it has let through so many more than it has ruled out,
/// counted by their rows. Fewer would take a run of bad luck for a pattern.
pub const MOST_WASTED_CHECKS: usize = tuned(4, 1);

/// It is then still tried on one seed in so many, which notices when it starts to pay again.
pub const SKIPPED_PER_CHECKED: usize = tuned(16, 2);

/// It is never skipped on fewer rows, where it costs little beside the making of a table.
pub const LEAST_ROWS_TO_SKIP_CHECK: usize = tuned(32, 4);

/// The bounds of all columns are read in one sweep if a seed has a one for so many of them. With
/// more, it is quicker to go through its rows again.
pub const SWEPT_COLUMNS_PER_ONE: usize = tuned(4, 1);

/// The fine check is tried from so many rows on. With fewer, a table is as quick.
pub const LEAST_ROWS_FOR_FINE_CHECK: usize = tuned(64, 3);

/// The fine check counts the gains of at most so many columns. With more, a table is quicker.
pub const MOST_SUSPECTS: usize = tuned(32, 4);

/// On lists, a seed with fewer rows is grown alone, as another thread would take longer to start.
pub const LEAST_ROWS_TO_SHARE: usize = tuned(32, 2);

/// The threads grow at most so many seeds each in one batch. More would even out their work better,
/// but more of the factors would be spoilt before their turn.
pub const MOST_SEEDS_PER_THREAD: usize = 16;

/// Batches grow while so many of their factors are used for each that is spoilt. Fewer would keep
/// the threads busier, with more work that is of no use.
pub const USED_PER_SPOILT: usize = 4;

/// When none is used, so many seeds are grown alone before the next try. More would waste less
/// where each factor spoils the next, but notice later when that is over.
pub const PAUSE_AFTER_WASTE: usize = tuned(8, 1);

/// So many seeds may be passed over for each place in a batch. More would get past more columns
/// of one block, but that is done on one thread.
pub const SKIPPED_PER_SEED_GROWN: usize = 8;

/// The threads' scratch memory takes at most the available memory divided by this. More would let
/// fewer threads work on a very large table, and leave more to the factors.
pub const SCRATCH_DIVISOR: usize = 4;

/// So little scratch memory is taken without asking the system, which would slow down a small
/// table.
pub const SCRATCH_BYTES_ALWAYS_TAKEN: usize = 16 << 20;

/// On lists, a thread's arrays have about so many bytes for each column.
pub const SCRATCH_BYTES_PER_COLUMN: usize = 64;

/// What the steps count as. Higher weights would notice a deadline sooner, for more readings of the
/// clock.
pub mod work {
    /// Moving a seed's ticket in the queue.
    pub const TICKET: usize = 64;
    /// Each word of each column, when all columns are counted and bounded.
    pub const BOUNDED_WORD: usize = 8;
    /// Each word of a column whose exact gain is counted.
    pub const SCORED_WORD: usize = 16;
}
