//! The numbers that decide how GreCon3 spends time and memory. None of them changes a factor.

use crate::tuning::tuned;

/// The paper calls a concept small below so many rows, and its algorithm as printed keeps to that.
pub const SMALL_CONCEPT_ROWS: usize = tuned(100, 4);

/// In our GreCon3, a concept with fewer merged cells is entered whole and never suspended. More
/// would save resuming concepts, but put more entries into the cells.
pub const SMALL_CONCEPT: usize = tuned(64, 4);

/// Once the cells have taken so many entries, concepts are counted on bitsets without entering.
/// More would keep more counts up to date, for more memory and a slower Uncover.
pub const MOST_CELL_ENTRIES: usize = tuned(1 << 24, 60);

/// The cells also take at most one entry for so many bytes of the memory limit. More would bypass
/// them sooner when memory is short.
pub const LIMIT_BYTES_PER_ENTRY: usize = 32;

/// The stream holds at most the memory limit divided by this. More would spill sooner, and leave
/// more to the slots and the cells.
pub const STREAM_LIMIT_DIVISOR: usize = 2;

/// The bytes of records that a thread reads, or collects, at a time. More would take the stream's
/// lock less often, but share the reading less evenly.
pub const BLOCK_BYTES: usize = tuned(1 << 14, 16);

/// A block that is full grows by so many times its size. More would copy less, but leave more
/// memory unused.
pub const BLOCK_GROWTH: usize = 3;

/// The bounds in one bucket agree in so many leading bits. More would read fewer concepts that
/// cannot win, but make more and smaller buckets.
pub const BUCKET_BITS: u32 = tuned(7, 3);

/// So many bytes of records are worth waking a thread for. More would leave more reading to one.
pub const BYTES_TO_SHARE: usize = tuned(1 << 14, 8);

/// The screen takes so many bytes from the stream at once for each thread beyond the first. More
/// would wake the threads less often, but take more blocks that turn out to be too small to win.
pub const BYTES_PER_EXTRA_THREAD: usize = 16 * BYTES_TO_SHARE;

/// Up to so many merged rows, the screen counts a concept's gain without trying a cheap bound
/// first. More would count longer columns; less would bring records back more often, under loose
/// bounds.
pub const SHORT_COLUMN: usize = tuned(2048, 16);

/// The candidates' records are stored in pieces of so many bytes. More would let a freed place fit
/// more other records, but pad each one more.
pub const GRAIN: usize = 8;

/// What the steps count as. Here work decides only how often the clock is read: higher weights
/// would notice a deadline sooner, for more readings.
pub mod work {
    /// Taking a slot out of the queue.
    pub const QUEUED_SLOT: usize = 100;
    /// Each slot when the paper's queue is sorted, or read up to one whose coverage is known.
    pub const SORTED_SLOT: usize = 16;
    /// Giving a slot to a concept from the stream, besides its cells.
    pub const LOADED_CONCEPT: usize = 64;
    /// Each cell of a concept that GreCon2 enters.
    pub const ENTERED_CELL: usize = 4;
    /// Reading a record.
    pub const RECORD: usize = 32;
    /// Each column of a record whose gain is counted, besides its words.
    pub const COUNTED_COLUMN: usize = 16;
}
