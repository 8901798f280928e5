//! The two moves that add no factor, each of which works on either side.
//!
//! In the first, a line takes the fewest factors that give it all its cells. In the second, a
//! factor (the *giver*) hands a part of itself to another (the *taker*), which its lines then take
//! as well. The second is undone by its mirror image, so it is also made at a small loss, less and
//! less often.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::caps::Takers;
use super::simplifier::{COLUMNS, SIDES, Simplifier, across};
use super::tuning::work;
use crate::support::error::Result;
use crate::support::lists;

/// A random number is raised to this before its logarithm is taken, which keeps that finite.
const LEAST_DRAW: f64 = 1e-9;

/// How many of the factors that have been added give each cell of one line.
struct Coverage<'a> {
    cells_of_factor: &'a [Vec<u32>],
    counts: &'a mut [u32],
}

impl<'a> Coverage<'a> {
    fn cells(&self, factor: u32) -> &'a [u32] {
        &self.cells_of_factor[factor as usize]
    }

    fn add(&mut self, factors: &[u32]) {
        for &factor in factors {
            self.cells(factor).iter().for_each(|&cell| self.counts[cell as usize] += 1);
        }
    }

    fn remove(&mut self, factors: &[u32]) {
        for &factor in factors {
            self.cells(factor).iter().for_each(|&cell| self.counts[cell as usize] -= 1);
        }
    }

    /// A greedy choice among `offered` that covers the open cells, and the work that it took. Later
    /// factors win ties. The counts are left as they were.
    fn greedy_cover(&mut self, offered: &[u32]) -> (Vec<u32>, usize) {
        let entry = |(order, &factor): (usize, &u32)| (self.cells(factor).len(), order, factor);
        let mut queue: BinaryHeap<_> = offered.iter().enumerate().map(entry).collect();
        let (mut cover, mut work) = (Vec::new(), 0);
        while let Some((bound, order, factor)) = queue.pop() {
            let cells = self.cells(factor);
            work += work::GREEDY_FACTOR + work::GREEDY_CELL * cells.len();
            match cells.iter().filter(|&&cell| self.counts[cell as usize] == 0).count() {
                0 => {}
                gain if gain < bound => queue.push((gain, order, factor)),
                _ => {
                    self.add(&[factor]);
                    cover.push(factor);
                }
            }
        }
        self.remove(&cover);
        (cover, work)
    }

    /// Drops the factors that `cover` can spare, the smallest first. The counts are left as they
    /// were.
    fn without_redundant(&mut self, mut cover: Vec<u32>) -> Vec<u32> {
        self.add(&cover);
        cover.sort_by_key(|&factor| (self.cells(factor).len(), Reverse(factor)));
        cover.retain(|&factor| {
            let is_needed = self.cells(factor).iter().any(|&cell| self.counts[cell as usize] == 1);
            if !is_needed {
                self.remove(&[factor]);
            }
            is_needed
        });
        self.remove(&cover);
        cover
    }
}

