//! The order of the search: build, anneal, climb, and then breed and anneal in turns. All of it
//! goes in rounds, which any number of threads share.
//!
//! The tasks of a round have seeds of their own and are judged in order, so the threads do not
//! affect the result.

use std::cmp::Reverse;
use std::sync::Mutex;

use super::costs::Zeros;
use super::editor::Editor;
use super::grid::Grid;
use super::tiling::Tiling;
use super::tuning::{
    ANNEALING_SHARE_IF_FAR, ANNEALING_SHARE_IF_FORBIDDEN, ANNEALING_SHARE_IF_NEAR, BUILD_ONE_IN,
    BUILD_TRIES, CHILD_PATIENCES, CLIMB_PATIENCE, FEWEST_TASK_SHAKES, IDLE_CHILDREN,
    IDLE_PER_TASK_SHAKE, IDLE_WORK, MOST_FINALISTS, MOST_FIRST_RUN_WORK, MOST_IDLE_CLIMB_WORK,
    MOST_RUN_GROWTH, MOST_TASK_SHAKES, NEAR_ONE_IN, NEAR_ONES, PATIENCE_EXTRA_TILES,
    POLISH_PATIENCE, POPULATION, RUN_GROWTH_ONE_IN, RUN_WORK_PER_TILE_AND_ONE, SPARE_TILES,
    STALE_CHILDREN, UNTIMED_TASKS, chances, work,
};
use super::zero_free::{BitTable, Opening};
use crate::bits;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// What ends a search that has not reached an error of 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Deadline,
    /// So much counted work without a gain. Nothing then depends on the clock or the threads.
    Idleness,
}

/// What the rounds of annealing carry over.
struct Annealing<'a> {
    table: BitTable<'a>,
    /// The best tiling that covers no zero.
    best: Tiling,
    /// The greatest worth that one of its results had once it could cover zeros.
    polished_worth: i64,
    /// The work for the next run, and for the longest.
    run_work: u64,
    most_run_work: u64,
    /// The work of all its rounds.
    spent: u64,
}

/// The tilings that breed, the best first.
#[derive(Default)]
struct Population {
    members: Vec<Tiling>,
    /// The children since the best one changed.
    n_stale: usize,
    /// How many populations came before it.
    era: usize,
}

impl Population {
    /// Keeps the best, and starts anew once they have long been the same.
    fn admit(&mut self, children: Vec<Tiling>) {
        let (leader, count) = (self.members.first().map(|first| first.worth), children.len());
        self.members.extend(children);
        self.members.sort_by_key(|tiling| Reverse(tiling.worth));
        self.members.dedup_by_key(|tiling| tiling.worth);
        self.members.truncate(POPULATION);
        self.n_stale = if leader == Some(self.members[0].worth) { self.n_stale + count } else { 0 };
        if self.n_stale > STALE_CHILDREN {
            *self = Self { era: self.era + 1, ..Self::default() };
        }
    }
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
    /// After so much work, the next round fails as if the time were over.
    pub most_work: u64,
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
        Self {
            grid,
            runtime,
            best,
            finalists: Vec::new(),
            size,
            ending,
            rng,
            work: 0,
            most_work: u64::MAX,
            report,
        }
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
        if self.work > self.most_work {
            return Err(Error::TimeLimit);
        }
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
            let goal = size.min(had + 1 + had / BUILD_ONE_IN);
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

    /// Goes on until the error is 0 or the search meets its [`Ending`].
    pub fn improve(&mut self) -> Result<()> {
        if self.is_exact() {
            return Ok(());
        }
        let (started, mut annealing) = (self.work, self.prepare_annealing()?);
        if let Some(annealing) = &mut annealing {
            self.anneal(annealing)?;
        }
        let idle_work = self.climb()?;
        if self.is_too_slow_to_go_on(idle_work) {
            log::debug!(
                "approximate does not breed, as even its shakes take long and gain nothing"
            );
            return Ok(());
        }
        let mut population = Population { members: vec![self.best.clone()], ..Default::default() };
        let (mut gained_at, mut n_idle) = (self.work, 0);
        while !self.is_exact()
            && (self.ending == Ending::Deadline
                || (self.work - gained_at < IDLE_WORK && n_idle < IDLE_CHILDREN))
        {
            let (before, spent) = (self.best.worth, (self.work - started) as f64);
            let children = match &mut annealing {
                Some(annealing) if (annealing.spent as f64) < self.share_of(annealing) * spent => {
                    self.anneal(annealing)?
                }
                _ => self.breed(&population)?,
            };
            n_idle += children.len();
            population.admit(children);
            if self.best.worth > before {
                (gained_at, n_idle) = (self.work, 0);
            }
        }
        if let Some(Annealing { spent, best, .. }) = annealing {
            let missed = self.grid.n_ones - best.worth / self.grid.costs.missed;
            let all = self.work - started;
            log::debug!("annealing had {spent} of {all} units of work, and missed {missed} ones");
        }
        Ok(())
    }

