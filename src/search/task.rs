//! What goes into a visit to a sub-problem, and what comes out.

use serde::{Deserialize, Serialize};

/// One part of the search for rectangles that have one column and otherwise only later ones.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Task {
    /// See `Board::side`.
    pub problem: u32,
    pub is_split: bool,
    /// Whatever has a larger gain is in the pool already.
    pub bound: u64,
    /// The work that may go into looking below the best gain.
    pub budget: u64,
    /// How far below the best gain to look, in `reach::PARTS` of it.
    pub reach: u32,
    /// Whether to visit even if `bound` is below the best gain, for the sake of the next steps.
    pub is_early: bool,
    pub shard: u32,
    pub shards: u32,
}

impl Task {
    /// A visit that knows nothing yet, and looks no lower than it must.
    pub fn whole(problem: u32, is_split: bool) -> Self {
        let (bound, budget, reach, is_early) = (u64::MAX, u64::MAX, 0, false);
        Self { problem, is_split, bound, budget, reach, is_early, shard: 0, shards: 1 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub problem: u32,
    /// At least the gain of whatever was not found.
    pub bound: u64,
    pub work: u64,
    /// The part of the work that went into the top node.
    pub setup: u64,
    /// The least gain that was looked for.
    pub floor: u64,
    /// Gains and columns.
    pub found: Vec<(u64, Vec<u32>)>,
}
