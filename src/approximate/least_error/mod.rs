//! A few factors with the least error that can be found.

mod assign;
mod campaign;
mod editor;
mod grid;
mod grow;
mod lanes;
mod length;
mod line;
mod moves;
mod reader;
mod size;
mod tiling;
mod transfer;

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

pub use assign::assign;
use campaign::Campaign;
use editor::Editor;
use grid::Grid;
use tiling::Tiling;

use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation};
use crate::greedy::{self, Algorithm, Factorization};
use crate::support::error::{Error, Result, in_time};
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// The first tiling may take so much longer than the limit.
const GRACE: Duration = Duration::from_secs(1);
/// The most time for GreCon's factors, which also get at most a fifth of the limit.
const GREEDY_TIME: Duration = Duration::from_secs(1);
const BETWEEN_REPORTS: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub struct Options {
    /// `None` chooses the number.
    pub n_factors: Option<usize>,
    pub added_cost: f64,
    pub time_limit: Option<Duration>,
    /// Whether to use all the time, rather than stop once little more is to be had.
    pub is_timed: bool,
    pub seed: u64,
}

/// The matrix's precovered cells are the unknown ones. `result` gets the best factors now and then,
/// and however the run ends; it has no gains.
pub fn approximate(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    let limited = runtime.limited_to(options.time_limit);
    let lenient = runtime.limited_to(options.time_limit.and_then(|limit| limit.checked_add(GRACE)));
    let context = &Context::new(matrix, Orientation::AsGiven, &mut runtime.pacer())?;
    if context.ones == 0 || options.n_factors == Some(0) {
        return Ok(());
    }
    let grid = &Grid::new(context, options.added_cost, &mut runtime.pacer())?;
    let publish = |tiling: &Tiling| {
        memory::require(tiling.tiles.iter().map(|tile| tile.export_bytes()).sum(), "the factors")?;
        let factors = Editor::new(grid, 0, runtime)
            .export(tiling)
            .iter()
            .map(|own| context.expand(own))
            .collect();
        lock(result).factors = factors;
        Result::Ok(())
    };
    let (mut shown, mut due) = ((0, Instant::now()), Instant::now() + BETWEEN_REPORTS);
    let mut report = |tiling: &Tiling| {
        // Both take a pass over the tiles, which must stay a small part of the time.
        let started = Instant::now();
        if tiling.worth != shown.0 && started >= shown.1 {
            let covered = Editor::new(grid, 0, runtime).count(tiling);
            runtime.status.factors.store(tiling.tiles.len() as u64, Relaxed);
            runtime.status.covered.store(covered.ones as u64, Relaxed);
            runtime.status.added.store(covered.zeros as u64, Relaxed);
            shown = (tiling.worth, started + 50 * started.elapsed());
        }
        if started >= due {
            // If memory is short, the factors of the last report stay.
            let _ = publish(tiling);
            due = Instant::now() + BETWEEN_REPORTS.max(20 * started.elapsed());
        }
    };
    let mut campaign = Campaign {
        grid,
        runtime: lenient,
        best: Tiling::default(),
        size: options.n_factors.unwrap_or(0).min(context.rows.len()).min(context.columns.len()),
        is_timed: options.is_timed,
        rng: fastrand::Rng::with_seed(options.seed),
        work: 0,
        report: &mut report,
    };
    let outcome = search(&mut campaign, (matrix, context), options, [runtime, &limited]);
    // It is as good without this, so an interruption may cut it short.
    let _ = Editor::new(grid, 0, runtime).tidy(&mut campaign.best);
    publish(&campaign.best)?;
    lock(result).timed_out = in_time(outcome)?.is_none();
    Ok(())
}

fn search(
    campaign: &mut Campaign,
    input: (&Matrix, &Context),
    options: &Options,
    [runtime, limited]: [&Runtime; 2],
) -> Result<()> {
    let begun = in_time(match options.n_factors {
        Some(_) => campaign.build(),
        None => {
            // The rest of the time goes to the chosen number.
            let share = options
                .time_limit
                .filter(|_| options.is_timed)
                .map(|limit| limit.mul_f64(0.8).max(GRACE / 4));
            campaign.runtime = campaign.runtime.limited_to(share);
            campaign.choose_size(true)
        }
    })?;
    log::debug!(
        "approximate has {} {} factors, and goes on to improve them",
        if options.n_factors.is_some() { "built" } else { "chosen a number of" },
        campaign.best.tiles.len(),
    );
    if options.is_timed || begun.is_none() {
        match_greedy(campaign, input, options, runtime)?;
    }
    campaign.runtime = limited.clone();
    let improved = in_time(campaign.climb(3).and_then(|()| campaign.breed()))?;
    log::debug!(
        "approximate stops improving, as {}",
        if improved.is_some() { "it gains no more" } else { "its time is over" },
    );
    if options.n_factors.is_none() {
        // Better tiles may have left one with nothing but noise to cover.
        campaign.runtime = runtime.limited_to(improved.is_none().then_some(GRACE / 4));
        in_time(campaign.choose_size(false))?;
    }
    if !options.is_timed {
        match_greedy(campaign, input, options, runtime)?;
    }
    improved.and(begun).ok_or(Error::TimeLimit)
}

/// Takes GreCon's factors, but only where they are better, since the clock decides how many there
/// are.
fn match_greedy(
    campaign: &mut Campaign,
    (matrix, context): (&Matrix, &Context),
    options: &Options,
    runtime: &Runtime,
) -> Result<()> {
    let limit = options
        .time_limit
        .map_or(GREEDY_TIME, |limit| (limit / 5).clamp(GREEDY_TIME / 20, GREEDY_TIME));
    let first = |max_factors, limit| {
        log::debug!(
            "approximate tries GreCon's first {max_factors} factors, for up to {limit:.2?}"
        );
        let own = greedy::Options {
            max_factors,
            time_limit: Some(limit),
            falls_back: false,
            ..greedy::Options::new(Algorithm::Search)
        };
        let found = Mutex::<Factorization>::default();
        greedy::factorize(matrix, &own, &runtime.unwatched(), &found)?;
        Result::Ok(std::mem::take(&mut *lock(&found)))
    };
    let could_win = |ones: u64| {
        i128::from(ones) * i128::from(campaign.grid.costs.missed) > campaign.best.worth.into()
    };
    // No factor gains more than the first.
    if campaign.size == 0
        || campaign.is_exact()
        || !could_win(first(1, limit / 3)?.covered.saturating_mul(campaign.size as u64))
    {
        return Ok(());
    }
    let found = first(campaign.size, limit)?;
    if !could_win(found.covered) {
        return Ok(());
    }
    let (merger, mut editor) =
        (context.merger(), Editor::new(campaign.grid, options.seed, runtime));
    let mut tiling = Tiling::default();
    for factor in
        found.factors.iter().filter_map(|own| merger(own, &|columns| context.concept_of(columns)))
    {
        editor.import(&mut tiling, &factor);
        editor.pace()?;
    }
    campaign.best = tiling;
    editor.settle(&mut campaign.best)
}
