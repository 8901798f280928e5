//! GreCon's choice by branch and bound, without listing the concepts; see `docs/search.md`.
//!
//! Take any set of uncovered ones that fits in a rectangle, and let `j` be its rarest column.
//! The search keeps this true: the set lies in a candidate that `j` put in the pool, or it weighs
//! at most `bounds[j]`. Covering only removes ones, so it stays true from step to step, and a step
//! need only visit the sub-problems whose bound reaches the best gain in the pool. In a split
//! search, `j` is the set's rarest row if the set is wide.

mod board;
mod pool;
mod reach;
mod remote;
mod review;
mod row_sums;
mod survey;
mod task;
mod team;
mod tuning;
mod walk;

use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use board::Board;
use pool::Pool;
use reach::History;
pub use remote::{Remote, Replica};
use review::Verdict;
use row_sums::RowSums;
use task::Strategy;
pub use task::{Outcome, Task};
use walk::Visitor;

use crate::context::cover::Form;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

/// The state that the search carries from one step to the next.
pub struct Search<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    board: Board,
    strategy: Strategy,
    /// From when on a slow step is reviewed; never, if splitting cannot pay.
    next_review: Option<Instant>,
    /// The visits' work since the row lists last dropped their finished columns.
    work_since_tidying: u64,
    pool: Pool,
    /// For each sub-problem, the most that a rectangle gains which is not in the pool.
    bounds: Vec<u64>,
    /// Further bounds, where visits are slow because they fetch rows from all over the memory.
    row_sums: Option<RowSums>,
    histories: Vec<History>,
    /// The bound and the number of each sub-problem, the largest bound first.
    agenda: BinaryHeap<(u64, u32)>,
    /// Those that this step has visited, which stay off the agenda until the next.
    visited: Vec<(u64, u32)>,
    /// One for each thread.
    visitors: Vec<Visitor>,
    remote: Option<&'a dyn Remote>,
    /// The columns of the factors so far, for the mirror and the remote workers.
    factors: Vec<Vec<u32>>,
    counts: Counts,
}

/// What the search has done so far.
#[derive(Default)]
struct Counts {
    visits: usize,
    reviews: usize,
    evictions: usize,
    /// The work of all visits, and the part of it that went into their set-up.
    work: u64,
    setup: u64,
}

impl<'a> Search<'a> {
    pub fn new(
        context: &'a Context,
        start: &[Rectangle],
        remote: Option<&'a dyn Remote>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let board = Board::new(context, start, runtime)?;
        let mut search = Self {
            context,
            runtime,
            next_review: review::may_split(context, &board).then(Instant::now),
            board,
            strategy: Strategy::Whole,
            work_since_tidying: 0,
            remote,
            factors: start.iter().map(|factor| factor.columns.clone()).collect(),
            pool: Pool::default(),
            agenda: BinaryHeap::new(),
            visited: Vec::new(),
            histories: Vec::new(),
            bounds: Vec::new(),
            row_sums: None,
            visitors: (0..runtime.threads).map(|_| Visitor::default()).collect(),
            counts: Counts::default(),
        };
        search.restart()?;
        Ok(search)
    }

    /// Forgets all that visits have taught.
    fn restart(&mut self) -> Result<()> {
        let (context, cover, runtime) = (self.context, &self.board.cover, self.runtime);
        (self.pool, self.row_sums) = (Pool::default(), None);
        if !cover.is_dense() && self.strategy == Strategy::Whole && survey::suits_pairs(context) {
            log::debug!("the first bounds come from a pass over all pairs of columns");
            self.bounds = survey::by_pair(context, runtime)?;
            for column in 0..context.columns.len() as u32 {
                self.pool.offer(context, cover, column, vec![column]);
            }
        } else {
            self.bounds = survey::by_column(context, runtime)?;
            self.row_sums = (!cover.is_dense()).then(|| RowSums::new(self.bounds.clone()));
        }
        if let Some(mirror) = self.board.mirror() {
            self.bounds.extend(survey::by_column(mirror, runtime)?);
        }
        self.agenda = agenda(&self.bounds);
        self.histories = vec![History::default(); self.bounds.len()];
        Ok(())
    }

