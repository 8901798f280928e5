//! What a search does when a step is slow: it takes GreConD's factors as first guesses, and tries
//! a sample of its sub-problems both split and whole. This affects the speed, never the result.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::board::Board;
use super::task::{Strategy, Task};
use super::tuning::{self, forced};
use super::walk::Visitor;
use crate::context::merge::Context;
use crate::grecond::GreConD;
use crate::method::Method;
use crate::support::clock;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// How long a step may take before it is stopped for a review.
pub fn patience(context: &Context, runtime: &Runtime) -> Duration {
    let n_ones = context.rows.items.len() as u64;
    let for_ones = Duration::from_nanos(tuning::PATIENCE_NANOSECONDS_PER_ONE * n_ones);
    forced::patience(n_ones).unwrap_or(shared(tuning::LEAST_PATIENCE, runtime) + for_ones)
}

/// The time in which the threads do a `time` of work, as far as a few samples keep them busy.
fn shared(time: Duration, runtime: &Runtime) -> Duration {
    time / runtime.threads.min(tuning::MOST_TRIAL_THREADS) as u32
}

/// The time until the next review, after one that `took` so long.
pub fn pause(took: Duration, has_changed: bool) -> Duration {
    let is_doubtful = has_changed && took < tuning::TELLING_REVIEW;
    let multiple =
        if is_doubtful { tuning::PAUSE_PER_DOUBTFUL_REVIEW } else { tuning::PAUSE_PER_REVIEW };
    forced::PAUSE.unwrap_or(multiple * took)
}

/// Whether a walk over the rows could pay: they are dense, not too many, and few were merged.
pub fn may_split(context: &Context, board: &Board) -> bool {
    let has_few_rows =
        context.rows.len() <= tuning::MOST_ROWS_PER_COLUMN_TO_SPLIT * context.columns.len();
    let is_light = context.ones <= tuning::MOST_WEIGHT_TO_SPLIT * context.rows.items.len() as u64;
    !context.minimum.matters()
        && forced::MAY_SPLIT.unwrap_or(board.cover.is_dense() && has_few_rows && is_light)
}

/// How the search should go on.
pub struct Verdict {
    pub strategy: Strategy,
    /// The columns of GreConD's next factors, which are good candidates.
    pub guesses: Vec<Vec<u32>>,
}

/// A sample of a step's visits under one strategy, and what it says of the time of the whole step.
struct Trial {
    strategy: Strategy,
    pending: Vec<Task>,
    /// The processor time of the finished visits; on a busy machine, the clock would mostly show
    /// waiting.
    spent: Duration,
    /// The step is taken to cost so many times as much as the sample.
    scale: f64,
    /// How much its estimate counts; less for the strategy in use.
    weight: f64,
    /// The seconds of the whole step; too low while a visit is pending.
    estimate: f64,
    /// The time for its next turn.
    allowance: Duration,
}

