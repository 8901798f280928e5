//! The same Boolean product from fewer assignments; see `docs/role-mining.md`.

mod moves;
mod state;

use state::Simplifier;

use crate::context::merge::Rectangle;
use crate::support::error::Result;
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
    let (mut best, cost) = ((own.size(), own.now.clone()), (own.pacer.work - started) / rounds + 1);
    let rounds = MOST_ROUNDS.min(WORK / cost);
    for round in 0..rounds {
        own.round(1.5 * (1.0 - (round + 1) as f64 / rounds as f64))?;
        if own.size() < best.0 {
            best = (own.size(), own.now.clone());
        }
    }
    own.now = best.1;
    own.descend()?;
    let expand = |side: usize, factor: usize| {
        let classes = own.now.lines[side][factor].iter();
        let mut lines: Vec<u32> =
            classes.flat_map(|&class| &own.sides[side].members[class as usize]).copied().collect();
        lines.sort_unstable();
        lines
    };
    let all = (0..factors.len())
        .map(|factor| Rectangle { rows: expand(0, factor), columns: expand(1, factor) });
    Ok(all.filter(|factor| !factor.rows.is_empty() && !factor.columns.is_empty()).collect())
}

impl Simplifier<'_> {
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
