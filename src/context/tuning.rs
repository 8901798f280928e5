//! The numbers that steer merging and the form of the cover. They affect the speed and the memory,
//! never a result.

use crate::tuning::tuned;

// Taking in rows.

/// So many rows and items are prepared in one go. A batch should stay in the cache, and yet be
/// worth passing to another thread.
pub const BATCH_SIZE: usize = tuned(1 << 14, 10);
/// The batches that are prepared at once. More threads would wait for the one that enters them.
pub const BATCHES_AT_ONCE: usize = 4;
/// The hash table's slot for the line so many ahead is fetched early, and then arrives in time.
pub const SLOT_PREFETCH_DISTANCE: usize = 12;
/// Room for all expected rows is taken at once when the distinct ones outgrow the cache so many
/// times, and if it is at most one part in `RESERVED_PART` of the free memory. Sooner would waste
/// it on a table of equal rows.
pub const CACHES_BEFORE_RESERVING: usize = 4;
pub const RESERVED_PART: usize = 8;

// Merging, and the way back.

/// With more columns than so many per 1-cell, the empty columns are numbered out first, since
/// they would take more memory than the ones.
pub const MOST_COLUMNS_PER_ONE: usize = 8;
/// Merged lines are mapped back in runs of this length. A run without a gap takes two look-ups, so
/// longer ones save more, but are more often broken.
pub const EXPANSION_RUN: usize = tuned(64, 3);
/// The lines of a factor are sorted by comparison if it has less than one line in so many, and
/// otherwise by way of a bitset of all lines.
pub const LINES_PER_SORTED_LINE: usize = 512;
/// They are also sorted by comparison if all but one in so many are in order already.
pub const LINES_PER_UNSORTED_LINE: usize = 16;

// Bitsets or lists.

/// Meeting two columns as bitsets costs their words, and as much again as so many words.
pub const WORDS_OF_OVERHEAD: usize = 40;
/// Meeting two ones of a row through lists costs as much as so many words. More favours bitsets.
pub const WORDS_PER_PAIR_OF_ONES: f64 = 8.0;
/// Bitsets are used only with at most so many cells per 1-cell, at two bits each, so that memory
/// stays linear in the ones.
pub const MOST_CELLS_PER_ONE: usize = 64;
/// Lists get bitsets beside them up to so many cells, which fit in the cache, and so many per
/// 1-cell. Those score and close a rectangle faster, but every factor must be covered twice.
pub const MOST_CELLS_BESIDE_LISTS: usize = tuned(1 << 23, 200);
pub const MOST_CELLS_PER_ONE_BESIDE_LISTS: usize = 256;
/// A cover is also kept row by row up to so many rows. More would be fetched from beyond the cache.
pub const MOST_ROWS_BY_ROW: usize = 1 << 14;
/// Finished columns are dropped from the row lists once they are more than this part of them.
/// Sooner means more passes over all rows, and later means longer rows for every visit.
pub const FINISHED_PART: usize = 6;

/// What each operation is counted as, in about nanoseconds. These decide only how often the clock
/// and Ctrl-C are looked at.
pub mod work {
    /// Looking a line up in a hash table, beyond reading its items.
    pub const HASH_LOOKUP: usize = 16;
    /// Finding one cell by bisection, or its share of a sort.
    pub const SEARCHED_CELL: usize = 16;
    /// Finding the known factors that start with one column of a row.
    pub const FIRST_COLUMN_LOOKUP: usize = 8;
    /// Testing whether a row has a known factor.
    pub const SUBSET_TEST: usize = 16;
}
