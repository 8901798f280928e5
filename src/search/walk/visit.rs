//! What one visit to a sub-problem keeps, and the bound on what it does not.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::context::cover::ScoreBuffers;
use crate::search::board::Side;
use crate::search::pool::Candidate;
use crate::search::task::{Find, Outcome, Task};
use crate::search::{reach, tuning};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// Where a node is in its sub-problem. Only the branches at the top are divided among threads.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Top,
    Below,
}

/// The state of one visit, which the walks ask whether to prune and tell what they find.
pub struct Visit<'a> {
    pub side: Side<'a>,
    pub task: Task,
    /// The branches at the top that some thread has begun, if several may work on the task.
    claims: Option<&'a [AtomicBool]>,
    /// The columns of the rectangle at hand.
    pub chosen: Vec<u32>,
    pub pacer: Pacer<'a>,
    /// The largest gain that any thread has seen in this step.
    shared_best: &'a AtomicU64,
    /// The same as this thread last read it.
    best: u64,
    /// Rectangles below it are not looked for. It never falls, and never passes `best`.
    floor: u64,
    /// A rectangle of this side with fewer rows cannot reach the floor.
    least_height: u64,
    /// How far below `best` the floor may lie, in [`tuning::REACH_PARTS`] of it.
    reach: u32,
    /// Once the work passes this, the reach is halved.
    budget: u64,
    /// Whether the top node is still being set up, and the work that this took.
    at_top: bool,
    setup: u64,
    /// The largest bound of anything that was not kept.
    residual: u64,
    found: Vec<Find>,
}

impl<'a> Visit<'a> {
    pub fn new(
        side: Side<'a>,
        column: u32,
        task: Task,
        claims: Option<&'a [AtomicBool]>,
        shared_best: &'a AtomicU64,
        pacer: Pacer<'a>,
    ) -> Self {
        let mut visit = Self {
            side,
            task,
            claims,
            chosen: vec![column],
            pacer,
            shared_best,
            best: 0,
            floor: 1,
            least_height: 0,
            reach: task.reach,
            budget: task.budget,
            at_top: true,
            setup: 0,
            residual: 0,
            found: Vec::new(),
        };
        visit.raise(shared_best.load(Relaxed));
        visit
    }

    /// Takes note of a gain, and brings the floor and the least height up to date.
    fn raise(&mut self, best: u64) {
        self.best = self.best.max(best);
        let slack = (u128::from(self.best) * u128::from(self.reach)
            / u128::from(tuning::REACH_PARTS)) as u64;
        self.floor = self.floor.max(self.best - slack);
        self.least_height = ((self.floor - 1) as f64 / self.side.slope).sqrt() as u64;
        while self.side.is_split() && self.area(self.least_height, u64::MAX) < self.floor {
            self.least_height += 1;
        }
    }