    /// Ends a step that has turned out slow, and chooses how to go about it again.
    fn review(&mut self, best: &AtomicU64) -> Result<()> {
        let (context, runtime, started) = (self.context, self.runtime, Instant::now());
        if self.strategy == Strategy::Whole {
            self.board.reflect(context, &self.factors, runtime)?;
        }
        let Verdict { strategy, guesses } =
            review::review(context, &self.board, self.strategy, best, &mut self.visitors, runtime)?;
        if strategy == Strategy::Whole {
            self.board.forget_mirror();
        }
        self.counts.reviews += 1;
        let has_changed = strategy != std::mem::replace(&mut self.strategy, strategy);
        if has_changed {
            self.restart()?;
        }
        for columns in guesses {
            self.pool.offer(context, &self.board.cover, pool::NO_OWNER, columns);
        }
        self.next_review = Some(Instant::now() + review::pause(started.elapsed(), has_changed));
        Ok(())
    }

    /// The next sub-problem that may hold a gain of `least`, in a step whose best is `gain`.
    fn next_task(&mut self, least: u64, gain: u64) -> Option<Task> {
        while self.agenda.peek()?.0 >= least {
            let &(bound, problem) = self.agenda.peek()?;
            let (history, is_early) = (&mut self.histories[problem as usize], bound < gain);
            let row_sum = self.row_sums.as_ref().and_then(|sums| sums.bounds.get(problem as usize));
            if !self.board.is_worth_visiting(self.context, problem) {
                self.bounds[problem as usize] = 0;
                self.agenda.pop();
            } else if let Some(&lower) = row_sum.filter(|&&sum| sum < bound) {
                self.bounds[problem as usize] = lower;
                self.agenda.pop();
                self.agenda.push((lower, problem));
            } else if is_early && history.work > tuning::WORK_TO_CUT {
                break;
            } else {
                self.agenda.pop();
                return Some(Task {
                    is_early,
                    ..history.plan(problem, self.strategy, bound, gain)
                });
            }
        }
        None
    }

    /// Visits every sub-problem that may hold the best concept. After an error the sub-problems
    /// that were under way are back on the agenda.
    fn visit_all(&mut self, best: &AtomicU64, runtime: &Runtime) -> Result<()> {
        let (context, mut spent) = (self.context, 0);
        loop {
            let gain = best.load(Relaxed);
            let Some(task) = self.next_task(gain, gain) else { return Ok(()) };
            let n_ones = context.rows.items.len() as u64;
            if self.work_since_tidying >= tuning::WORK_PER_ONE_BEFORE_TIDYING * n_ones {
                self.work_since_tidying = 0;
                self.board.tidy(runtime)?;
            }
            let cost = spent + self.histories[task.problem as usize].work;
            let mut tasks = vec![task];
            let is_for_one_thread = runtime.threads == 1 || cost < tuning::WORK_TO_SHARE;
            let outcome = if self.remote.is_none() && is_for_one_thread {
                self.visitors[0].visit(context, &self.board, task, None, best, runtime)
            } else {
                let most_tasks = self.most_tasks_at_once(runtime);
                tasks.extend(std::iter::from_fn(|| self.next_task(gain, gain)).take(most_tasks));
                match self.remote {
                    None => self.visit_here(&mut tasks, best, runtime),
                    Some(remote) => self.visit_anywhere(&tasks, best, remote, runtime),
                }
            };
            let work = self.absorb();
            if outcome.is_err() {
                self.visited.clear();
                self.agenda = agenda(&self.bounds);
                return outcome;
            }
            (spent, self.work_since_tidying) = (spent + work, self.work_since_tidying + work);
        }
    }

