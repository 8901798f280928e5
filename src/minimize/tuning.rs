//! The numbers that steer `minimize`.
//!
//! Its searches are seeded and stop after a given amount of work, so these numbers decide which
//! cover and which lower bound are found. With any values the cover is exact and the bound true.

use std::ops::Range;

use crate::tuning::tuned;

/// The seed of both searches. Any other would give other results that are as good.
pub const SEED: u64 = 1;

/// A factor that has been bent is spared for a number of moves drawn from this range. More would
/// keep the search from undoing its moves, but make it bend factors that lose more.
pub const FACTOR_TABU_MOVES: Range<u64> = 1..4;

/// A cell that has left the fooling set is not swapped back in for a number of moves drawn from
/// this range. More would prevent longer cycles, but reject more draws.
pub const CELL_TABU_MOVES: Range<u64> = 1..8;

/// While the fooling set is as large as ever, a random cell is forced in about once in so many
/// steps for each of its cells. More would stay longer with swaps that lose nothing.
pub const STEPS_PER_PERTURBATION: usize = 50;

/// The set cover model is skipped if its sets have more entries in all. More would hand the solver
/// models whose first relaxation it does not get through in any useful time.
pub const MOST_MODEL_ENTRIES: usize = 2_000_000;

/// The model is not even begun with more cells to cover. More would list concepts for larger
/// problems, which are likely to pass the limit on entries.
pub const MOST_MODEL_CELLS: usize = MOST_MODEL_ENTRIES / 8;

/// The model is given up after so much work. More would wait longer where many concepts give the
/// same few sets.
pub const MOST_MODEL_WORK: u64 = 1_000_000_000;

/// A binary search in a row counts as reading so many of its cells, and is used where that is less.
/// More would read longer rows whole.
pub const CELLS_PER_LOOKUP: usize = 32;

/// The cells of a rectangle are found by its columns if that reads so many times fewer. A column's
/// cells are scattered, so a smaller saving would be lost to cache misses.
pub const COLUMN_ROUTE_SAVING: usize = tuned(2, 1);

/// The fooling set has stalled once its last success is so many times as long ago as the cover's.
/// More would wait longer before the cover gets its time.
pub const AGE_RATIO_OF_STALL: u64 = 4;

/// Its work is then divided by this. More would leave more time to the cover, but notice later that
/// the bound can still rise.
pub const STALLED_WORK_DIVISOR: u64 = 16;

/// What the steps count as. A higher weight leaves a search fewer steps for the same work; in the
/// reductions it only has the clock read more often.
pub mod work {
    /// Each cell that is read while the cells of a rectangle are listed.
    pub const READ_CELL: usize = 2;
    /// Starting on a row there counts as reading so many cells.
    pub const CELLS_PER_ROW: usize = 8;

    /// Each uncovered cell and each factor, after a move of the local search.
    pub const UPKEEP: usize = 4;
    /// Each cell that a factor could be bent over.
    pub const REACHABLE_CELL: usize = 16;
    /// Each cell of a factor that joins or leaves the cover.
    pub const RECOUNTED_CELL: usize = 8;

    /// A cell that was listed as free for the fooling set, and no longer is.
    pub const STALE_FREE_CELL: usize = 4;
    /// A cell that was drawn for the fooling set and cannot join.
    pub const REJECTED_DRAW: usize = 16;
    /// Each neighbour of a cell that joins or leaves the fooling set.
    pub const NEIGHBOUR: usize = 4;

    /// Each concept of the model, besides listing its cells.
    pub const MODEL_CONCEPT: usize = 500;

    /// Each line that is tried as a superset of another.
    pub const CONTAINMENT_TEST: usize = 4;
    /// Each cell whose implications are followed, besides the lines that it reaches.
    pub const IMPLYING_CELL: usize = 16;
    /// Each row, and each of its needed ones, that is tried for a forced rectangle.
    pub const JOINING_TEST: usize = 8;
}

/// The search under caps.
pub mod capped {
    use crate::tuning::tuned;

    /// Each search gets so much work before they are compared. Less would show progress more often,
    /// and start the threads more often.
    pub const ROUND_WORK: u64 = tuned(20_000_000, 200_000);

    /// After each of these amounts of work, the search that is last is given up. More would notice
    /// a slow starter that wins in the end, and leave the winner less of the time.
    pub const WORK_BEFORE_GIVING_UP: [u64; 2] = [5 * ROUND_WORK, 25 * ROUND_WORK];

    /// The search ends once its work is so many times that at its last success, plus so much for
    /// each cell. More of either would keep the caller waiting for a rare further gain.
    pub const PATIENCE_RATIO: u64 = 4;
    pub const PATIENCE_PER_CELL: u64 = tuned(2_000_000, 20_000);

    /// In this share of its moves, a row that is at or one below its budget asks one factor for all
    /// that it lacks. In the others it asks for one cell, which can spread the rest over its
    /// factors.
    pub const WHOLE_REST_SHARE: f32 = 0.5;

    /// A move weighs at most so many factors with the cap on columns. More would find the cheapest
    /// where most are full, and take longer.
    pub const MOST_WEIGHED_BENDS: usize = 32;

    /// A row's search for a cover within its budget gives up after so many nodes. More would find
    /// covers that a greedy choice misses by more, and take longer where there is none.
    pub const MOST_CHOICE_NODES: usize = 64;

    /// What the steps count as, beside those that the search without caps has too.
    pub mod work {
        /// Setting up a move, and closing its rectangle.
        pub const MOVE: usize = 2000;
        /// Each factor that could be bent, and each that is weighed with the cap on columns.
        pub const RANKED_FACTOR: usize = 8;
        pub const WEIGHED_BEND: usize = 200;
        /// Each cell of a factor that must shed columns.
        pub const SORTED_CELL: usize = 30;
        /// Each row that a changed factor had or fits.
        pub const FITTING_ROW: usize = 15;
        /// Each factor of a new best cover.
        pub const NOTED_FACTOR: usize = 20;
        /// A row's new choice, each factor on offer, and each column of that.
        pub const CHOICE: usize = 400;
        pub const OFFER: usize = 30;
        pub const OFFERED_COLUMN: usize = 2;
        /// Each offer that the greedy choice takes from its queue.
        pub const QUEUED_OFFER: usize = 30;
        /// Each node of the search for a cover, and each offer that it weighs.
        pub const CHOICE_NODE: usize = 150;
        pub const WEIGHED_OFFER: usize = 5;
    }
}
