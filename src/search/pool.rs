//! Rectangles that earlier visits found, scored again only when they come to the top.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Mutex;

use super::task::Find;
use super::tuning::{self, work};
use crate::context::cover::{Cover, ScoreBuffers};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;
use crate::support::thread_pool::lock;

/// The owner of a rectangle for which no sub-problem answers.
pub const NO_OWNER: u32 = u32::MAX;

/// What the allocator adds to each block.
const BLOCK_OVERHEAD_BYTES: usize = 16;

/// A concept's place under the tie rule: the greater wins. Its columns come along.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    height: u64,
    key: Reverse<Box<[u32]>>,
    columns: Vec<u32>,
}

/// Stands for every concept whose uncovered ones all lie in its rectangle.
pub struct Candidate {
    /// None of those concepts gains more than this.
    gain: u64,
    /// The rank of the one among them that wins if `gain` still holds; unknown until it is closed.
    rank: Option<Box<Rank>>,
    columns: Vec<u32>,
    /// The sub-problem that found it.
    owner: u32,
    /// How many factors there were when `gain` was last exact.
    scored_at: u32,
}

impl Candidate {
    pub fn new(owner: u32, Find { gain, columns }: Find) -> Self {
        Self { gain, rank: None, columns, owner, scored_at: 0 }
    }

    /// Becomes the tallest concept with the same uncovered ones, which the tie rule prefers. It
    /// must just have been scored.
    pub fn close(&mut self, context: &Context, cover: &Cover, buffers: &mut ScoreBuffers) {
        let Rectangle { rows, columns } = cover.concept_of(context, &self.columns);
        if columns.len() > self.columns.len() {
            self.columns.clone_from(&columns);
            self.gain = cover.score(context, &mut self.columns, buffers);
        }
        let (height, key) = (context.height(&rows), Reverse(context.tie_key(&columns)));
        self.rank = Some(Box::new(Rank { height, key, columns }));
    }

    /// Brings the gain up to date, and forgets the rank if that may have changed.
    pub fn score(&mut self, context: &Context, cover: &Cover, buffers: &mut ScoreBuffers) {
        let width = self.columns.len();
        let gain = cover.score(context, &mut self.columns, buffers);
        if gain != self.gain || width != self.columns.len() {
            (self.gain, self.rank) = (gain, None);
        }
        self.scored_at = cover.n_factors;
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + BLOCK_OVERHEAD_BYTES + size_of::<u32>() * self.columns.capacity()
    }
}

impl Ord for Candidate {
    /// Among equal gains an unknown rank comes first, since it may turn out to be the best.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let coarse = |candidate: &Self| (candidate.gain, candidate.rank.is_none());
        coarse(self).cmp(&coarse(other)).then_with(|| self.rank.cmp(&other.rank))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

/// The candidates, the best first by their gains as last scored.
#[derive(Default)]
pub struct Pool {
    heap: BinaryHeap<Candidate>,
    /// The size of all that was added since the last eviction, whether or not it is still there.
    bytes: usize,
    /// One for each thread.
    score_buffers: Vec<ScoreBuffers>,
}

impl Pool {
    /// Adds a rectangle whose gain is exact for this `cover`.
    pub fn add(&mut self, cover: &Cover, owner: u32, find: Find) {
        let candidate = Candidate { scored_at: cover.n_factors, ..Candidate::new(owner, find) };
        self.bytes += candidate.bytes();
        self.heap.push(candidate);
    }

    /// The heap doubles in one allocation, for which the memory reserve must be large enough.
    pub fn announce_growth(&self) -> Result<()> {
        memory::cushion(2 * self.heap.capacity() * size_of::<Candidate>())
    }

    /// Adds a rectangle that no visit has found, if it gains something.
    pub fn offer(&mut self, context: &Context, cover: &Cover, owner: u32, mut columns: Vec<u32>) {
        let gain = cover.score(context, &mut columns, &mut ScoreBuffers::default());
        if gain > 0 {
            self.add(cover, owner, Find { gain, columns });
        }
    }

