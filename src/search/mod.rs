//! GreCon's choice by branch and bound, without listing the concepts; see `docs/search.md`.
//!
//! Take any set of uncovered ones that fits in a rectangle, and let `j` be its rarest column.
//! The search keeps this true: the set lies in a candidate that `j` put in the pool, or it weighs
//! at most `bounds[j]`. Covering only removes ones, so it stays true from step to step, and a step
//! need only visit the sub-problems whose bound reaches the best gain in the pool.

mod harvest;
mod lanes;
mod list_walk;
mod pool;
mod reach;
mod remote;
mod rules;
mod table_walk;
mod task;
mod visit;
mod word_walk;

use std::collections::{BinaryHeap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use pool::Pool;
use reach::History;
pub use remote::{Remote, Replica};
pub use task::{Outcome, Task};
use visit::Visitor;

use crate::context::cover::Cover;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

/// Work that is worth waking another thread for.
const WORK_TO_SHARE: u64 = if cfg!(test) { 1 } else { 200_000 };

/// A step below both of these is over before a cluster could answer.
const WORK_TO_SEND: u64 = 100_000_000;
const TIME_BEFORE_SENDING: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 100 });

pub struct Search<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    cover: Cover,
    pool: Pool,
    bounds: Vec<u64>,
    histories: Vec<History>,
    /// The sub-problems by their bounds.
    agenda: BinaryHeap<(u64, u32)>,
    visitors: Vec<Visitor>,
    remote: Option<&'a dyn Remote>,
    /// The columns of the factors so far, for the remote workers.
    factors: Vec<Vec<u32>>,
}

impl<'a> Search<'a> {
    pub fn new(
        context: &'a Context,
        start: &[Rectangle],
        remote: Option<&'a dyn Remote>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let mut bounds = vec![0; context.columns.len()];
        let mut pacer = runtime.pacer();
        for (columns, &height) in context.rows.iter().zip(&context.row_weight) {
            pacer.spend(columns.len())?;
            let mut later = 0;
            for &column in columns.iter().rev() {
                later += u64::from(context.column_weight[column as usize]);
                bounds[column as usize] += later * u64::from(height);
            }
        }
        Ok(Self {
            context,
            runtime,
            cover: Cover::new(context, start, runtime)?,
            remote,
            factors: start.iter().map(|factor| factor.columns.clone()).collect(),
            pool: Pool::default(),
            agenda: agenda(&bounds),
            histories: vec![History::default(); bounds.len()],
            bounds,
            visitors: (0..runtime.threads).map(|_| Visitor::default()).collect(),
        })
    }

    /// The next sub-problem that may hold a gain of `gain`.
    fn next_task(&mut self, gain: u64) -> Option<Task> {
        while self.agenda.peek()?.0 >= gain {
            let (bound, column) = self.agenda.pop()?;
            if self.cover.uncovered[column as usize] > 0 {
                return Some(self.histories[column as usize].plan(column, bound, gain));
            }
            self.bounds[column as usize] = 0;
        }
        None
    }

    /// Visits every sub-problem that may hold the best concept.
    fn visit_all(&mut self, known_gain: u64) -> Result<()> {
        let (context, runtime) = (self.context, self.runtime);
        let best = AtomicU64::new(known_gain.max(1));
        let mut spent = 0;
        while let Some(task) = self.next_task(best.load(Relaxed)) {
            let cost = spent + self.histories[task.column as usize].work;
            if self.remote.is_none() && (runtime.threads == 1 || cost < WORK_TO_SHARE) {
                self.visitors[0].visit(context, &self.cover, task, &best, runtime)?;
                spent += self.visitors[0].outcomes.last().map_or(0, |outcome| outcome.work);
                continue;
            }
            let mut tasks = vec![task];
            tasks.extend(std::iter::from_fn(|| self.next_task(best.load(Relaxed))));
            match self.remote {
                None => self.visit_here(&self.split(&tasks, runtime.threads), &best, runtime)?,
                Some(remote) => self.visit_anywhere(tasks, &best, remote)?,
            }
        }
        let mut outcomes = Vec::new();
        self.visitors.iter_mut().for_each(|visitor| outcomes.append(&mut visitor.outcomes));
        self.absorb(outcomes);
        Ok(())
    }