/// Gives more time to whichever strategy looks quicker, until its sample is done. `board` has its
/// mirror. `best` is a known gain, and may rise.
pub fn review(
    context: &Context,
    board: &Board,
    in_use: Strategy,
    best: &AtomicU64,
    visitors: &mut [Visitor],
    runtime: &Runtime,
) -> Result<Verdict> {
    let [mut whole, mut split] =
        [Strategy::Whole, Strategy::Split].map(|tried| Trial::new(context, board, tried, in_use));
    // GreConD needs its own copy of the table, with two bits for each cell.
    memory::require(context.rows.len() * context.columns.len() / 4, "the first guesses")?;
    let mut heuristic = GreConD::from_cover(context, board.cover.clone(), runtime);
    let (mut guesses, mut left) = (Vec::new(), board.cover.n_uncovered(context));
    loop {
        let trial = if split.cost() < whole.cost() { &mut split } else { &mut whole };
        if trial.pending.is_empty() || trial.allowance > tuning::LONGEST_TRIAL {
            let strategy = match forced::splits(board.cover.n_factors) {
                Some(true) => Strategy::Split,
                Some(false) => Strategy::Whole,
                None => trial.strategy,
            };
            log::debug!(
                "reviewed the step after {} factors: samples put it at no less than {:.3} s whole \
                 and {:.3} s split, so the search goes on {}, with {} guesses from GreConD",
                board.cover.n_factors,
                whole.estimate,
                split.estimate,
                if strategy == Strategy::Split { "split" } else { "whole" },
                guesses.len(),
            );
            return Ok(Verdict { strategy, guesses });
        }
        let (started, allowance) = (Instant::now(), shared(trial.allowance, runtime));
        while left > 0 && started.elapsed() < allowance / tuning::GUESSING_PART {
            let Some((factor, gain)) = heuristic.next_factor()? else { break };
            left -= gain;
            best.fetch_max(board.cover.gain_of(context, &factor), Relaxed);
            guesses.push(factor.columns);
        }
        let limited = &runtime.limited_to(Some(allowance));
        trial.go_on(visitors, limited, |visitor, task| {
            visitor.visit(context, board, task, None, best, limited)
        })?;
        runtime.check()?;
    }
}

impl Trial {
    fn new(context: &Context, board: &Board, strategy: Strategy, in_use: Strategy) -> Self {
        let (n_problems, wanted) = match strategy {
            Strategy::Whole => (context.columns.len(), tuning::SAMPLES),
            Strategy::Split => (context.columns.len() + context.rows.len(), 2 * tuning::SAMPLES),
        };
        let is_open = |&problem: &u32| board.is_worth_visiting(context, problem);
        let open: Vec<u32> = (0..n_problems as u32).filter(is_open).collect();
        let samples = open.len().min(wanted);
        let shards = (tuning::TRIAL_PART * tuning::SAMPLES / context.columns.len())
            .clamp(1, tuning::MOST_TRIAL_SHARDS);
        // Each sample is the middle one of an equal stretch of the sub-problems.
        let task = |index: usize| Task {
            shard: (index % shards) as u32,
            shards: shards as u32,
            ..Task::new(open[(2 * index + 1) * open.len() / (2 * samples)], strategy)
        };
        let parts = (open.len() * shards) as f64 / samples as f64;
        let weight = if strategy == in_use { tuning::WEIGHT_OF_STRATEGY_IN_USE } else { 1.0 };
        Self {
            strategy,
            pending: (0..samples).map(task).collect(),
            spent: Duration::ZERO,
            scale: parts,
            weight,
            estimate: 0.0,
            allowance: tuning::FIRST_TRIAL,
        }
    }

    fn cost(&self) -> f64 {
        self.estimate * self.weight
    }

    /// Makes the pending visits that `limited` leaves time for.
    fn go_on(
        &mut self,
        visitors: &mut [Visitor],
        limited: &Runtime,
        visit: impl Fn(&mut Visitor, Task) -> Result<()> + Sync,
    ) -> Result<()> {
        // The time that went into unfinished visits, and the time of each finished one.
        let times = Mutex::new((Duration::ZERO, Vec::new()));
        let outcome = limited.share(visitors, self.pending.len(), |visitor, index| {
            let (task, started) = (self.pending[index], clock::of_thread());
            let outcome = visit(visitor, task);
            let (took, (lost, done)) = (clock::of_thread() - started, &mut *lock(&times));
            match visitor.outcomes.pop() {
                Some(_) => done.push((task.problem, took)),
                None => *lost += took,
            }
            outcome
        });
        let (lost, done) = &*lock(&times);
        for &(problem, took) in done {
            self.pending.retain(|task| task.problem != problem);
            self.spent += took;
        }
        self.estimate = (self.spent + *lost).as_secs_f64() * self.scale;
        self.allowance *= 2;
        match outcome {
            Err(Error::TimeLimit) => Ok(()),
            other => other,
        }
    }
}
