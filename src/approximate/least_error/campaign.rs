//! The order of the search: build, climb, then breed; in rounds that any number of threads share.
//!
//! The tasks of a round have seeds of their own and are judged in order, so the threads do not
//! affect the result.

use std::cmp::Reverse;

use super::editor::Editor;
use super::grid::Grid;
use super::tiling::Tiling;
use crate::support::error::Result;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// Without a time limit, breeding ends after so much work, or so many children, without a gain.
const IDLE_WORK: u64 = if cfg!(test) { 100_000 } else { 600_000_000 };
const IDLE_CHILDREN: usize = 96;
const POPULATION: usize = 12;

pub struct Campaign<'a> {
    pub grid: &'a Grid,
    pub runtime: Runtime,
    pub best: Tiling,
    /// The most tiles.
    pub size: usize,
    /// Whether it uses all its time; otherwise rounds have a fixed number of tasks.
    pub is_timed: bool,
    pub rng: fastrand::Rng,
    pub work: u64,
    /// Hears of the best tiling after each round.
    pub report: &'a mut dyn FnMut(&Tiling),
}

impl Campaign<'_> {
    pub fn is_exact(&self) -> bool {
        self.best.worth == self.grid.full_worth()
    }

    fn width(&self) -> usize {
        if self.is_timed { self.runtime.threads } else { 4 }
    }

    /// Runs `job` on each of `tilings`. Whatever ends it, the first best one is kept if it fits.
    pub fn round(
        &mut self,
        tilings: Vec<Tiling>,
        job: impl Fn(&mut Editor, &mut Tiling) -> Result<()> + Sync,
    ) -> Result<Vec<Tiling>> {
        let tasks: Vec<_> = tilings
            .into_iter()
            .map(|tiling| std::sync::Mutex::new((tiling, self.rng.u64(..))))
            .collect();
        let (grid, runtime, mut work) = (self.grid, &self.runtime, vec![0; self.runtime.threads]);
        let outcome = runtime.share(&mut work, tasks.len(), |work, index| {
            runtime.check()?;
            let (tiling, seed) = &mut *lock(&tasks[index]);
            let mut editor = Editor::new(grid, *seed, runtime);
            let outcome = job(&mut editor, tiling);
            *work += editor.pacer.work + 1000;
            outcome
        });
        self.work += work.iter().sum::<u64>();
        let tilings: Vec<Tiling> =
            tasks.iter().map(|task| std::mem::take(&mut lock(task).0)).collect();
        for tiling in tilings.iter().filter(|tiling| tiling.tiles.len() <= self.size) {
            if tiling.worth >= self.best.worth {
                self.best.clone_from(tiling);
            }
        }
        (self.report)(&self.best);
        outcome.map(|()| tilings)
    }

    fn round_from_best(
        &mut self,
        job: impl Fn(&mut Editor, &mut Tiling) -> Result<()> + Sync,
    ) -> Result<Vec<Tiling>> {
        self.round(vec![self.best.clone(); self.width()], job)
    }

    /// Adds tiles up to the size, several at a time once they are many.
    pub fn build(&mut self) -> Result<()> {
        let (size, tries) = (self.size, 8usize.div_ceil(self.width()));
        for _ in 0..size {
            let (had, before) = (self.best.tiles.len(), self.best.worth);
            let goal = size.min(had + 1 + had / 16);
            self.round_from_best(|editor, tiling| editor.resize(tiling, goal, tries))?;
            if self.best.tiles.len() == size || self.best.worth == before {
                break;
            }
        }
        Ok(())
    }

    /// Shakes the best tiling until `patience` shakes for each tile have gained nothing.
    pub fn climb(&mut self, patience: usize) -> Result<()> {
        let (size, mut idle) = (self.size.min(self.best.tiles.len() + 4), 0);
        while size > 0 && idle < patience * (size + 2) && !self.is_exact() {
            let (before, shakes) = (self.best.worth, 2 + (idle / 16).min(8));
            self.round_from_best(|editor, tiling| editor.climb(tiling, size, shakes, shakes))?;
            idle = if self.best.worth > before { 0 } else { idle + shakes * self.width() };
        }
        Ok(())
    }

    /// Keeps a population of good tilings, whose children pool their parents' tiles.
    pub fn breed(&mut self) -> Result<()> {
        let (size, mut population) = (self.size, vec![self.best.clone()]);
        if size == 0 {
            return Ok(());
        }
        let (mut gained_at, mut idle, mut stale, mut era) = (self.work, 0, 0, 0);
        while !self.is_exact()
            && (self.is_timed || (self.work - gained_at < IDLE_WORK && idle < IDLE_CHILDREN))
        {
            let (before, count) = (self.best.worth, 2 * self.width());
            // Later populations are slower and more thorough.
            let patience = (2 + self.best.tiles.len()) << [0, 1, 2, 3, 2, 3][era % 6] >> 1;
            let children = self.round(vec![Tiling::default(); count], |editor, child| {
                if population.len() < POPULATION {
                    editor.start_afresh(child, size)?;
                } else {
                    let first = editor.rng.usize(..POPULATION);
                    let second = (first + editor.rng.usize(1..POPULATION)) % POPULATION;
                    child.clone_from(&population[first]);
                    editor.cross(child, &population[second], size)?;
                }
                editor.climb(child, size, patience, usize::MAX)
            })?;
            let leader = population.first().map(|first| first.worth);
            population.extend(children);
            population.sort_by_key(|tiling| Reverse(tiling.worth));
            population.dedup_by_key(|tiling| tiling.worth);
            population.truncate(POPULATION);
            stale = if leader == Some(population[0].worth) { stale + count } else { 0 };
            if stale > 6 * POPULATION {
                (population, stale, era) = (Vec::new(), 0, era + 1);
            }
            idle += count;
            if self.best.worth > before {
                (gained_at, idle) = (self.work, 0);
            }
        }
        Ok(())
    }
}