    /// Scores the top again until its gain is exact, and returns the largest exact gain seen.
    pub fn best_gain(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        pacer: &mut Pacer,
    ) -> Result<u64> {
        let (mut best, mut stale) = (0, Vec::<Candidate>::new());
        let threads = pacer.runtime().threads;
        // Longer and longer batches, so that threads have something to share and little is wasted.
        let most_doublings = if threads == 1 { 0 } else { tuning::MOST_BATCH_DOUBLINGS };
        for batch in (0..).map(|round: u32| 1 << round.min(most_doublings)) {
            while let Some(top) = self.heap.peek_mut().filter(|_| stale.len() < batch) {
                if top.gain < best || !cover.changed_since(&top.columns, top.scored_at) {
                    best = best.max(top.gain);
                    break;
                }
                stale.push(PeekMut::pop(top));
            }
            if stale.is_empty() {
                break;
            }
            let update = |candidate: &mut Candidate, buffers: &mut ScoreBuffers| {
                candidate.score(context, cover, buffers)
            };
            self.update(&mut stale, work::scoring(context.rows.len()), pacer, update)?;
            best = stale.iter().fold(best, |best, candidate| best.max(candidate.gain));
            self.put_back(&mut stale, bounds);
        }
        Ok(best)
    }

    /// Applies `update`, whose work is `cost` for each column, on all threads if that pays.
    fn update(
        &mut self,
        batch: &mut [Candidate],
        cost: usize,
        pacer: &mut Pacer,
        update: impl Fn(&mut Candidate, &mut ScoreBuffers) + Sync,
    ) -> Result<()> {
        let runtime = pacer.runtime();
        self.score_buffers.resize_with(runtime.threads, ScoreBuffers::default);
        let update_all = |part: &mut [Candidate], buffers: &mut ScoreBuffers, pacer: &mut Pacer| {
            part.iter_mut().try_for_each(|candidate| {
                pacer.spend(cost * candidate.columns.len())?;
                update(candidate, buffers);
                Ok(())
            })
        };
        let work = cost * batch.iter().map(|candidate| candidate.columns.len()).sum::<usize>();
        if work < tuning::SCORING_WORK_TO_SHARE || runtime.threads == 1 {
            return update_all(batch, &mut self.score_buffers[0], pacer);
        }
        let size = batch.len().div_ceil(tuning::PIECES_PER_WORKER * runtime.threads);
        let parts: Vec<_> = batch.chunks_mut(size).map(Mutex::new).collect();
        runtime.share(&mut self.score_buffers, parts.len(), |buffers, index| {
            update_all(&mut lock(&parts[index]), buffers, &mut runtime.pacer())
        })?;
        pacer.spend(work)
    }

    /// Returns a batch to the heap, except for candidates that their owner's bound now answers for.
    fn put_back(&mut self, batch: &mut Vec<Candidate>, bounds: &[u64]) {
        let least = |owner: u32| bounds.get(owner as usize).map_or(1, |&bound| bound.max(1));
        for candidate in
            batch.drain(..).filter(|candidate| candidate.gain >= least(candidate.owner))
        {
            self.heap.push(candidate);
        }
    }

    /// Removes the best concept by the tie rule and returns it, with columns whose closure it is.
    pub fn take_best(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        pacer: &mut Pacer,
    ) -> Result<Option<(Vec<u32>, Rectangle)>> {
        loop {
            self.best_gain(context, cover, bounds, pacer)?;
            let Some(mut top) = self.heap.pop() else { return Ok(None) };
            if let Some(rank) = top.rank {
                let rows = cover.rows_of(context, &top.columns);
                return Ok(Some((top.columns, Rectangle { rows, columns: rank.columns })));
            }
            let gain = top.gain;
            if self.heap.peek().is_none_or(|second| second.gain < gain) {
                top.score(context, cover, &mut ScoreBuffers::default());
                let concept = cover.concept_of(context, &top.columns);
                return Ok(Some((top.columns, concept)));
            }
            let mut ties = vec![top];
            while let Some(tie) =
                self.heap.peek_mut().filter(|next| next.gain == gain && next.rank.is_none())
            {
                ties.push(PeekMut::pop(tie));
            }
            self.update(&mut ties, work::closing(context.rows.len()), pacer, |tie, buffers| {
                tie.score(context, cover, buffers);
                if tie.gain == gain {
                    tie.close(context, cover, buffers);
                }
            })?;
            self.put_back(&mut ties, bounds);
        }
    }

    /// When full, drops the worse half and raises their owners' bounds to answer for them. Returns
    /// whether it did.
    pub fn evict(&mut self, bounds: &mut [u64]) -> bool {
        if self.bytes <= tuning::POOL_BYTES {
            return false;
        }
        let mut candidates = std::mem::take(&mut self.heap).into_vec();
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        self.bytes = 0;
        candidates.retain(|candidate| {
            let fits = self.bytes < tuning::POOL_BYTES / 2;
            if fits {
                self.bytes += candidate.bytes();
            } else if let Some(bound) = bounds.get_mut(candidate.owner as usize) {
                *bound = candidate.gain.max(*bound);
            }
            fits
        });
        self.heap = candidates.into();
        true
    }
}
