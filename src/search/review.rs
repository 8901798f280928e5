//! What a search does when a step is slow: it takes GreConD's factors as first guesses, and tries
//! a sample of its sub-problems both split and whole. This affects the speed, never the result.

use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use super::board::Board;
use super::task::Task;
use super::visit::Visitor;
use crate::context::merge::Context;
use crate::grecond::GreConD;
use crate::method::Method;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::support::runtime::Runtime;

const FIRST_TRIAL: Duration = Duration::from_millis(4);
/// Also beside a cluster, which waits meanwhile: the wrong way costs it far more.
const LONGEST_TRIAL: Duration = Duration::from_secs(1);
/// On a busy machine, a shorter trial may have been little but waiting. So before a change the way
/// in use gets further chances, for a while.
const RELIABLE_TRIAL: Duration = Duration::from_millis(50);
const TIME_TO_CONFIRM: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 20 });
const SAMPLES: usize = 12;

/// A step is slow once it has taken several times as long as preparing a review.
pub fn patience(context: &Context) -> Duration {
    let nanoseconds = 20_000_000 + 80 * context.rows.items.len() as u64;
    Duration::from_nanos(if cfg!(test) { 0 } else { nanoseconds })
}

/// The time until the next review, after one that `took` so long. A step that was easy both ways
/// says little about the next ones, so a change that rests on it is soon looked at again.
pub fn pause(took: Duration, has_changed: bool) -> Duration {
    match took {
        _ if cfg!(test) => Duration::ZERO,
        _ if has_changed && took < 4 * RELIABLE_TRIAL => 2 * took,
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
    tasks: Vec<Task>,
    /// The sub-problems for each one tried, and less for the way in use, as a change costs.
    scale: f64,
    /// In seconds; too low until the sample is done.
    estimate: f64,
    is_done: bool,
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
    let mut doubted = None::<Instant>;
    loop {
        let splits = trials[1].estimate < trials[0].estimate;
        let trial = &mut trials[usize::from(splits)];
        if trial.is_done || trial.allowance > LONGEST_TRIAL {
            let in_use = &mut trials[usize::from(is_split)];
            let is_confirmed = doubted.is_some_and(|since| since.elapsed() >= TIME_TO_CONFIRM);
            if splits != is_split && !is_confirmed && in_use.allowance / 3 < RELIABLE_TRIAL {
                doubted.get_or_insert_with(Instant::now);
                (in_use.estimate, in_use.is_done) = (0.0, false);
                in_use.allowance /= 3;
                continue;
            }
            // Tests must go both ways, and back.
            let splits = if cfg!(test) { board.cover.n_factors % 5 < 3 } else { splits };
            return Ok(Verdict { splits, guesses });
        }
        let started = Instant::now();
        while left > 0 && started.elapsed() < trial.allowance / 2 {
            let Some((factor, gain)) = heuristic.next_factor()? else { break };
            left -= gain;
            best.fetch_max(
                board.cover.gain_of(context, &factor),
                std::sync::atomic::Ordering::Relaxed,
            );
            guesses.push(factor.columns);
        }
        let (started, limited) = (Instant::now(), runtime.limited_to(Some(trial.allowance)));
        let outcome = limited.share(visitors, trial.tasks.len(), |visitor, index| {
            visitor.visit(context, board, trial.tasks[index], None, best, &limited)
        });
        visitors.iter_mut().for_each(|visitor| visitor.outcomes.clear());
        trial.is_done = outcome.is_ok();
        match outcome {
            Err(Error::TimeLimit) => runtime.check()?,
            other => other?,
        }
        trial.estimate = started.elapsed().as_secs_f64() * trial.scale;
        trial.allowance *= 3;
    }
}

impl Trial {
    fn new(context: &Context, board: &Board, splits: bool, is_split: bool) -> Self {
        let count = context.columns.len() + if splits { context.rows.len() } else { 0 };
        let open: Vec<u32> = (0..count as u32).filter(|&p| board.is_open(context, p)).collect();
        let samples = open.len().min(SAMPLES << u8::from(splits));
        let task = |index| Task::whole(open[(2 * index + 1) * open.len() / (2 * samples)], splits);
        Self {
            tasks: (0..samples).map(task).collect(),
            scale: open.len() as f64 / samples as f64 * if splits == is_split { 0.4 } else { 1.0 },
            estimate: 0.0,
            is_done: false,
            allowance: FIRST_TRIAL,
        }
    }
}