    /// Sparse data has thousands of short visits, and the first few mostly raise the best gain past
    /// the bounds of all others. So its rounds start small, and double within a step.
    fn most_tasks_at_once(&self, runtime: &Runtime) -> usize {
        if self.remote.is_some() || self.board.cover.is_dense() {
            return usize::MAX;
        }
        tuning::FIRST_ROUND_PER_THREAD * runtime.threads + self.visited.len()
    }

    /// Makes the visits on this machine's threads.
    fn visit_here(
        &mut self,
        tasks: &mut Vec<Task>,
        best: &AtomicU64,
        runtime: &Runtime,
    ) -> Result<()> {
        if !self.board.cover.is_dense() {
            // Short visits cannot be shared, so the threads take those of the next steps too.
            let gain = best.load(Relaxed);
            let least = gain - gain / tuning::EARLY_VISIT_PART;
            let wanted = tuning::EARLY_VISITS_PER_THREAD * runtime.threads;
            let missing = wanted.saturating_sub(tasks.len());
            tasks.extend(std::iter::from_fn(|| self.next_task(least, gain)).take(missing));
            *tasks = self.cut(tasks, runtime.threads);
        }
        team::visit(self.context, &self.board, tasks, best, &mut self.visitors, runtime)
    }

    /// Works here for a moment, which ends a cheap step, and otherwise sends the tasks away.
    fn visit_anywhere(
        &mut self,
        tasks: &[Task],
        best: &AtomicU64,
        remote: &dyn Remote,
        runtime: &Runtime,
    ) -> Result<()> {
        let expected: u64 =
            tasks.iter().map(|task| self.histories[task.problem as usize].work).sum();
        let mut seconds = Duration::from_nanos(expected).as_secs_f64();
        if expected < tuning::WORK_TO_SEND {
            let moment = &runtime.limited_to(Some(tuning::TIME_BEFORE_SENDING));
            match team::visit(self.context, &self.board, tasks, best, &mut self.visitors, moment) {
                Err(Error::TimeLimit) => runtime.check()?,
                finished => return finished,
            }
            let done: usize =
                self.visitors.iter_mut().map(|visitor| visitor.outcomes.drain(..).len()).sum();
            let spent = tuning::TIME_BEFORE_SENDING.as_secs_f64() * runtime.threads as f64;
            let n_tasks = tasks.len().max(tuning::LEAST_TASKS_FOR_ESTIMATE);
            seconds = spent * n_tasks as f64 / (done + 1) as f64;
        }
        let bundles = remote.bundles(seconds, runtime)?;
        // This gives about one piece of the work for each bundle.
        let tasks = self.cut(tasks, bundles.div_ceil(tuning::PIECES_PER_WORKER));
        log::debug!(
            "about {seconds:.1} s of work go to the cluster, as {} tasks in {bundles} bundles",
            tasks.len()
        );
        let (factors, gain) = (&self.factors, best.load(Relaxed));
        self.visitors[0].outcomes =
            remote.visit(self.context, factors, (&tasks, bundles), gain, runtime)?;
        Ok(())
    }

    /// Cuts up the tasks that would keep one of so many workers busy while the others wait.
    fn cut(&self, tasks: &[Task], n_workers: usize) -> Vec<Task> {
        let history = |task: &Task| &self.histories[task.problem as usize];
        let total: u64 = tasks.iter().map(|task| history(task).work).sum();
        let pieces = (tuning::PIECES_PER_WORKER * n_workers) as u64;
        let is_mostly_setup = !self.board.cover.is_dense()
            && self.counts.work < tuning::MOST_WORK_PER_CHEAP_SETUP * self.counts.setup;
        let shards_of = |task: &Task| match history(task) {
            // A projection's columns depend on the floor, so its branches cannot be divided.
            _ if self.context.minimum.matters() && !self.board.cover.is_dense() => 1,
            // Each shard would repeat the set-up, and visits so far have been little else.
            History { work: 0, .. } if is_mostly_setup => 1,
            History { work: 0, .. } => {
                pieces * pieces / tuning::UNKNOWN_WORK_DIVISOR / tasks.len() as u64
            }
            History { work, setup, .. } => {
                let least_work = tuning::WORK_PER_SETUP * setup + tuning::WORK_TO_CUT;
                (work * pieces / total).min(work / least_work)
            }
        };
        let cut = |task: &Task| {
            let (task, shards) = (*task, shards_of(task).clamp(1, tuning::MOST_SHARDS) as u32);
            let budget = task.budget / u64::from(shards);
            (0..shards).map(move |shard| Task { shard, shards, budget, ..task })
        };
        tasks.iter().flat_map(cut).collect()
    }

