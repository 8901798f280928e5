//! The same Boolean product from fewer assignments; see `docs/minimize.md`.
//!
//! An *assignment* is a row or a column of a factor. The search descends to a local minimum,
//! anneals for a fixed amount of work, and descends again from the best state that it has seen.

mod reassign;
mod simplifier;
mod tuning;

use simplifier::Simplifier;
use tuning::{
    ANNEALING_WORK, MOST_ANNEALING_ROUNDS, NEGLIGIBLE_ONE_IN, PATIENT_WORK, START_TEMPERATURE,
};

use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// Factors with the same product and no more assignments. The first `n_known` keep their columns.
/// Each stays in its place, and one that is not needed loses all its rows and all its columns.
pub fn simplify(
    factors: &[Rectangle],
    n_known: usize,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    let mut simplifier = Simplifier::new(factors, n_known, runtime.pacer())?;
    let started = simplifier.pacer.work;
    let descent_rounds = simplifier.descend()?;
    let work_per_round = (simplifier.pacer.work - started) / descent_rounds + 1;
    let annealing_rounds = MOST_ANNEALING_ROUNDS.min(ANNEALING_WORK / work_per_round);
    log::debug!(
        "simplifying {} factors: {descent_rounds} rounds of descent left {} assignments; \
         at {work_per_round} units of work each, {annealing_rounds} rounds of annealing follow",
        factors.len(),
        simplifier.size(),
    );
    simplifier.anneal(annealing_rounds)?;
    simplifier.descend()?;
    simplifier.rectangles()
}

impl Simplifier<'_> {
    /// Makes moves without a loss until they save next to nothing. Returns the number of rounds.
    fn descend(&mut self) -> Result<u64> {
        for rounds in 1.. {
            let before = self.size();
            self.round(0.0)?;
            let negligible =
                if self.pacer.work > PATIENT_WORK { before / NEGLIGIBLE_ONE_IN } else { 0 };
            if before - self.size() <= negligible {
                return Ok(rounds);
            }
        }
        unreachable!("the size falls")
    }

    /// Runs so many rounds at a falling temperature, and returns to the best state among them.
    fn anneal(&mut self, rounds: u64) -> Result<()> {
        let (mut best_size, mut best) = (self.size(), self.current.try_clone()?);
        for round in 0..rounds {
            self.round(START_TEMPERATURE * (1.0 - (round + 1) as f64 / rounds as f64))?;
            if self.size() < best_size {
                (best_size, best) = (self.size(), self.current.try_clone()?);
            }
        }
        self.current = best;
        Ok(())
    }
}
