//! A local search for a cover with fewer factors.
//!
//! Whenever all is covered, the factor that is missed the least goes. Each move then takes an
//! uncovered cell and bends the factor that loses the least by reaching it. Cells that stay
//! uncovered grow heavier, which drives the search out of local minima.

use std::cmp::Reverse;

use super::problem::{Change, Finder, Problem};
use super::tuning::{FACTOR_TABU_MOVES, SEED, work};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

#[derive(Clone, Copy)]
struct Cell {
    /// How many factors cover it.
    count: u32,
    /// The xor of their numbers, which names the factor if there is just one.
    xor: u32,
    weight: u32,
    /// Whether it is in the list of uncovered cells.
    is_listed: bool,
}

#[derive(Default)]
struct Factor {
    /// Empty once removed.
    concept: Rectangle,
    /// The weight of the cells that only it covers.
    loss: u64,
    /// The move that last bent it.
    changed_at: u64,
}

/// An uncovered cell that a factor could take in. The heaviest compares least.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Wanted {
    weight: Reverse<u32>,
    row: u32,
    column: u32,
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
    pub fn new(problem: &Problem, cover: Vec<Rectangle>, pacer: &mut Pacer) -> Result<Self> {
        memory::require(size_of::<Cell>() * problem.n_cells(), "the local search")?;
        let mut search = Self {
            best: Vec::new(),
            factors: cover
                .into_iter()
                .map(|concept| Factor { concept, ..Factor::default() })
                .collect(),
            cells: vec![Cell { count: 0, xor: 0, weight: 1, is_listed: false }; problem.n_cells()],
            uncovered: Vec::new(),
            moves: 0,
            rng: fastrand::Rng::with_seed(SEED),
            finder: Finder::default(),
        };
        for factor in 0..search.factors.len() {
            pacer.spend(search.apply(problem, factor, Change::Join))?;
        }
        assert!(search.cells.iter().all(|cell| cell.count > 0), "the start must be a cover");
        search.keep_as_best(problem);
        Ok(search)
    }

    /// Searches until about `work` is spent or the cover has only `goal` factors.
    pub fn improve(
        &mut self,
        problem: &Problem,
        goal: usize,
        work: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let end = pacer.work + work;
        while pacer.work < end && self.best.len() > goal.max(1) {
            let work = if self.uncovered.is_empty() {
                let least = self.in_use().min_by_key(|&factor| self.factors[factor].loss);
                least.map_or(0, |factor| self.remove(problem, factor))
            } else {
                self.step(problem)
            };
            self.weigh_uncovered();
            if self.uncovered.is_empty() {
                self.keep_as_best(problem);
            }
            pacer.spend(work + work::UPKEEP * (self.uncovered.len() + self.factors.len()))?;
        }
        Ok(())
    }

    /// Makes the uncovered cells heavier, and drops the others from their list.
    fn weigh_uncovered(&mut self) {
        self.uncovered.retain(|&cell| {
            let cell = &mut self.cells[cell];
            cell.is_listed = cell.count == 0;
            // Adding the truth value takes no branch.
            cell.weight = cell.weight.saturating_add(cell.is_listed.into());
            cell.is_listed
        });
    }

    fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.factors.len()).filter(|&factor| !self.factors[factor].concept.rows.is_empty())
    }

    /// Drops the redundant factors of a full cover, and notes the rest as the best.
    fn keep_as_best(&mut self, problem: &Problem) {
        for factor in (0..self.factors.len()).rev() {
            if self.factors[factor].loss == 0 {
                self.remove(problem, factor);
            }
        }
        self.best = self.in_use().map(|factor| self.factors[factor].concept.clone()).collect();
    }

    fn remove(&mut self, problem: &Problem, factor: usize) -> usize {
        let work = self.apply(problem, factor, Change::Leave);
        self.factors[factor].concept = Rectangle::default();
        work
    }

    /// Bends one factor over a random uncovered cell, and returns the work.
    fn step(&mut self, problem: &Problem) -> usize {
        self.moves += 1;
        let target = self.uncovered[self.rng.usize(..self.uncovered.len())];
        let mut work = problem.neighbours(target, &mut self.finder);
        let factor = self.cheapest_to_bend();
        let (kept, wanted) = self.split_neighbours(problem, target, factor);
        work += work::REACHABLE_CELL * (self.finder.cells().len() + wanted.len());
        let concept = self.grow(problem, kept, wanted);
        work += self.apply(problem, factor, Change::Leave);
        self.factors[factor] = Factor { concept, loss: 0, changed_at: self.moves };
        work + self.apply(problem, factor, Change::Join)
    }

    /// The factor that loses the least if it keeps only the target's neighbours, which are in the
    /// finder. Factors that were bent lately come last.
    fn cheapest_to_bend(&mut self) -> usize {
        let mut losses: Vec<u64> = self.factors.iter().map(|factor| factor.loss).collect();
        for cell in self.finder.cells().iter().map(|&cell| &self.cells[cell]) {
            if cell.count == 1 {
                losses[cell.xor as usize] -= u64::from(cell.weight);
            }
        }
        let tabu_moves = self.rng.u64(FACTOR_TABU_MOVES);
        let choice = self.in_use().min_by_key(|&factor| {
            let changed_at = self.factors[factor].changed_at;
            (changed_at + tabu_moves >= self.moves, losses[factor], changed_at)
        });
        choice.expect("a cover of two or more has lost only one factor")
    }

    /// Returns the least rectangle over `target` and those of its neighbours that only `factor`
    /// covers, and the uncovered neighbours.
    fn split_neighbours(
        &self,
        problem: &Problem,
        target: usize,
        factor: usize,
    ) -> (Rectangle, Vec<Wanted>) {
        let (row, column) = problem.place(target);
        let (mut rows, mut columns, mut wanted) = (vec![row], vec![column], Vec::new());
        for &index in self.finder.cells() {
            let (cell, (row, column)) = (self.cells[index], problem.place(index));
            if cell.count == 1 && cell.xor as usize == factor {
                rows.push(row);
                columns.push(column);
            } else if cell.count == 0 {
                wanted.push(Wanted { weight: Reverse(cell.weight), row, column });
            }
        }
        for lines in [&mut rows, &mut columns] {
            lines.sort_unstable();
            lines.dedup();
        }
        (Rectangle { rows, columns }, wanted)
    }

    /// A concept over `kept` and the `wanted` cells that still fit, the heaviest first. Chance
    /// decides whether it is the tallest or the widest such concept.
    fn grow(&mut self, problem: &Problem, kept: Rectangle, mut wanted: Vec<Wanted>) -> Rectangle {
        let Rectangle { rows, mut columns } = kept;
        let mut possible = Rectangle {
            rows: lists::common(&problem.columns, &columns, rows.len()),
            columns: lists::common(&problem.rows, &rows, columns.len()),
        };
        wanted.sort_unstable();
        for Wanted { row, column, .. } in wanted {
            if possible.rows.binary_search(&row).is_ok()
                && possible.columns.binary_search(&column).is_ok()
            {
                lists::retain_common(&mut possible.columns, &problem.rows[row as usize]);
                if let Err(place) = columns.binary_search(&column) {
                    columns.insert(place, column);
                    lists::retain_common(&mut possible.rows, &problem.columns[column as usize]);
                }
            }
        }
        problem.close_columns(if self.rng.bool() { &columns } else { &possible.columns })
    }

    /// Counts a factor into or out of its cells, and updates the losses. Returns the work.
    fn apply(&mut self, problem: &Problem, factor: usize, change: Change) -> usize {
        let Rectangle { rows, columns } = &self.factors[factor].concept;
        let work = problem.cells_in(rows, columns, &mut self.finder);
        for &index in self.finder.cells() {
            let cell = &mut self.cells[index];
            if cell.count == 1 {
                self.factors[cell.xor as usize].loss -= u64::from(cell.weight);
            }
            cell.count = change.applied_to(cell.count);
            cell.xor ^= factor as u32;
            if cell.count == 1 {
                self.factors[cell.xor as usize].loss += u64::from(cell.weight);
            } else if cell.count == 0 && !std::mem::replace(&mut cell.is_listed, true) {
                self.uncovered.push(index);
            }
        }
        work + work::RECOUNTED_CELL * self.finder.cells().len()
    }
}