    /// Counts work. Looking below the best gain is an investment in later steps, so it is cut back
    /// as the visit drags on.
    #[inline(always)]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        if self.pacer.work > self.budget {
            self.budget *= 2;
            self.reach = reach::halved(self.reach);
            self.raise(self.best); // The floor follows the new reach.
        }
        let best = self.shared_best.load(Relaxed);
        if best > self.best {
            self.raise(best);
        }
        self.setup += if self.at_top { work as u64 } else { 0 };
        self.pacer.spend(work)
    }

    #[inline(always)]
    pub fn floor(&self) -> u64 {
        self.floor
    }

    #[inline(always)]
    pub fn least_height(&self) -> u64 {
        self.least_height
    }

    /// The most that so many rows gain on this side, if each gains at most `peak`.
    #[inline(always)]
    pub fn area(&self, height: u64, peak: u64) -> u64 {
        height * if self.side.is_split() { peak.min(self.side.widest(height)) } else { peak }
    }

    /// How far the chosen columns fall short of the least width.
    #[inline(always)]
    pub fn lacking_width(&self) -> u64 {
        self.shortfall_from(0)
    }

    /// How far they would fall short without the sub-problem's first column.
    #[inline(always)]
    pub fn lacking_width_without_first(&self) -> u64 {
        self.shortfall_from(1)
    }

    #[inline(always)]
    fn shortfall_from(&self, start: usize) -> u64 {
        match self.side.context.minimum.width {
            ..=1 => 0,
            least => least.saturating_sub(self.side.context.width(&self.chosen[start..])),
        }
    }

    /// Whether a tighter bound than this one would change nothing.
    #[inline(always)]
    pub fn ignores(&self, bound: u64) -> bool {
        bound <= self.residual && bound < self.floor
    }

    /// Whether to give up rectangles of at most this gain. If so, the bound is remembered.
    #[inline(always)]
    pub fn prune_if_low(&mut self, bound: u64) -> bool {
        if bound < self.floor {
            self.residual = self.residual.max(bound);
        }
        bound < self.floor
    }

    /// Remembers the bound of rectangles that were given up for being below the floor.
    #[inline(always)]
    pub fn note_pruned(&mut self, bound: u64) {
        self.residual = self.residual.max(bound);
    }

    /// Prunes what it can of these branches, and returns their number up to the last one left.
    #[inline(always)]
    pub fn prune_tail(
        &mut self,
        bounds: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator,
    ) -> usize {
        let mut branches = bounds.len();
        for bound in bounds.rev() {
            if !self.prune_if_low(bound) {
                break;
            }
            branches -= 1;
        }
        branches
    }

    /// Whether the branch on `column` at the top of the sub-problem falls to this visit.
    #[inline(always)]
    pub fn claim(&self, column: u32) -> bool {
        match self.claims {
            Some(claims) => !claims[column as usize].swap(true, Relaxed),
            None => column % self.task.shards == self.task.shard,
        }
    }

    /// Whether others work on the same top, so that its branches must not depend on the floor.
    pub fn is_shared(&self) -> bool {
        self.claims.is_some() || self.task.shards > 1
    }

    /// Takes note of the rectangle at hand.
    #[inline(always)]
    pub fn offer(&mut self, gain: u64) {
        // The top rectangle often stays the best of its sub-problem, which saves a visit.
        if (std::mem::take(&mut self.at_top) && gain > 0) || !self.prune_if_low(gain) {
            self.keep(gain);
        }
    }

    fn keep(&mut self, gain: u64) {
        if gain > self.best {
            self.shared_best.fetch_max(gain, Relaxed);
            self.raise(gain);
        }
        // Above the old bound, an earlier visit has put it in the pool, if it was this side's.
        if gain <= self.task.bound || self.side.is_split() {
            let mut columns = self.chosen.clone();
            columns.sort_unstable();
            self.found.push(Find { gain, columns });
            let earned = self.task.free_finds + self.pacer.work / tuning::WORK_PER_FIND;
            if self.found.len() as u64 >= earned.min(tuning::MOST_FINDS) {
                self.thin_out();
            }
        }
    }

    /// Halves what was found by raising the floor, or failing that by the tie rule.
    fn thin_out(&mut self) {
        self.found.sort_unstable_by_key(|find| std::cmp::Reverse(find.gain));
        let median = self.found[self.found.len() / 2].gain;
        self.floor = self.floor.max(self.best.min(median + 1));
        let kept = self.found.partition_point(|find| find.gain >= self.floor);
        self.residual = self.residual.max(self.found.get(kept).map_or(median, |first| first.gain));
        self.found.truncate(kept);
        if median >= self.best {
            self.residual = self.best;
            let ((context, cover), mut buffers) = (self.side.original, ScoreBuffers::default());
            let closed = self.found.drain(..).map(|find| {
                let mut translated = find.clone();
                self.side.translate(&mut translated, &mut buffers);
                let mut candidate = Candidate::new(self.task.problem, translated);
                candidate.score(context, cover, &mut buffers);
                candidate.close(context, cover, &mut buffers);
                (candidate, find)
            });
            let winner = closed.max().map(|(_, find)| find);
            self.found.extend(winner);
        }
    }

    /// What is below the new bound of the sub-problem needs no place in the pool.
    pub fn finish(mut self) -> Outcome {
        self.found.retain(|find| find.gain >= self.residual);
        let mut buffers = ScoreBuffers::default();
        self.found.iter_mut().for_each(|find| self.side.translate(find, &mut buffers));
        Outcome {
            problem: self.task.problem,
            bound: self.residual.min(self.task.bound),
            work: self.pacer.work,
            setup: self.setup,
            floor: self.floor,
            found: self.found,
        }
    }
}