impl Simplifier<'_> {
    /// Tries the first move on every line, and then the second on every factor. With a cost
    /// for factors, those of `regroup.rs` join in.
    pub fn round(&mut self, temperature: f64) -> Result<()> {
        for side in SIDES {
            (0..self.current.factors[side].len() as u32)
                .try_for_each(|line| self.cover_anew(side, line))?;
        }
        for side in SIDES {
            (0..self.current.lines[side].len() as u32)
                .try_for_each(|factor| self.hand_over(side, factor, temperature))?;
        }
        if self.options.factor_cost.is_some() {
            self.first_unused = 0;
            for side in SIDES {
                (0..self.current.lines[side].len() as u32)
                    .try_for_each(|factor| self.split_off(side, factor, temperature))?;
            }
        }
        Ok(())
    }

    /// Whether to make a move with this loss: always if it gains, and otherwise by chance.
    pub fn accepts(&mut self, loss: f64, temperature: f64) -> bool {
        loss < -temperature * self.rng.f64().max(LEAST_DRAW).ln()
    }

    /// Whether the factor's lines on this side may not change.
    pub fn is_frozen(&self, side: usize, factor: u32) -> bool {
        // The lower bound under a cap on rows holds only while the known factors keep their rows.
        (factor as usize) < self.options.n_known
            && (side == COLUMNS || self.options.most_factors_per_row.is_some())
    }

    /// The factors that lines of `side` with these `cells` could take.
    fn fitting(&mut self, side: usize, cells: &[u32]) -> Result<Vec<u32>> {
        let (lines, factors) =
            (&self.current.lines[across(side)], &self.current.factors[across(side)]);
        let (each, mut found) =
            (cells.iter().flat_map(|&cell| &factors[cell as usize]), Vec::new());
        for &factor in each.clone() {
            self.hits[factor as usize] += 1;
            found.extend(
                (self.hits[factor as usize] as usize == lines[factor as usize].len())
                    .then_some(factor),
            );
        }
        let work = each.map(|&factor| self.hits[factor as usize] = 0).count();
        self.pacer.spend(work::FITTING + work::FITTING_HIT * work)?;
        found.retain(|&factor| !self.is_frozen(side, factor));
        Ok(found)
    }

    /// Gives a line a greedy set cover or keeps its present one, whichever has fewer factors once
    /// the redundant ones are dropped.
    fn cover_anew(&mut self, side: usize, line: u32) -> Result<()> {
        let present = self.current.factors[side][line as usize].clone();
        if present.len() < 2 {
            return Ok(());
        }
        let product = self.sides[side].product[line as usize].to_vec();
        let mut offered = self.fitting(side, &product)?;
        // A row ends with no more factors than it has now, but a column may make a factor too wide.
        if side == COLUMNS {
            offered.retain(|&factor| self.has_room(side, &[line], Takers::These(&[factor]), 0));
        }
        self.rng.shuffle(&mut offered);
        // A known factor would lose its columns with its last row.
        let must_stay = |&factor: &u32| {
            self.is_frozen(side, factor)
                || ((factor as usize) < self.options.n_known
                    && self.current.lines[side][factor as usize] == [line])
        };
        let (fixed, free): (Vec<u32>, Vec<u32>) = present.iter().copied().partition(must_stay);
        let mut coverage = Coverage {
            cells_of_factor: &self.current.lines[across(side)],
            counts: &mut self.counts,
        };
        coverage.add(&fixed);
        let (greedy, work) = coverage.greedy_cover(&offered);
        let [kept, greedy] = [free.clone(), greedy].map(|cover| coverage.without_redundant(cover));
        coverage.remove(&fixed);
        let chosen = if greedy.len() <= kept.len() { greedy } else { kept };
        chosen.iter().for_each(|&factor| self.assign(side, line, factor));
        free.iter()
            .filter(|factor| !chosen.contains(factor))
            .for_each(|&factor| self.unassign(side, line, factor));
        self.pacer.spend(work)
    }

    /// Gives the lines of `giver` other factors that fit them all, so that `giver` can drop the
    /// lines across that those have.
    fn hand_over(&mut self, side: usize, giver: u32, temperature: f64) -> Result<()> {
        let lines = self.current.lines[side][giver as usize].clone();
        if lines.is_empty() || self.is_frozen(across(side), giver) {
            return Ok(());
        }
        let n_across = self.current.lines[across(side)][giver as usize].len();
        let common = lists::common(&self.sides[side].product, &lines, n_across);
        self.pacer.spend(work::COMMON_CELL * lines.len() * common.len())?;
        let mut takers = self.fitting(side, &common)?;
        self.rng.shuffle(&mut takers);
        takers.retain(|&taker| taker != giver);
        for &taker in &takers {
            let crossing = &self.current.lines[across(side)];
            let mut freed = crossing[giver as usize].clone();
            lists::retain_common(&mut freed, &crossing[taker as usize]);
            let is_emptied = freed.len() == crossing[giver as usize].len();
            if freed.is_empty() || (is_emptied && (giver as usize) < self.options.n_known) {
                continue;
            }
            let (mut saved, mut n_lost) = (self.weight(across(side), &freed) as f64, 0);
            if is_emptied {
                (saved, n_lost) =
                    (saved + self.weight(side, &lines) as f64 + self.factor_cost(), 1);
            }
            let loss = self.weight(side, self.lacking(side, &lines, taker)) as f64 - saved;
            self.pacer.spend(work::TAKER + work::TAKER_LINE * (lines.len() + freed.len()))?;
            if self.accepts(loss, temperature)
                && self.has_room(side, &lines, Takers::These(&[taker]), n_lost)
            {
                lines.iter().for_each(|&line| self.assign(side, line, taker));
                freed.iter().for_each(|&line| self.unassign(across(side), line, giver));
            }
        }
        if self.options.factor_cost.is_some() {
            self.dissolve(side, giver, &takers, temperature)?;
        }
        Ok(())
    }
}
