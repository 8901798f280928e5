//! The same Boolean product from fewer assignments; see `docs/role-mining.md`.

mod moves;
mod state;

use state::{PURPOSE, Simplifier};

use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;

/// For the moves at a loss.
const WORK: u64 = if cfg!(test) { 100_000 } else { 150_000_000 };
const MOST_ROUNDS: u64 = 200;

/// The first `n_known` keep their columns. Others that are not needed are left out.
pub fn simplify(
    factors: &[Rectangle],
    n_known: usize,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    let mut own = Simplifier::new(factors, n_known, runtime.pacer())?;
    let started = own.pacer.work;
    let rounds = own.descend()?;
    let (mut best, cost) =
        ((own.size(), own.now.try_clone()?), (own.pacer.work - started) / rounds + 1);
    let rounds = MOST_ROUNDS.min(WORK / cost);
    for round in 0..rounds {
        own.round(1.5 * (1.0 - (round + 1) as f64 / rounds as f64))?;
        if own.size() < best.0 {
            best = (own.size(), own.now.try_clone()?);
        }
    }
    own.now = best.1;
    own.descend()?;
    own.rectangles()
}

impl Simplifier<'_> {
    /// The factors that are still in use, in the caller's numbering.
    fn rectangles(&self) -> Result<Vec<Rectangle>> {
        let expand = |side: usize, factor: usize| {
            let (classes, mut lines) = (&self.now.lines[side][factor], Vec::new());
            memory::reserve(&mut lines, self.weight(side, classes) as usize, PURPOSE)?;
            lines.extend(
                classes.iter().flat_map(|&class| &self.sides[side].members[class as usize]),
            );
            lines.sort_unstable();
            Result::Ok(lines)
        };
        let (n_factors, mut rectangles) = (self.now.lines[0].len(), Vec::new());
        memory::reserve(&mut rectangles, n_factors, PURPOSE)?;
        for factor in 0..n_factors {
            self.pacer.runtime().check()?;
            let (rows, columns) = (expand(0, factor)?, expand(1, factor)?);
            if !rows.is_empty() && !columns.is_empty() {
                rectangles.push(Rectangle { rows, columns });
            }
        }
        Ok(rectangles)
    }

    /// Returns the number of rounds.
    fn descend(&mut self) -> Result<u64> {
        for rounds in 1.. {
            let before = self.size();
            self.round(0.0)?;
            // On a large table the last rounds would take long and gain next to nothing.
            if before - self.size() <= if self.pacer.work > 8 * WORK { before / 500 } else { 0 } {
                return Ok(rounds);
            }
        }
        unreachable!("the size falls")
    }
}
