//! A local search for a cover with fewer factors.
//!
//! Whenever all is covered, the factor that is missed the least goes. Each move then takes an
//! uncovered cell and bends the factor that loses the least by reaching it. Cells that stay
//! uncovered grow heavier, which drives the search out of local minima.

use std::cmp::Reverse;
use std::sync::Arc;

use super::finder::Finder;
use super::problem::{Change, Problem};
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

struct Factor {
    /// Empty once removed. It is shared with the best cover, which is noted hundreds of times.
    concept: Arc<Rectangle>,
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
    pub best: Vec<Arc<Rectangle>>,
    factors: Vec<Factor>,
    /// For each factor, the weight of the cells that only it covers.
    losses: Vec<u64>,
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
            losses: vec![0; cover.len()],
            factors: cover
                .into_iter()
                .map(|concept| Factor { concept: concept.into(), changed_at: 0 })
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
                let least = self.in_use().min_by_key(|&factor| self.losses[factor]);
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
            if self.losses[factor] == 0 {
                self.remove(problem, factor);
            }
        }
        self.best = self.in_use().map(|factor| self.factors[factor].concept.clone()).collect();
    }

    fn remove(&mut self, problem: &Problem, factor: usize) -> usize {
        let work = self.apply(problem, factor, Change::Leave);
        self.factors[factor].concept = Arc::default();
        work
    }

    /// Bends one factor over a random uncovered cell, and returns the work.
    fn step(&mut self, problem: &Problem) -> usize {
        self.moves += 1;
        let target = self.uncovered[self.rng.usize(..self.uncovered.len())];
        let mut work = self.finder.find_neighbours(problem, target);
        let (losses, wanted) = self.weigh_neighbours(problem);
        work += work::REACHABLE_CELL * (self.finder.cells().len() + wanted.len());
        let factor = self.cheapest_to_bend(&losses);
        let kept = self.kept_part(problem, target, factor);
        let concept = self.grow(problem, kept, wanted);
        work += self.apply(problem, factor, Change::Leave);
        self.factors[factor] = Factor { concept: concept.into(), changed_at: self.moves };
        work + self.apply(problem, factor, Change::Join)
    }

    /// What each factor loses if it keeps only the target's neighbours, which are in the finder;
    /// and those neighbours that are uncovered.
    fn weigh_neighbours(&self, problem: &Problem) -> (Vec<u64>, Vec<Wanted>) {
        let (mut losses, mut wanted) = (self.losses.clone(), Vec::new());
        let last = losses.len() - 1;
        for &index in self.finder.cells() {
            let Cell { count, xor, weight, .. } = self.cells[index];
            // A cell of several factors takes zero from any, since a branch could not be predicted.
            losses[last.min(xor as usize)] -= u64::from(weight) * u64::from(count == 1);
            if count == 0 {
                let (row, column) = problem.place(index);
                wanted.push(Wanted { weight: Reverse(weight), row, column });
            }
        }
        (losses, wanted)
    }

    /// The factor with the least of these `losses`. Factors that were bent lately come last.
    fn cheapest_to_bend(&mut self, losses: &[u64]) -> usize {
        let tabu_moves = self.rng.u64(FACTOR_TABU_MOVES);
        let mut choice = None;
        // Once a factor is found that may be bent, most others are passed over by their loss alone.
        let mut most_loss = u64::MAX;
        for (index, (&loss, factor)) in losses.iter().zip(&self.factors).enumerate() {
            if loss <= most_loss && !factor.concept.rows.is_empty() {
                let is_tabu = factor.changed_at + tabu_moves >= self.moves;
                let rank = (is_tabu, loss, factor.changed_at, index);
                choice = Some(choice.map_or(rank, |best| rank.min(best)));
                most_loss = if is_tabu { most_loss } else { loss };
            }
        }
        let (.., factor) = choice.expect("a cover of two or more has lost only one factor");
        factor
    }

    /// The least rectangle over `target` and those of its neighbours that only `factor` covers.
    fn kept_part(&mut self, problem: &Problem, target: usize, factor: usize) -> Rectangle {
        let (row, column) = problem.place(target);
        let mut near = Rectangle::clone(&self.factors[factor].concept);
        lists::retain_common(&mut near.rows, &problem.columns[column as usize]);
        lists::retain_common(&mut near.columns, &problem.rows[row as usize]);
        self.finder.find(problem, &near.rows, &near.columns);
        let kept = self.finder.cells().iter().filter(|&&cell| self.cells[cell].count == 1);
        let (mut rows, mut columns): (Vec<u32>, Vec<u32>) =
            kept.chain([&target]).map(|&cell| problem.place(cell)).unzip();
        for lines in [&mut rows, &mut columns] {
            lines.sort_unstable();
            lines.dedup();
        }
        Rectangle { rows, columns }
    }

    /// A concept over `kept` and the `wanted` cells that still fit, the heaviest first. Chance
    /// decides whether it is the tallest or the widest such concept.
    fn grow(
        &mut self,
        problem: &Problem,
        mut kept: Rectangle,
        mut wanted: Vec<Wanted>,
    ) -> Rectangle {
        let mut possible =
            Rectangle { rows: problem.rows_with(&kept), columns: problem.columns_with(&kept) };
        wanted.sort_unstable();
        for Wanted { row, column, .. } in wanted {
            if possible.rows.binary_search(&row).is_ok()
                && possible.columns.binary_search(&column).is_ok()
            {
                if let Err(place) = kept.rows.binary_search(&row) {
                    kept.rows.insert(place, row);
                    lists::retain_common(&mut possible.columns, &problem.rows[row as usize]);
                }
                if let Err(place) = kept.columns.binary_search(&column) {
                    kept.columns.insert(place, column);
                    // The kept rows all have the column, and wide factors soon have no others left.
                    if possible.rows.len() > kept.rows.len() {
                        lists::retain_common(&mut possible.rows, &problem.columns[column as usize]);
                    }
                }
            }
        }
        if self.rng.bool() {
            let tallest = Rectangle { rows: possible.rows, ..kept };
            Rectangle { columns: problem.columns_with(&tallest), ..tallest }
        } else {
            let widest = Rectangle { columns: possible.columns, ..kept };
            Rectangle { rows: problem.rows_with(&widest), ..widest }
        }
    }

    /// Counts a factor into or out of its cells, and updates the losses. Returns the work.
    fn apply(&mut self, problem: &Problem, factor: usize, change: Change) -> usize {
        let Rectangle { rows, columns } = &*self.factors[factor].concept;
        let work = self.finder.find(problem, rows, columns);
        let n_listed = self.uncovered.len();
        for &index in self.finder.cells() {
            let cell = &mut self.cells[index];
            if cell.count == 1 {
                self.losses[cell.xor as usize] -= u64::from(cell.weight);
            }
            cell.count = change.applied_to(cell.count);
            cell.xor ^= factor as u32;
            if cell.count == 1 {
                self.losses[cell.xor as usize] += u64::from(cell.weight);
            } else if cell.count == 0 && !std::mem::replace(&mut cell.is_listed, true) {
                self.uncovered.push(index);
            }
        }
        self.uncovered[n_listed..].sort_unstable();
        work + work::RECOUNTED_CELL * self.finder.cells().len()
    }
}