    fn prepare_annealing(&self) -> Result<Option<Annealing<'a>>> {
        let Some(table) = BitTable::new(self.grid, &mut self.runtime.pacer())? else {
            log::debug!("approximate does not anneal, as the table is too large");
            return Ok(None);
        };
        let n_pairs = bits::count(&table.ones) as u64 * self.size as u64;
        let run_work = MOST_FIRST_RUN_WORK.min(RUN_WORK_PER_TILE_AND_ONE * n_pairs);
        log::debug!(
            "approximate anneals factors without zeros, at first for {run_work} units of work"
        );
        let (best, most_run_work) = (Tiling::default(), MOST_RUN_GROWTH * run_work);
        Ok(Some(Annealing { table, best, polished_worth: 0, run_work, most_run_work, spent: 0 }))
    }

    /// The share of the work that annealing deserves by its results so far.
    fn share_of(&self, annealing: &Annealing) -> f64 {
        let (costs, error) = (self.grid.costs, self.grid.full_worth() - self.best.worth);
        if costs.zeros == Zeros::Forbidden {
            ANNEALING_SHARE_IF_FORBIDDEN
        } else if self.best.worth - annealing.polished_worth
            <= error / NEAR_ONE_IN + NEAR_ONES * costs.missed
        {
            ANNEALING_SHARE_IF_NEAR
        } else {
            ANNEALING_SHARE_IF_FAR
        }
    }

    /// A round of annealing. Where zeros may be covered, its results then climb.
    fn anneal(&mut self, annealing: &mut Annealing) -> Result<Vec<Tiling>> {
        let (started, size, zeros) = (self.work, self.size, self.grid.costs.zeros);
        if zeros == Zeros::Forbidden {
            annealing.best.clone_from(&self.best);
        }
        let mut results = self.round(vec![Tiling::default(); self.width()], |editor, tiling| {
            let opening = if editor.rng.f64() < chances::CONTINUING {
                tiling.clone_from(&annealing.best);
                Opening::Any
            } else if editor.rng.bool() {
                Opening::Any
            } else {
                Opening::Rows
            };
            editor.anneal(&annealing.table, tiling, size, opening, annealing.run_work)
        })?;
        for result in &results {
            if result.worth >= annealing.best.worth {
                annealing.best.clone_from(result);
            }
        }
        if zeros == Zeros::Priced {
            results = self.round(results, |editor, tiling| {
                editor.settle_all(tiling)?;
                editor.climb(tiling, size, POLISH_PATIENCE, usize::MAX)
            })?;
        }
        let worths = results.iter().map(|result| result.worth);
        annealing.polished_worth = worths.fold(annealing.polished_worth, i64::max);
        let longer = annealing.run_work + annealing.run_work / RUN_GROWTH_ONE_IN;
        annealing.run_work = longer.min(annealing.most_run_work);
        annealing.spent += self.work - started;
        Ok(results)
    }

    /// Shakes the best tiling until that has long gained nothing. Returns the work since the last gain.
    fn climb(&mut self) -> Result<u64> {
        let (size, mut idle) = (self.size.min(self.best.tiles.len() + SPARE_TILES), 0);
        let mut gained_at = self.work;
        while idle < CLIMB_PATIENCE * (size + PATIENCE_EXTRA_TILES)
            && !self.is_exact()
            && !self.is_too_slow_to_go_on(self.work - gained_at)
        {
            let before = self.best.worth;
            let shakes = MOST_TASK_SHAKES.min(FEWEST_TASK_SHAKES + idle / IDLE_PER_TASK_SHAKE);
            self.round_from_best(|editor, tiling| editor.climb(tiling, size, shakes, shakes))?;
            idle += shakes * self.width();
            if self.best.worth > before {
                (gained_at, idle) = (self.work, 0);
            }
        }
        Ok(self.work - gained_at)
    }

    fn is_too_slow_to_go_on(&self, idle_work: u64) -> bool {
        self.ending == Ending::Idleness && idle_work > MOST_IDLE_CLIMB_WORK
    }

    /// A round of children, which pool two parents' tiles once the population is full.
    fn breed(&mut self, population: &Population) -> Result<Vec<Tiling>> {
        let (size, parents) = (self.size, &population.members);
        let per_two_tiles = CHILD_PATIENCES[population.era % CHILD_PATIENCES.len()];
        let patience = (PATIENCE_EXTRA_TILES + self.best.tiles.len()) * per_two_tiles / 2;
        self.round(vec![Tiling::default(); 2 * self.width()], |editor, child| {
            if parents.len() < POPULATION {
                editor.start_afresh(child, size)?;
            } else {
                let first = editor.rng.usize(..POPULATION);
                let second = (first + editor.rng.usize(1..POPULATION)) % POPULATION;
                child.clone_from(&parents[first]);
                editor.cross(child, &parents[second], size)?;
            }
            editor.climb(child, size, patience, usize::MAX)
        })
    }
}
