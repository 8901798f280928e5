//! A given number of factors with the least error that can be found.
//!
//! The search works on a [`Grid`] and improves a [`Tiling`], whose *worth* is what its covered ones
//! save less what its covered zeros cost. An [`Editor`] changes one tiling, and a [`Campaign`]
//! decides which changes to try on which.

mod campaign;
mod choice;
mod costs;
mod editor;
mod grid;
mod grow;
mod moves;
mod reader;
mod tiling;
mod transfer;
mod tuning;
mod zero_free;

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use campaign::{Campaign, Ending};
pub use choice::assign::assign;
use editor::Editor;
use grid::Grid;
use tiling::Tiling;
use transfer::grecon::{self, Bound};
use tuning::{
    BETWEEN_HANDOVERS, FINALISTS_WORK, FINISHING_ONE_IN, FINISHING_TIMES, GRACE,
    SEARCH_PER_HANDOVER, SEARCH_PER_REPORT,
};

use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::Factorization;
use crate::simplify::simplify;
use crate::support::error::{Error, Result, in_time};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The most factors.
    pub n_factors: usize,
    /// What a covered zero costs, where a missed one costs 1. At infinity none is ever covered.
    pub added_cost: f64,
    pub time_limit: Option<Duration>,
    /// Whether to use all the time, rather than stop once little more is to be had.
    pub may_use_all_time: bool,
    pub seed: u64,
    /// At most `n_factors` factors in the caller's numbering, than which the result is no worse.
    pub start: &'a [Rectangle],
    pub before: Before<'a>,
}

/// Factors whose cells the matrix has as unknown, with the ones and zeros that they cover. They are
/// put first in the result, and count in the progress.
#[derive(Clone, Copy, Default)]
pub struct Before<'a> {
    pub factors: &'a [Rectangle],
    pub ones: u64,
    pub zeros: u64,
}

/// Lowers the error, and among equal errors the number of assignments.
///
/// The matrix's precovered cells are the unknown ones. `result` gets the best factors now and then,
/// and however the run ends; it has no gains.
pub fn approximate(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    debug_assert!(options.start.len() <= options.n_factors);
    let limited = runtime.limited_to(options.time_limit);
    let lenient = runtime.limited_to(options.time_limit.and_then(|limit| limit.checked_add(GRACE)));
    let context = &Context::new(matrix, Orientation::AsGiven, &mut runtime.pacer())?;
    if context.ones == 0 || options.n_factors == 0 {
        return Ok(());
    }
    let grid = &Grid::new(context, options.added_cost, &mut runtime.pacer())?;
    let job = Job { matrix, context, grid, options, runtime, result };
    let mut report = job.reporter();
    // A factor for each line of one side leaves no error.
    let size = options.n_factors.min(context.rows.len().min(context.columns.len()));
    let size = size.max(options.start.len());
    let ending = if options.may_use_all_time { Ending::Deadline } else { Ending::Idleness };
    let mut campaign = Campaign::new(grid, size, ending, options.seed, lenient, &mut report);
    let outcome = in_time(job.search(&mut campaign, limited));
    // If the start was interrupted on its way in, `result` may have it and must keep it.
    if outcome.is_ok() || !campaign.best.tiles.is_empty() {
        job.hand_over(&campaign.best)?;
    }
    lock(result).timed_out = outcome?.is_none();
    // After a search that ended by its own rule, the clock must not decide this step either.
    let is_late = options.may_use_all_time || lock(result).timed_out;
    let extra =
        |limit: Duration| (limit / FINISHING_ONE_IN).clamp(FINISHING_TIMES.0, FINISHING_TIMES.1);
    let finishing = runtime.limited_to(options.time_limit.filter(|_| is_late).map(extra));
    match job.lower_assignments(campaign.into_finalists(), &finishing) {
        // The factors have their least error without it.
        Err(Error::TimeLimit | Error::OutOfMemory { .. }) => Ok(()),
        outcome => outcome,
    }
}

/// Up to `n_factors` factors with a low error, as far as about so much `work` finds them.
pub fn sketch(
    matrix: &Matrix,
    n_factors: usize,
    work: u64,
    seed: u64,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    let context = &Context::new(matrix, Orientation::AsGiven, &mut runtime.pacer())?;
    let grid = &Grid::new(context, 1.0, &mut runtime.pacer())?;
    let (size, mut ignore) =
        (n_factors.min(context.rows.len().min(context.columns.len())), |_: &Tiling| ());
    let mut campaign =
        Campaign::new(grid, size, Ending::Idleness, seed, runtime.clone(), &mut ignore);
    campaign.most_work = work;
    in_time(campaign.build().and_then(|()| campaign.improve()))?;
    // The end of the work leaves a result, but the end of the caller's time does not.
    runtime.check()?;
    Editor::new(grid, 0, runtime).export(&campaign.best, context)
}

