//! The same Boolean product from fewer assignments; see `docs/minimize.md`.
//!
//! An *assignment* is a row or a column of a factor. The search descends to a local minimum,
//! anneals for a fixed amount of work, and descends again from the best state that it has seen.
//! With a cost for each factor it may add factors, and it tries several starts.

mod caps;
mod reassign;
mod regroup;
mod simplifier;
mod tuning;

use std::sync::atomic::Ordering::Relaxed;

use simplifier::{SIDES, Simplifier};
use tuning::{NEGLIGIBLE_ONE_IN, Schedule};

use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// The first so many factors keep their columns; under a cap on rows, also their rows.
    pub n_known: usize,
    /// What a factor counts for beside its assignments. With `None`, no factor is added.
    pub factor_cost: Option<f64>,
    /// The given factors meet these two caps, and so will the new ones.
    pub most_factors_per_row: Option<usize>,
    pub most_columns: Option<usize>,
}

/// Factors with the same product and no greater cost. One that is not needed loses all its rows and
/// all its columns. The known ones stay in their places, and without a `factor_cost` all do.
///
/// The status has the best state's factors, and as `covered` its assignments.
pub fn simplify(
    factors: &[Rectangle],
    options: Options,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    // The search without a cost comes first in any case, so that the one with it is never worse.
    let mut simplifier =
        Simplifier::new(factors, Options { factor_cost: None, ..options }, runtime.pacer())?;
    simplifier.report();
    simplifier.search("the given factors", tuning::WITHOUT_COST)?;
    if options.factor_cost.is_some() {
        simplifier.options = options;
        simplifier.search_from_several_starts()?;
    }
    simplifier.rectangles()
}

impl Simplifier<'_> {
    fn search_from_several_starts(&mut self) -> Result<()> {
        // From here on the cost includes the factors, so earlier ones do not compare with it.
        self.least_reported = f64::INFINITY;
        self.search("the plain result", tuning::FOR_EACH_START)?;
        // A factor for each line could break the caps.
        let has_caps = self.options.most_factors_per_row.or(self.options.most_columns).is_some();
        for (side, origin) in
            SIDES.into_iter().zip(["a factor for each row", "a factor for each column"])
        {
            if has_caps || self.pairs_that_meet(side) > tuning::MOST_PAIRS_OF_START {
                log::debug!("simplifying does not start from {origin}");
                continue;
            }
            let (best_cost, start) = (self.cost(), self.factor_for_each_line(side)?);
            let best = std::mem::replace(&mut self.current, start);
            self.make_room_for_factors()?;
            self.search(origin, tuning::FOR_EACH_START)?;
            if best_cost <= self.cost() {
                self.current = best;
            }
        }
        self.search("the best start", tuning::FOR_BEST_START)
    }

    fn search(&mut self, origin: &str, schedule: Schedule) -> Result<()> {
        if self.options.factor_cost.is_some() {
            self.split_best_first(self.pacer.work + schedule.most_work)?;
        }
        let started = self.pacer.work;
        let (descent_rounds, last_round_work) = self.descend(schedule, started)?;
        let work_per_round = match self.options.factor_cost {
            // The first rounds of a poor start take far longer than those that follow.
            Some(_) => last_round_work + 1,
            None => (self.pacer.work - started) / descent_rounds + 1,
        };
        let annealing_rounds = schedule.most_rounds.min(schedule.annealing_work / work_per_round);
        let after_descent = self.cost();
        self.anneal(annealing_rounds, schedule.start_temperature)?;
        self.descend(schedule, started)?;
        log::debug!(
            "simplifying {origin}: {descent_rounds} rounds of descent leave a size of \
             {after_descent}, and {annealing_rounds} of annealing {}",
            self.cost(),
        );
        Ok(())
    }

    /// Makes moves without a loss for as long as the `schedule`, which began at the work `started`,
    /// allows. Returns the number of rounds, and the work of the last.
    fn descend(&mut self, schedule: Schedule, started: u64) -> Result<(u64, u64)> {
        for rounds in 1.. {
            let (before, round_started) = (self.cost(), self.pacer.work);
            let negligible = (self.size() / NEGLIGIBLE_ONE_IN) as f64;
            self.round(0.0)?;
            self.report();
            let work = self.pacer.work - started;
            let too_little = if work > schedule.patient_work { negligible } else { 0.0 };
            if before - self.cost() <= too_little || work > schedule.most_work {
                return Ok((rounds, self.pacer.work - round_started));
            }
        }
        unreachable!("the cost falls")
    }

    /// Runs so many rounds at a falling temperature, and returns to the best state among them.
    fn anneal(&mut self, rounds: u64, start_temperature: f64) -> Result<()> {
        let (mut best_cost, mut best) = (self.cost(), self.current.try_clone()?);
        for round in 0..rounds {
            self.round(start_temperature * (1.0 - (round + 1) as f64 / rounds as f64))?;
            if self.cost() < best_cost {
                (best_cost, best) = (self.cost(), self.current.try_clone()?);
                self.report();
            }
        }
        self.current = best;
        Ok(())
    }

    /// Shows the state in the status, if it is the best so far.
    fn report(&mut self) {
        if self.cost() < self.least_reported {
            self.least_reported = self.cost();
            let status = &self.pacer.runtime().status;
            status.factors.store(self.n_in_use() as u64, Relaxed);
            status.covered.store(self.size() as u64, Relaxed);
        }
    }
}