    fn visit_here(&mut self, tasks: &[Task], best: &AtomicU64, runtime: &Runtime) -> Result<()> {
        runtime.share(&mut self.visitors, tasks.len(), |visitor, index| {
            visitor.visit(self.context, &self.cover, tasks[index], best, runtime)
        })
    }

    /// Works here for a moment, which ends a cheap step, and sends what is left away.
    fn visit_anywhere(
        &mut self,
        mut tasks: Vec<Task>,
        best: &AtomicU64,
        remote: &dyn Remote,
    ) -> Result<()> {
        let expected: u64 =
            tasks.iter().map(|task| self.histories[task.column as usize].work).sum();
        if expected < WORK_TO_SEND {
            match self.visit_here(&tasks, best, &self.runtime.limited_to(Some(TIME_BEFORE_SENDING)))
            {
                Err(Error::TimeLimit) => self.runtime.check()?,
                finished => return finished,
            }
            let done = self.visitors.iter().flat_map(|visitor| &visitor.outcomes);
            let done: HashSet<u32> = done.map(|outcome| outcome.column).collect();
            tasks.retain(|task| !done.contains(&task.column));
        }
        let tasks = self.split(&tasks, remote.slots()?);
        let (factors, gain) = (&self.factors, best.load(Relaxed));
        let outcomes = remote.visit(self.context, factors, &tasks, gain, self.runtime)?;
        self.visitors[0].outcomes.extend(outcomes);
        Ok(())
    }

    /// Cuts up the tasks that would keep one of `slots` workers busy while the others wait.
    fn split(&self, tasks: &[Task], slots: usize) -> Vec<Task> {
        let history = |task: &Task| &self.histories[task.column as usize];
        let total: u64 = tasks.iter().map(|task| history(task).work).sum();
        let pieces = 4 * slots as u64;
        let shards_of = |task: &Task| match history(task) {
            History { work: 0, .. } => pieces * pieces / 8 / tasks.len() as u64,
            // Every shard repeats the set-up.
            History { work, setup, .. } => {
                (work * pieces / total).min(work / (8 * setup + WORK_TO_SHARE))
            }
        };
        let cut = |task: &Task| {
            let (task, shards) = (*task, shards_of(task).clamp(1, 64) as u32);
            let budget = task.budget / u64::from(shards);
            (0..shards).map(move |shard| Task { shard, shards, budget, ..task })
        };
        tasks.iter().flat_map(cut).collect()
    }

    fn absorb(&mut self, mut outcomes: Vec<Outcome>) {
        outcomes.sort_unstable_by_key(|outcome| outcome.column);
        for shards in outcomes.chunk_by_mut(|a, b| a.column == b.column) {
            let column = shards[0].column;
            let bound = shards.iter().map(|shard| shard.bound).max().unwrap_or(0);
            self.histories[column as usize].record(shards);
            self.bounds[column as usize] = bound;
            self.agenda.push((bound, column));
            for (gain, columns) in shards.iter_mut().flat_map(|shard| shard.found.drain(..)) {
                self.pool.add(&self.cover, column, gain, columns);
            }
        }
    }
}

fn agenda(bounds: &[u64]) -> BinaryHeap<(u64, u32)> {
    bounds.iter().copied().zip(0..).collect()
}

impl Method for Search<'_> {
    fn next_factor(&mut self) -> Result<(Rectangle, u64)> {
        let (context, mut pacer) = (self.context, self.runtime.pacer());
        if self.pool.evict(&mut self.bounds) {
            self.agenda = agenda(&self.bounds);
        }
        let known_gain = self.pool.best_gain(context, &self.cover, &self.bounds, &mut pacer)?;
        self.visit_all(known_gain)?;
        let columns = self.pool.take_best(context, &self.cover, &self.bounds, &mut pacer)?;
        let factor = self.cover.concept_of(context, &columns);
        let gain = self.cover.add(context, &factor);
        self.factors.push(columns);
        Ok((factor, gain))
    }
}
