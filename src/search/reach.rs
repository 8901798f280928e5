//! How far below the best gain each sub-problem is searched.
//!
//! Looking lower costs more now and saves visits later. It pays when a visit's time goes into
//! setting it up, and on unstructured data, where a factor hardly changes the other gains. On
//! structured data the cost explodes and the next factor spoils what was found.

use super::task::{Outcome, Task};

/// Reach is measured in these parts of the best gain.
pub const PARTS: u32 = 16;
const MOST: u32 = 10;
/// A split search only learns that nothing reaches its floor, so it must look lower from the start.
/// But its cost falls with each factor and rises steeply with the reach, so it never looks further.
const SPLIT: u32 = 2;
const FIRST_SPLIT_BUDGET: u64 = 40_000_000;

/// What the last visit to a sub-problem taught.
#[derive(Clone, Default)]
pub struct History {
    pub work: u64,
    pub setup: u64,
    allowed: u64,
    floor: u64,
    reach: u32,
    /// How many visits in a row were needed although the gains had hardly fallen.
    early_returns: u32,
    /// How often looking lower has made the cost explode.
    setbacks: u32,
}

impl History {
    pub fn plan(&mut self, problem: u32, is_split: bool, bound: u64, best: u64) -> Task {
        let is_first = self.floor == 0;
        let is_early = !is_first && best >= self.floor - self.floor / 16;
        self.early_returns = if is_early { self.early_returns + 1 } else { 0 };
        self.reach = if !is_first && self.work <= 2 * self.setup {
            self.reach + 4
        } else if self.early_returns >= 2 << self.setbacks {
            self.reach + 2
        } else {
            self.reach / 4 * 2
        }
        .min(MOST);
        let mut budget = 20_000 + 3 * self.work;
        if is_split {
            self.reach = SPLIT >> self.setbacks;
            budget = (4 * budget).max(if is_first { FIRST_SPLIT_BUDGET } else { 0 });
        }
        self.allowed = budget;
        Task { bound, budget, reach: self.reach, ..Task::whole(problem, is_split) }
    }

    pub fn record(&mut self, shards: &[Outcome]) {
        let work: u64 =
            shards.iter().map(|shard| shard.work - shard.setup).sum::<u64>() + shards[0].setup;
        if work == 0 {
            return;
        }
        if work > self.allowed && self.reach > 0 {
            (self.reach, self.early_returns, self.setbacks) = (0, 0, 8.min(self.setbacks + 1));
        }
        self.floor = shards.iter().map(|shard| shard.floor).max().unwrap_or(0);
        (self.work, self.setup) = (work, shards[0].setup);
    }
}
