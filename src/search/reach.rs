//! How far below the best gain each sub-problem is searched.
//!
//! Looking lower costs more now and saves visits later. It pays when a visit's time goes into
//! setting it up, and on unstructured data, where a factor hardly changes the other gains. On
//! structured data the cost explodes and the next factor spoils what was found.

use super::task::{Outcome, Strategy, Task};
use super::tuning;

/// What the last visit to a sub-problem taught.
#[derive(Clone, Default)]
pub struct History {
    /// As in [`Outcome`], for all its shards together; zero before the first visit.
    pub work: u64,
    pub setup: u64,
    floor: u64,
    /// As in the [`Task`] that was planned last.
    budget: u64,
    reach: u32,
    /// How many visits in a row were needed although the gains had hardly fallen.
    quick_returns: u32,
    /// How often looking lower has made the cost explode.
    setbacks: u32,
    /// The bound before the last visit, and how many visits in a row have left it at the best gain.
    bound: u64,
    tied_returns: u32,
}

/// Half the reach, rounded down to an even number so that it soon comes to nothing.
#[inline(always)]
pub fn halved(reach: u32) -> u32 {
    reach / 4 * 2
}

impl History {
    /// The next visit to a sub-problem with this `bound`, in a step whose best gain is `best`.
    pub fn plan(&mut self, problem: u32, strategy: Strategy, bound: u64, best: u64) -> Task {
        let is_first = self.floor == 0;
        let is_back_soon =
            !is_first && best >= self.floor - self.floor / tuning::HARDLY_FALLEN_PART;
        self.quick_returns = if is_back_soon { self.quick_returns + 1 } else { 0 };
        let was_mostly_setup =
            !is_first && self.work <= tuning::MOST_WORK_PER_CHEAP_SETUP * self.setup;
        let reach = if was_mostly_setup {
            self.reach + tuning::REACH_AFTER_CHEAP_VISIT
        } else if self.quick_returns >= tuning::FIRST_QUICK_RETURNS << self.setbacks {
            self.reach + tuning::REACH_AFTER_QUICK_RETURNS
        } else {
            halved(self.reach)
        };
        self.reach = reach.min(tuning::MOST_REACH);
        self.budget = tuning::LEAST_BUDGET + tuning::BUDGET_GROWTH * self.work;
        if strategy == Strategy::Split {
            let least_budget = if is_first { tuning::FIRST_SPLIT_BUDGET } else { 0 };
            self.reach = tuning::SPLIT_REACH >> self.setbacks;
            self.budget = (tuning::SPLIT_BUDGET_FACTOR * self.budget).max(least_budget);
        }
        // With more ties than it may keep, a sub-problem would come back at every step.
        let is_tied = std::mem::replace(&mut self.bound, bound) == bound && bound == best;
        self.tied_returns = if is_tied { self.tied_returns + 1 } else { 0 };
        let free_finds =
            tuning::FREE_FINDS << self.tied_returns.min(tuning::MOST_DOUBLINGS_FOR_TIES);
        Task {
            bound,
            budget: self.budget,
            reach: self.reach,
            free_finds,
            ..Task::new(problem, strategy)
        }
    }

    /// Learns from the outcomes of one visit. The set-up, which each shard repeats, counts once.
    pub fn record(&mut self, shards: &[Outcome]) {
        let work: u64 =
            shards.iter().map(|shard| shard.work - shard.setup).sum::<u64>() + shards[0].setup;
        if work == 0 {
            return;
        }
        if work > self.budget && self.reach > 0 {
            (self.reach, self.quick_returns) = (0, 0);
            self.setbacks = tuning::MOST_SETBACKS.min(self.setbacks + 1);
        }
        self.floor = shards.iter().map(|shard| shard.floor).max().unwrap_or(0);
        (self.work, self.setup) = (work, shards[0].setup);
    }
}
