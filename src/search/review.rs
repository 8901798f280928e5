//! What a search does when a step is slow: it takes GreConD's factors as first guesses, and tries
//! a sample of its sub-problems both split and whole. This affects the speed, never the result.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::board::Board;
use super::task::Task;
use super::visit::Visitor;
use crate::context::merge::Context;
use crate::grecond::GreConD;
use crate::method::Method;
use crate::support::clock;
use crate::support::crew::lock;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::support::runtime::Runtime;

const FIRST_TRIAL: Duration = Duration::from_millis(4);
/// Also beside a cluster, which waits meanwhile: the wrong way costs it far more.
const LONGEST_TRIAL: Duration = Duration::from_secs(1);
const LEAST_PATIENCE: Duration = Duration::from_millis(20);
/// A shorter review has met an easy step.
const TELLING_REVIEW: Duration = Duration::from_millis(200);
const SAMPLES: usize = 12;
/// About one part in so many of a step is tried, or less; by shards where it has few sub-problems.
const PARTS: usize = 16;

/// A step is slow once it has taken several times as long as preparing a review.
pub fn patience(context: &Context, runtime: &Runtime) -> Duration {
    let items = context.rows.items.len() as u64;
    if cfg!(test) {
        // Tests must stop steps both before they begin and halfway.
        return Duration::from_micros(items * (items % 2));
    }
    shared(LEAST_PATIENCE, runtime) + Duration::from_nanos(80 * items)
}

/// The time in which the threads do a `time` of work, as far as a few samples keep them busy.
fn shared(time: Duration, runtime: &Runtime) -> Duration {
    time / runtime.threads.min(4) as u32
}

/// The time until the next review, after one that `took` so long. A step that was easy both ways
/// says little about the next ones, so a change that rests on it is soon looked at again.
pub fn pause(took: Duration, has_changed: bool) -> Duration {
    match took {
        _ if cfg!(test) => Duration::ZERO,
        _ if has_changed && took < TELLING_REVIEW => 2 * took,
        _ => 40 * took,
    }
}

/// Whether a walk over the rows could pay: they are dense, not too many, and few were merged.
pub fn may_split(context: &Context, board: &Board) -> bool {
    let (rows, columns) = (context.rows.len(), context.columns.len());
    let is_plain = context.ones <= 4 * context.rows.items.len() as u64;
    !context.minimum.matters()
        && (cfg!(test) || (board.cover.is_dense() && rows <= 16 * columns && is_plain))
}

pub struct Verdict {
    pub splits: bool,
    /// The columns of good rectangles.
    pub guesses: Vec<Vec<u32>>,
}

struct Trial {
    pending: Vec<Task>,
    /// Processor time, since on a busy machine a short trial may be little but waiting.
    spent: Duration,
    /// The parts of the step for each one tried, and less for the way in use, as a change costs.
    scale: f64,
    /// In seconds; too low while a task is pending.
    estimate: f64,
    allowance: Duration,
}

/// `board` has its mirror. `best` is a known gain, and may rise.
pub fn review(
    context: &Context,
    board: &Board,
    is_split: bool,
    best: &AtomicU64,
    visitors: &mut [Visitor],
    runtime: &Runtime,
) -> Result<Verdict> {
    let mut trials = [false, true].map(|splits| Trial::new(context, board, splits, is_split));
    memory::require(context.rows.len() * context.columns.len() / 4, "the first guesses")?;
    let mut heuristic = GreConD::from_cover(context, board.cover.clone(), runtime);
    let (mut guesses, mut left) = (Vec::new(), board.cover.n_uncovered(context));
    loop {
        let splits = trials[1].estimate < trials[0].estimate;
        let trial = &mut trials[usize::from(splits)];
        if trial.pending.is_empty() || trial.allowance > LONGEST_TRIAL {
            // Tests must go both ways, and back.
            let splits = if cfg!(test) { board.cover.n_factors % 5 < 3 } else { splits };
            return Ok(Verdict { splits, guesses });
        }
        let (started, allowance) = (Instant::now(), shared(trial.allowance, runtime));
        while left > 0 && started.elapsed() < allowance / 2 {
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
    fn new(context: &Context, board: &Board, splits: bool, is_split: bool) -> Self {
        let count = context.columns.len() + if splits { context.rows.len() } else { 0 };
        let open: Vec<u32> = (0..count as u32).filter(|&p| board.is_open(context, p)).collect();
        let samples = open.len().min(SAMPLES << u8::from(splits));
        let shards = (PARTS * SAMPLES / context.columns.len()).clamp(1, 8);
        let task = |index: usize| Task {
            shard: (index % shards) as u32,
            shards: shards as u32,
            ..Task::whole(open[(2 * index + 1) * open.len() / (2 * samples)], splits)
        };
        let parts = (open.len() * shards) as f64 / samples as f64;
        Self {
            pending: (0..samples).map(task).collect(),
            spent: Duration::ZERO,
            scale: parts * if splits == is_split { 0.4 } else { 1.0 },
            estimate: 0.0,
            allowance: FIRST_TRIAL,
        }
    }

    /// Makes the pending visits that `limited` leaves time for.
    fn go_on(
        &mut self,
        visitors: &mut [Visitor],
        limited: &Runtime,
        visit: impl Fn(&mut Visitor, Task) -> Result<()> + Sync,
    ) -> Result<()> {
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