/// What all steps of one call share.
struct Job<'a> {
    matrix: &'a Matrix,
    context: &'a Context,
    grid: &'a Grid,
    options: &'a Options<'a>,
    /// It has none of the deadlines of `options`.
    runtime: &'a Runtime,
    result: &'a Mutex<Factorization>,
}

impl Job<'_> {
    /// Builds a first tiling in the campaign's time, and improves it within `limited`.
    fn search(&self, campaign: &mut Campaign, limited: Runtime) -> Result<()> {
        let built =
            in_time(self.start_from(self.options.start, campaign).and_then(|()| campaign.build()))?;
        log::debug!("approximate has built {} factors", campaign.best.tiles.len());
        let bound = match self.options.time_limit {
            Some(limit) if self.options.may_use_all_time || built.is_none() => Bound::Clock(limit),
            _ => Bound::Difficulty,
        };
        campaign.runtime = limited;
        let improved = in_time(self.try_grecon(campaign, bound).and_then(|()| campaign.improve()))?;
        log::debug!(
            "approximate stops improving, as {}",
            if improved.is_some() { "it gains no more" } else { "its time is over" },
        );
        improved.and(built).ok_or(Error::TimeLimit)
    }

    /// The factors count even when the time is over; only their settling needs some.
    fn start_from(&self, factors: &[Rectangle], campaign: &mut Campaign) -> Result<()> {
        if factors.is_empty() {
            return Ok(());
        }
        let mut editor = Editor::new(self.grid, self.options.seed, self.runtime);
        campaign.adopt(editor.import(factors, self.matrix, self.context)?)
    }

    fn try_grecon(&self, campaign: &mut Campaign, bound: Bound) -> Result<()> {
        if campaign.is_exact() {
            return Ok(());
        }
        let runtime = match bound {
            Bound::Clock(_) => self.runtime,
            Bound::Difficulty => &campaign.runtime,
        };
        let to_beat = (campaign.best.worth / self.grid.costs.missed) as u64;
        let factors = grecon::better_factors(self.matrix, campaign.size, to_beat, bound, runtime)?;
        self.start_from(&factors, campaign)
    }

    /// Hands over the finalist with the fewest assignments, and then a simplified one.
    fn lower_assignments(&self, finalists: Vec<Tiling>, runtime: &Runtime) -> Result<()> {
        let (mut editor, mut tidied) = (Editor::new(self.grid, 0, runtime), Vec::new());
        for mut tiling in finalists {
            editor.tidy(&mut tiling)?;
            tidied.push(tiling);
            if editor.pacer.work > FINALISTS_WORK {
                break;
            }
        }
        let rank = |tiling: &&Tiling| (-tiling.worth, tiling.n_assignments());
        let Some(leanest) = tidied.iter().min_by_key(rank) else { return Ok(()) };
        self.hand_over(leanest)?;
        let factors = lock(self.result).factors[self.options.before.factors.len()..].to_vec();
        let mut factors = simplify(&factors, Default::default(), &runtime.unwatched())?;
        factors.retain(|factor| !factor.rows.is_empty());
        let mut simple = editor.import(&factors, self.matrix, self.context)?;
        editor.tidy(&mut simple)?;
        self.hand_over(&simple)
    }

    fn hand_over(&self, tiling: &Tiling) -> Result<()> {
        let mut factors = Editor::new(self.grid, 0, self.runtime).export(tiling, self.context)?;
        factors.splice(..0, self.options.before.factors.iter().cloned());
        lock(self.result).factors = factors;
        Ok(())
    }

    /// A function that shows the progress and hands the factors over. Each takes a pass over the
    /// tiles, so it does them only often enough to stay a small part of the time.
    fn reporter(&self) -> impl FnMut(&Tiling) {
        let (mut shown_worth, mut report_due) = (0, Instant::now());
        let mut handover_due = Instant::now() + BETWEEN_HANDOVERS;
        move |tiling| {
            let (started, status) = (Instant::now(), &self.runtime.status);
            if tiling.worth != shown_worth && started >= report_due {
                let covered = Editor::new(self.grid, 0, self.runtime).count(tiling);
                let before = &self.options.before;
                status.factors.store((before.factors.len() + tiling.tiles.len()) as u64, Relaxed);
                status.covered.store(before.ones + covered.ones as u64, Relaxed);
                status.added.store(before.zeros + covered.zeros as u64, Relaxed);
                shown_worth = tiling.worth;
                report_due = started + SEARCH_PER_REPORT * started.elapsed();
            }
            if started >= handover_due {
                // If memory is short, the factors of the last handover stay.
                let _ = self.hand_over(tiling);
                let pause = BETWEEN_HANDOVERS.max(SEARCH_PER_HANDOVER * started.elapsed());
                handover_due = Instant::now() + pause;
            }
        }
    }
}