    /// Takes in what the visitors have found, and returns their work.
    fn absorb(&mut self) -> u64 {
        let (first, others) = self.visitors.split_first_mut().expect("there is a thread");
        others.iter_mut().for_each(|visitor| first.outcomes.append(&mut visitor.outcomes));
        first.outcomes.sort_unstable_by_key(|outcome| outcome.problem);
        for shards in first.outcomes.chunk_by_mut(|a, b| a.problem == b.problem) {
            let problem = shards[0].problem;
            let bound = shards.iter().map(|shard| shard.bound).max().unwrap_or(0);
            self.histories[problem as usize].record(shards);
            self.bounds[problem as usize] = bound;
            self.visited.push((bound, problem));
            self.counts.visits += 1;
            self.counts.work += shards.iter().map(|shard| shard.work).sum::<u64>();
            self.counts.setup += shards.iter().map(|shard| shard.setup).sum::<u64>();
            for find in shards.iter_mut().flat_map(|shard| shard.found.drain(..)) {
                self.pool.add(&self.board.cover, problem, find);
            }
        }
        first.outcomes.drain(..).map(|outcome| outcome.work).sum()
    }
}

fn agenda(bounds: &[u64]) -> BinaryHeap<(u64, u32)> {
    bounds.iter().copied().zip(0..).collect()
}

impl Method for Search<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let (context, runtime) = (self.context, self.runtime);
        let (started, earlier_visits) = (Instant::now(), self.counts.visits);
        self.agenda.extend(self.visited.drain(..));
        self.pool.announce_growth()?;
        if self.pool.evict(&mut self.bounds) {
            self.counts.evictions += 1;
            self.agenda = agenda(&self.bounds);
        }
        let pacer = &mut runtime.pacer();
        let known_gain = self.pool.best_gain(context, &self.board.cover, &self.bounds, pacer)?;
        let best = &AtomicU64::new(known_gain.max(1));
        let is_due = self.next_review.is_some_and(|time| Instant::now() >= time);
        let patience = is_due.then(|| review::patience(context, runtime));
        match self.visit_all(best, &runtime.limited_to(patience)) {
            Err(Error::TimeLimit) => {
                runtime.check()?;
                self.review(best)?;
                self.visit_all(best, runtime)?;
            }
            outcome => outcome?,
        }
        let winner = self.pool.take_best(context, &self.board.cover, &self.bounds, pacer)?;
        let Some((columns, factor)) = winner else { return Ok(None) };
        if let (Some(sums), Form::Sparse(cells)) = (&mut self.row_sums, &self.board.cover.form) {
            sums.subtract(cells, &factor, best.load(Relaxed), pacer)?;
        }
        let gain = self.board.add(context, &factor);
        self.factors.push(columns);
        if log::log_enabled!(log::Level::Debug) && started.elapsed() >= tuning::NOTABLE_STEP {
            log::debug!(
                "factor {}, with a gain of {gain}, took {:.1} s and {} visits",
                self.factors.len() - 1,
                started.elapsed().as_secs_f64(),
                self.counts.visits - earlier_visits,
            );
        }
        Ok(Some((factor, gain)))
    }
}

impl Drop for Search<'_> {
    /// The counts matter most when a time limit or Ctrl-C has ended the search.
    fn drop(&mut self) {
        let Counts { visits, reviews, evictions, .. } = self.counts;
        log::debug!(
            "the search ends at {} factors; finished visits: {visits}, reviews of slow \
             steps: {reviews}, overflows of the pool: {evictions}",
            self.factors.len()
        );
    }
}
