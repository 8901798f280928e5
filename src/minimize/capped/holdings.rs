//! A covering in which no row has more factors than its budget.

use std::collections::BTreeMap;

use super::choice::Chooser;
use crate::context::merge::Rectangle;
use crate::minimize::covering::Covering;
use crate::minimize::problem::{Change, Problem};
use crate::minimize::tuning::capped::work;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;

/// A problem with its caps.
pub struct CappedProblem {
    pub problem: Problem,
    /// `usize::MAX` if there is no such cap, which spares the moves a special case.
    pub most_columns: usize,
    /// For each row, how many factors it may have. `None` if there is no such cap; a factor then
    /// has all rows that it fits.
    pub budgets: Option<Vec<usize>>,
}

/// A factor fits a row for as long as it has this version.
#[derive(Clone, Copy)]
struct Fit {
    factor: u32,
    version: u32,
}

pub struct Holdings {
    pub covering: Covering,
    /// The factors of each row. Like `fits`, these are kept only where rows have budgets.
    held: Vec<Vec<u32>>,
    /// For each row, the factors whose columns it has, among stale entries.
    fits: Vec<Vec<Fit>>,
    /// For each factor, how often its columns have changed.
    versions: Vec<u32>,
    chooser: Chooser,
    /// For each column, the place of its cell in the row at hand; `None` between calls.
    places: Vec<Option<u32>>,
}

impl Holdings {
    pub fn new(CappedProblem { problem, budgets, .. }: &CappedProblem, seed: u64) -> Result<Self> {
        let n_rows = budgets.as_ref().map_or(0, Vec::len);
        memory::require_vectors(2 * n_rows, 4 * problem.n_cells(), "the search under caps")?;
        Ok(Self {
            covering: Covering::new(problem, seed)?,
            held: vec![Vec::new(); n_rows],
            fits: vec![Vec::new(); n_rows],
            versions: Vec::new(),
            chooser: Chooser::default(),
            places: vec![None; problem.columns.len()],
        })
    }

    pub fn factors_of(&self, row: u32) -> &[u32] {
        &self.held[row as usize]
    }

    /// How many more factors the row may take.
    pub fn room_in(&self, capped: &CappedProblem, row: u32) -> usize {
        let room = |budgets: &Vec<usize>| budgets[row as usize] - self.held[row as usize].len();
        capped.budgets.as_ref().map_or(usize::MAX, room)
    }

    pub fn uncovered_in(&self, problem: &Problem, row: u32) -> Vec<usize> {
        problem
            .needed
            .span(row as usize)
            .filter(|&cell| self.covering.cells[cell].count == 0)
            .collect()
    }

    /// Adds a factor with these sorted columns, and returns the work.
    pub fn add(&mut self, capped: &CappedProblem, columns: Vec<u32>) -> usize {
        let factor = self.covering.add_empty();
        self.versions.push(0);
        let rows = lists::intersection(&capped.problem.columns, &columns);
        self.replace(capped, factor, Rectangle { rows, columns })
    }

    /// Gives a factor the columns of `tallest`, and those of its rows that have room. Returns the
    /// work.
    pub fn replace(
        &mut self,
        capped: &CappedProblem,
        factor: usize,
        mut tallest: Rectangle,
    ) -> usize {
        let mut work = 0;
        if let Some(budgets) = &capped.budgets {
            let old_rows = &self.covering.factors[factor].rectangle.rows;
            work += work::FITTING_ROW * (old_rows.len() + tallest.rows.len());
            for &row in old_rows {
                self.held[row as usize].retain(|&other| other as usize != factor);
            }
            self.versions[factor] = self.versions[factor].wrapping_add(1);
            let fit = Fit { factor: factor as u32, version: self.versions[factor] };
            tallest.rows.retain(|&row| {
                let (held, fits) = (&mut self.held[row as usize], &mut self.fits[row as usize]);
                if fits.len() == fits.capacity() {
                    fits.retain(|fit| self.versions[fit.factor as usize] == fit.version);
                    // With as much room again, the next such pass is far enough away.
                    fits.reserve(fits.len());
                }
                fits.push(fit);
                let has_room = held.len() < budgets[row as usize];
                held.extend(has_room.then_some(fit.factor));
                has_room
            });
        }
        work + self.covering.replace(&capped.problem, factor, tallest)
    }

    /// Takes a factor from a row, and returns the work.
    pub fn release(&mut self, problem: &Problem, row: u32, factor: u32) -> usize {
        self.held[row as usize].retain(|&other| other != factor);
        self.covering.change_row(problem, factor as usize, row, Change::Leave)
    }

    /// The row chooses anew among all factors that fit it. Returns the work.
    pub fn choose_anew(&mut self, problem: &Problem, row: u32, budget: usize) -> usize {
        let (needed, fits) = (&problem.needed[row as usize], &mut self.fits[row as usize]);
        fits.retain(|fit| self.versions[fit.factor as usize] == fit.version);
        self.covering.rng.shuffle(fits);
        needed
            .iter()
            .zip(0..)
            .for_each(|(&column, place)| self.places[column as usize] = Some(place));
        self.chooser.start(needed.len());
        let mut work = work::CHOICE + needed.len();
        for fit in fits.iter() {
            let columns = &self.covering.factors[fit.factor as usize].rectangle.columns;
            work += work::OFFER + work::OFFERED_COLUMN * columns.len();
            let places = columns.iter().filter_map(|&column| self.places[column as usize]);
            self.chooser.offer(places.map(|place| place as usize));
        }
        needed.iter().for_each(|&column| self.places[column as usize] = None);
        let chosen = self.chooser.choose(budget).into_iter().map(|offer| fits[offer].factor);
        let chosen: Vec<u32> = chosen.collect();
        let earlier = std::mem::replace(&mut self.held[row as usize], chosen.clone());
        // The new ones join first, so that no cell is listed as uncovered in between.
        for (factors, others, change) in
            [(&chosen, &earlier, Change::Join), (&earlier, &chosen, Change::Leave)]
        {
            for &factor in factors.iter().filter(|factor| !others.contains(factor)) {
                work += self.covering.change_row(problem, factor as usize, row, change);
            }
        }
        work + self.chooser.work
    }

    /// The factor of the row that alone covers the least weight there.
    pub fn lightest_of(&self, problem: &Problem, row: u32) -> Option<u32> {
        let mut weights: BTreeMap<u32, u64> =
            self.factors_of(row).iter().map(|&factor| (factor, 0)).collect();
        for cell in &self.covering.cells[problem.needed.span(row as usize)] {
            if cell.count == 1 {
                *weights.entry(cell.xor).or_default() += u64::from(cell.weight);
            }
        }
        weights.into_iter().min_by_key(|&(_, weight)| weight).map(|(factor, _)| factor)
    }
}
