//! What goes into a visit to a sub-problem, and what comes out.

use serde::{Deserialize, Serialize};

use super::tuning;

/// Which rectangles the walk over the columns answers for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Strategy {
    /// All of them.
    Whole,
    /// Only the tall ones; a second walk, over the rows, takes the wide ones.
    Split,
}

/// A visit to be made: the search for rectangles that have one column and otherwise only later
/// ones, or a shard of that search.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Task {
    /// The number of the sub-problem, which `Board::side` turns into a side and a column.
    pub problem: u32,
    pub strategy: Strategy,
    /// Whatever has a larger gain is in the pool already.
    pub bound: u64,
    /// The work that may go into looking below the best gain.
    pub budget: u64,
    /// How far below the best gain to look, in `tuning::REACH_PARTS` of it.
    pub reach: u32,
    /// So many finds may be kept without any work to show for them.
    pub free_finds: u64,
    /// Whether to visit even if `bound` is below the best gain, for the sake of the next steps.
    pub is_early: bool,
    /// It takes the top branches whose column leaves this remainder when divided by `shards`.
    pub shard: u32,
    pub shards: u32,
}

impl Task {
    /// A visit that knows nothing yet, and looks no lower than it must.
    pub fn new(problem: u32, strategy: Strategy) -> Self {
        Self {
            problem,
            strategy,
            bound: u64::MAX,
            budget: u64::MAX,
            reach: 0,
            free_finds: tuning::FREE_FINDS,
            is_early: false,
            shard: 0,
            shards: 1,
        }
    }
}

/// A good rectangle that a visit has met. Its rows are all that have its columns.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Find {
    pub gain: u64,
    pub columns: Vec<u32>,
}

/// What one thread or worker has learnt from a task.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub problem: u32,
    /// No rectangle that is missing from `found` gains more than this.
    pub bound: u64,
    pub work: u64,
    /// The part of the work that went into the top node.
    pub setup: u64,
    /// The least gain that was looked for.
    pub floor: u64,
    pub found: Vec<Find>,
}

impl Outcome {
    /// Of a task that was not worth a visit, since the best gain had passed its bound.
    pub fn skipped(task: &Task) -> Self {
        let Task { problem, bound, .. } = *task;
        Self { problem, bound, work: 0, setup: 0, floor: 0, found: Vec::new() }
    }
}
