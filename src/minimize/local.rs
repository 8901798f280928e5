//! A local search for a cover with fewer factors.
//!
//! Whenever all is covered, the factor that is missed the least goes. Each move then takes an
//! uncovered cell and bends the factor that loses the least by reaching it. Cells that stay
//! uncovered grow heavier, which drives the search out of local minima.

use super::needs::{Finder, Needs};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

#[derive(Clone, Copy)]
struct Cell {
    /// How many factors cover it, and the xor of their numbers.
    count: u32,
    owner: u32,
    weight: u32,
    is_listed: bool,
}

#[derive(Default)]
struct Factor {
    /// Empty once removed.
    concept: Rectangle,
    /// The weight of the cells that only it covers.
    loss: u64,
    changed_at: u64,
}

pub struct LocalSearch {
    /// The smallest cover so far; none of its factors is redundant.
    pub best: Vec<Rectangle>,
    factors: Vec<Factor>,
    cells: Vec<Cell>,
    /// All uncovered cells, and some that have been covered since.
    uncovered: Vec<usize>,
    moves: u64,
    rng: fastrand::Rng,
    finder: Finder,
}

impl LocalSearch {
    /// Starts from concepts that cover every cell.
    pub fn new(needs: &Needs, cover: Vec<Rectangle>, pacer: &mut Pacer) -> Result<Self> {
        memory::require(size_of::<Cell>() * needs.n_cells(), "the local search")?;
        let mut search = Self {
            best: Vec::new(),
            factors: cover
                .into_iter()
                .map(|concept| Factor { concept, ..Factor::default() })
                .collect(),
            cells: vec![Cell { count: 0, owner: 0, weight: 1, is_listed: false }; needs.n_cells()],
            uncovered: Vec::new(),
            moves: 0,
            rng: fastrand::Rng::with_seed(1),
            finder: Finder::default(),
        };
        for factor in 0..search.factors.len() {
            pacer.spend(search.toggle(needs, factor, true))?;
        }
        assert!(search.cells.iter().all(|cell| cell.count > 0), "the start must be a cover");
        search.record(needs);
        Ok(search)
    }

    /// Searches until about `work` is spent or the cover has only `goal` factors.
    pub fn improve(
        &mut self,
        needs: &Needs,
        goal: usize,
        work: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let end = pacer.work + work;
        while pacer.work < end && self.best.len() > goal.max(1) {
            let work = if self.uncovered.is_empty() {
                let least = self.in_use().min_by_key(|&factor| self.factors[factor].loss);
                least.map_or(0, |factor| self.remove(needs, factor))
            } else {
                self.step(needs)
            };
            self.uncovered.retain(|&cell| {
                let cell = &mut self.cells[cell];
                cell.is_listed = cell.count == 0;
                cell.weight = cell.weight.saturating_add(cell.is_listed.into());
                cell.is_listed
            });
            if self.uncovered.is_empty() {
                self.record(needs);
            }
            pacer.spend(work + 4 * (self.uncovered.len() + self.factors.len()))?;
        }
        Ok(())
    }

    fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.factors.len()).filter(|&factor| !self.factors[factor].concept.rows.is_empty())
    }

    fn record(&mut self, needs: &Needs) {
        for factor in (0..self.factors.len()).rev() {
            if self.factors[factor].loss == 0 {
                self.remove(needs, factor);
            }
        }
        self.best = self.in_use().map(|factor| self.factors[factor].concept.clone()).collect();
    }

    fn remove(&mut self, needs: &Needs, factor: usize) -> usize {
        let work = self.toggle(needs, factor, false);
        self.factors[factor].concept = Rectangle::default();
        work
    }

    fn step(&mut self, needs: &Needs) -> usize {
        self.moves += 1;
        let target = self.uncovered[self.rng.usize(..self.uncovered.len())];
        // A factor that bends to the target keeps just those of its cells that can join it.
        let mut work = needs.neighbours(target, &mut self.finder);
        let mut losses: Vec<u64> = self.factors.iter().map(|factor| factor.loss).collect();
        for cell in self.finder.cells().iter().map(|&cell| &self.cells[cell]) {
            if cell.count == 1 {
                losses[cell.owner as usize] -= u64::from(cell.weight);
            }
        }
        let rest = self.rng.u64(1..4);
        let choice = self.in_use().min_by_key(|&factor| {
            let changed_at = self.factors[factor].changed_at;
            (changed_at + rest >= self.moves, losses[factor], changed_at)
        });
        let factor = choice.expect("a cover of two or more has lost only one factor");

        let (row, column) = needs.place(target);
        let (mut rows, mut columns, mut wanted) = (vec![row], vec![column], Vec::new());
        for &index in self.finder.cells() {
            let (cell, (row, column)) = (self.cells[index], needs.place(index));
            if cell.count == 1 && cell.owner as usize == factor {
                rows.push(row);
                columns.push(column);
            } else if cell.count == 0 {
                wanted.push((std::cmp::Reverse(cell.weight), row, column));
            }
        }
        for lines in [&mut rows, &mut columns] {
            lines.sort_unstable();
            lines.dedup();
        }
        // Take in other uncovered cells, the heaviest first, as long as they fit.
        let mut possible = Rectangle {
            rows: lists::common(&needs.columns, &columns, rows.len()),
            columns: lists::common(&needs.rows, &rows, columns.len()),
        };
        wanted.sort_unstable();
        work += 16 * (self.finder.cells().len() + wanted.len());
        for (_, row, column) in wanted {
            if possible.rows.binary_search(&row).is_ok()
                && possible.columns.binary_search(&column).is_ok()
            {
                lists::retain_common(&mut possible.columns, &needs.rows[row as usize]);
                if let Err(place) = columns.binary_search(&column) {
                    columns.insert(place, column);
                    lists::retain_common(&mut possible.rows, &needs.columns[column as usize]);
                }
            }
        }
        let concept = match self.rng.bool() {
            true => needs.close_columns(&columns),
            false => needs.close_columns(&possible.columns),
        };
        work += self.toggle(needs, factor, false);
        self.factors[factor] = Factor { concept, loss: 0, changed_at: self.moves };
        work + self.toggle(needs, factor, true)
    }

    fn toggle(&mut self, needs: &Needs, factor: usize, joins: bool) -> usize {
        let Rectangle { rows, columns } = &self.factors[factor].concept;
        let work = needs.cells_in(rows, columns, &mut self.finder);
        for &index in self.finder.cells() {
            let cell = &mut self.cells[index];
            if cell.count == 1 {
                self.factors[cell.owner as usize].loss -= u64::from(cell.weight);
            }
            cell.count = if joins { cell.count + 1 } else { cell.count - 1 };
            cell.owner ^= factor as u32;
            if cell.count == 1 {
                self.factors[cell.owner as usize].loss += u64::from(cell.weight);
            } else if cell.count == 0 && !std::mem::replace(&mut cell.is_listed, true) {
                self.uncovered.push(index);
            }
        }
        work + 8 * self.finder.cells().len()
    }
}
