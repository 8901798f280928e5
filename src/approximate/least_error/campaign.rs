//! The order of the search: build, climb, then breed; in rounds that any number of threads share.
//!
//! The tasks of a round have seeds of their own and are judged in order, so the threads do not
//! affect the result.

use std::cmp::Reverse;
use std::sync::Mutex;

use super::editor::Editor;
use super::grid::Grid;
use super::tiling::Tiling;
use super::tuning::{
    BUILD_PART, BUILD_TRIES, CHILD_PATIENCES, CLIMB_PATIENCE, IDLE_CHILDREN, IDLE_PER_TASK_SHAKE,
    IDLE_WORK, MOST_FINALISTS, POPULATION, SPARE_TILES, STALE_CHILDREN, TASK_SHAKES, UNTIMED_TASKS,
    work,
};
use crate::support::error::Result;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// What ends a search that has not reached an error of 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Deadline,
    /// So much counted work without a gain. Nothing then depends on the clock or the threads.
    Idleness,
}

pub struct Campaign<'a> {
    grid: &'a Grid,
    pub runtime: Runtime,
    pub best: Tiling,
    /// The first few tilings that were worth as much as the best.
    finalists: Vec<Tiling>,
    /// The most tiles.
    pub size: usize,
    ending: Ending,
    rng: fastrand::Rng,
    work: u64,
    /// Hears of the best tiling after each round.
    report: &'a mut dyn FnMut(&Tiling),
}

impl<'a> Campaign<'a> {
    pub fn new(
        grid: &'a Grid,
        size: usize,
        ending: Ending,
        seed: u64,
        runtime: Runtime,
        report: &'a mut dyn FnMut(&Tiling),
    ) -> Self {
        let (best, rng) = (Tiling::default(), fastrand::Rng::with_seed(seed));
        Self { grid, runtime, best, finalists: Vec::new(), size, ending, rng, work: 0, report }
    }

    pub fn is_exact(&self) -> bool {
        self.best.worth == self.grid.full_worth()
    }

    /// Some tilings of the greatest worth, the earliest first.
    pub fn into_finalists(mut self) -> Vec<Tiling> {
        self.finalists.push(self.best);
        self.finalists
    }

    /// The number of tasks in a round.
    fn width(&self) -> usize {
        match self.ending {
            Ending::Deadline => self.runtime.threads,
            Ending::Idleness => UNTIMED_TASKS,
        }
    }

    /// A tiling that is as good as the best replaces it, which lets the search cross plateaus.
    fn consider(&mut self, tiling: &Tiling) {
        if tiling.tiles.len() > self.size || tiling.worth < self.best.worth {
            return;
        }
        if tiling.worth > self.best.worth {
            self.finalists.clear();
        }
        // Equal numbers of assignments are a cheap sign of the same tiling.
        let is_same = |other: &Tiling| other.n_assignments() == tiling.n_assignments();
        if self.finalists.len() < MOST_FINALISTS && !self.finalists.iter().any(is_same) {
            self.finalists.push(tiling.clone());
        }
        self.best.clone_from(tiling);
    }

    /// Runs `job` on each of `tilings`, and considers them whatever ends it.
    fn round(
        &mut self,
        tilings: Vec<Tiling>,
        job: impl Fn(&mut Editor, &mut Tiling) -> Result<()> + Sync,
    ) -> Result<Vec<Tiling>> {
        let tasks: Vec<_> =
            tilings.into_iter().map(|tiling| Mutex::new((tiling, self.rng.u64(..)))).collect();
        let (grid, runtime, mut spent) = (self.grid, &self.runtime, vec![0; self.runtime.threads]);
        let outcome = runtime.share(&mut spent, tasks.len(), |spent, index| {
            runtime.check()?;
            let (tiling, seed) = &mut *lock(&tasks[index]);
            let mut editor = Editor::new(grid, *seed, runtime);
            let outcome = job(&mut editor, tiling);
            *spent += editor.pacer.work + work::TASK;
            outcome
        });
        self.work += spent.iter().sum::<u64>();
        let tilings: Vec<Tiling> =
            tasks.iter().map(|task| std::mem::take(&mut lock(task).0)).collect();
        tilings.iter().for_each(|tiling| self.consider(tiling));
        (self.report)(&self.best);
        outcome.map(|()| tilings)
    }

    fn round_from_best(
        &mut self,
        job: impl Fn(&mut Editor, &mut Tiling) -> Result<()> + Sync,
    ) -> Result<Vec<Tiling>> {
        self.round(vec![self.best.clone(); self.width()], job)
    }

    /// Considers a tiling from elsewhere, both as it is and settled.
    pub fn adopt(&mut self, tiling: Tiling) -> Result<()> {
        self.consider(&tiling);
        self.round(vec![tiling], |editor, tiling| editor.settle_all(tiling)).map(drop)
    }

    /// Adds tiles up to the size, several at a time once they are many.
    pub fn build(&mut self) -> Result<()> {
        let (size, tries) = (self.size, BUILD_TRIES.div_ceil(self.width()));
        while self.best.tiles.len() < size {
            let (had, before) = (self.best.tiles.len(), self.best.worth);
            let goal = size.min(had + 1 + had / BUILD_PART);
            self.round_from_best(|editor, tiling| editor.resize(tiling, goal, tries))?;
            if self.best.worth == before {
                break;
            }
        }
        if self.grid.costs.has_cheap_zeros() {
            log::debug!(
                "approximate also starts from one factor over everything, as zeros are cheap"
            );
            self.round(vec![Tiling::default()], |editor, tiling| editor.start_full(tiling, size))?;
        }
        Ok(())
    }

    pub fn improve(&mut self) -> Result<()> {
        self.climb()?;
        self.breed()
    }

    /// Shakes the best tiling until that has long gained nothing.
    fn climb(&mut self) -> Result<()> {
        let (size, mut idle) = (self.size.min(self.best.tiles.len() + SPARE_TILES), 0);
        while idle < CLIMB_PATIENCE * (size + 2) && !self.is_exact() {
            let before = self.best.worth;
            let shakes = TASK_SHAKES.1.min(TASK_SHAKES.0 + idle / IDLE_PER_TASK_SHAKE);
            self.round_from_best(|editor, tiling| editor.climb(tiling, size, shakes, shakes))?;
            idle = if self.best.worth > before { 0 } else { idle + shakes * self.width() };
        }
        Ok(())
    }

    /// Keeps a population of good tilings, whose children pool their parents' tiles.
    fn breed(&mut self) -> Result<()> {
        let (size, mut population) = (self.size, vec![self.best.clone()]);
        let (mut gained_at, mut idle, mut stale, mut era) = (self.work, 0, 0, 0);
        while !self.is_exact()
            && (self.ending == Ending::Deadline
                || (self.work - gained_at < IDLE_WORK && idle < IDLE_CHILDREN))
        {
            let (before, count) = (self.best.worth, 2 * self.width());
            let patience =
                (2 + self.best.tiles.len()) * CHILD_PATIENCES[era % CHILD_PATIENCES.len()] / 2;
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
            if stale > STALE_CHILDREN {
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
