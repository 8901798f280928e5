//! A local search for a cover with fewer factors.
//!
//! Whenever all is covered, the factor that is missed the least goes. Each move then takes an
//! uncovered cell and bends the factor that loses the least by reaching it.

use std::sync::Arc;

use super::covering::{Covering, Growth};
use super::problem::Problem;
use super::tuning::{SEED, work};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

pub struct LocalSearch {
    /// The smallest cover so far; none of its factors is redundant.
    pub best: Vec<Arc<Rectangle>>,
    covering: Covering,
}

impl LocalSearch {
    /// Starts from concepts that cover every cell.
    pub fn new(problem: &Problem, cover: Vec<Rectangle>, pacer: &mut Pacer) -> Result<Self> {
        let mut covering = Covering::new(problem, SEED)?;
        for concept in cover {
            let factor = covering.add_empty();
            pacer.spend(covering.replace(problem, factor, concept))?;
        }
        assert!(covering.cells.iter().all(|cell| cell.count > 0), "the start must be a cover");
        let mut search = Self { best: Vec::new(), covering };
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
            let work = if self.covering.uncovered.is_empty() {
                self.covering.least_missed().map_or(0, |factor| self.remove(problem, factor))
            } else {
                self.step(problem)
            };
            self.covering.weigh_uncovered();
            if self.covering.uncovered.is_empty() {
                self.keep_as_best(problem);
            }
            pacer.spend(work + self.covering.upkeep())?;
        }
        Ok(())
    }

    /// Drops the redundant factors of a full cover, and notes the rest as the best.
    fn keep_as_best(&mut self, problem: &Problem) {
        for factor in (0..self.covering.factors.len()).rev() {
            if self.covering.losses[factor] == 0 {
                self.remove(problem, factor);
            }
        }
        self.best = self.covering.rectangles();
    }

    fn remove(&mut self, problem: &Problem, factor: usize) -> usize {
        self.covering.replace(problem, factor, Rectangle::default())
    }

    /// Bends one factor over a random uncovered cell, and returns the work.
    fn step(&mut self, problem: &Problem) -> usize {
        let covering = &mut self.covering;
        let target = covering.draw_target();
        let mut work = covering.finder.find_neighbours(problem, target);
        let (losses, wanted) = covering.weigh_found(problem);
        work += work::REACHABLE_CELL * (covering.finder.cells().len() + wanted.len());
        let factor = covering.cheapest_to_bend(&losses);
        let (row, column) = problem.place(target);
        let (rows, columns) = (&problem.columns[column as usize], &problem.rows[row as usize]);
        let (mut kept, _) = covering.needed_of(problem, factor, rows, columns);
        kept.push(target);
        let concept =
            Growth::new(problem, &kept, wanted, usize::MAX).concept(problem, &mut covering.rng);
        work + covering.replace(problem, factor, concept)
    }
}
