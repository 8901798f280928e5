//! The numbers that decide which form a node of Close-by-One takes. They change the speed, and some
//! the order of listing, but never which concepts are listed.

use crate::tuning::tuned;

/// The walk is cut into about so many branches for each worker beyond the first. More would balance
/// the load better, but each shard of a column enters that column's node again.
pub const BRANCHES_PER_WORKER: usize = 128;

/// A column is cut into at most so many shards. More would keep more workers busy on a matrix of
/// few columns, at the same price.
pub const MOST_SHARDS: usize = 32;

/// A node is dense, and becomes bitsets, if at least one in so many of its cells is a one. More
/// would use bitsets on sparser nodes, where they are mostly zeros.
pub const DENSE_CELLS_PER_ONE: usize = 8;

/// A sparse node keeps its rows as bitsets too, if they take at most so many words for each entry
/// of its lists. More would let more children close on bitsets, for more memory.
pub const WORDS_PER_ENTRY: usize = 2;

/// A node with at most so many children only selects among an ancestor's rows. More would save
/// more copies, but each child of a selection takes a pass over all its rows.
pub const SELECTION_CHILDREN: usize = tuned(32, 3);

/// A dense node is a selection only with at most so many children. More would pass over its rows
/// where bitsets of its columns would serve better.
pub const DENSE_SELECTION_CHILDREN: usize = tuned(4, 2);

/// A selection is tried only if at most so many columns could become its children. More would find
/// more selections, but close more nodes twice.
pub const SELECTION_TRIAL_COLUMNS: usize = 4 * SELECTION_CHILDREN;

/// A sparse node of at most so many rows becomes a `SparseSubtree`. It cannot be more than 64, as
/// the rows must fit in a word; less would leave more nodes to the slower frames.
pub const SPARSE_SUBTREE_ROWS: usize = tuned(64, 6);

/// In a `SparseSubtree`, a child that lacks at most so many of its parent's rows strikes out the
/// siblings within it. More would strike out more, for a pass over each of those rows.
pub const FEW_MISSING_ROWS: u32 = tuned(4, 1);

/// A dense node whose columns have at most so many words becomes a `DenseSubtree`. More would save
/// projections, but make all descendants work on longer bitsets.
pub const SHORT_COLUMN_WORDS: usize = tuned(2, 1);

/// With at most [`FEW_CHILDREN`], its columns may have up to so many words, with the same trade.
pub const LONG_COLUMN_WORDS: usize = tuned(16, 3);

/// So many children have too few descendants to repay a projection. More would walk larger
/// subtrees on long bitsets.
pub const FEW_CHILDREN: usize = tuned(24, 4);

/// Up to so many children are sorted by insertion. More would risk its quadratic time.
pub const INSERTION_SORT_CHILDREN: usize = 16;

/// So many later columns are tried as a superset of each column of the top node. More would find
/// more chains of nested columns, for a longer set-up.
pub const SUPERSET_TRIALS: usize = 16;

/// One-word guards are compared in blocks of so many, as vectors. More would take fewer branches,
/// but read further past the first hit.
pub const GUARD_BLOCK: usize = 16;

/// The signatures of rows are compared in blocks of so many, with the same trade as for guards.
pub const SIGNATURE_BLOCK: usize = 32;

/// So many entries of a row are copied at once, whatever follows the row. More would serve longer
/// rows without a branch, but copy more in vain.
pub const COPIED_ENTRIES: usize = 16;

/// A row's entries are prefetched so many rows ahead. More would hide more of the wait for memory,
/// but leave out more rows at the start of each node.
pub const PREFETCH_ENTRIES_AHEAD: usize = 8;

/// A row's offset is prefetched further ahead, since prefetching its entries needs it.
pub const PREFETCH_OFFSETS_AHEAD: usize = 16;

/// What the steps count as. Here work decides only how often the clock is read: higher weights
/// would notice a deadline sooner, for more readings.
pub mod work {
    /// Any step of the walk.
    pub const STEP: usize = 32;
    /// Looking at a row that may be a concept alone.
    pub const SINGLE_ROW: usize = 4;
    /// Each row of a selection, besides its words.
    pub const SELECTED_ROW: usize = 8;
    /// Each entry of a row list that is only counted.
    pub const COUNTED_ENTRY: usize = 3;
    /// Each entry that is counted and then copied into a frame.
    pub const COPIED_ENTRY: usize = 8;
    /// Closing a sparse subtree's top on bitsets, besides the words of its rows.
    pub const CLOSURE: usize = 32;
    /// Setting that subtree up takes so many times the work of the closure.
    pub const CLOSURES_PER_SET_UP: usize = 4;
    /// Each column of a sparse subtree that is set up from lists.
    pub const SHARED_COLUMN: usize = 8;
    /// Each word of a sibling in a dense subtree, besides the guards.
    pub const SIBLING_WORD: usize = 2;
    /// So many guards add one to that.
    pub const GUARDS_PER_UNIT: usize = 8;
}
