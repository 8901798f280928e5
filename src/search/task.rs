//! What goes into a visit to a sub-problem, and what comes out.

use serde::{Deserialize, Serialize};

/// One part of the search for rectangles that have `column` and otherwise only later columns.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Task {
    pub column: u32,
    /// Whatever has a larger gain is in the pool already.
    pub bound: u64,
    /// The work that may go into looking below the best gain.
    pub budget: u64,
    /// How far below the best gain to look, in `reach::PARTS` of it.
    pub reach: u32,
    pub shard: u32,
    pub shards: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub column: u32,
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
