//! Rectangles that earlier visits found, scored again only when they come to the top.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Mutex;

use crate::context::cover::{Cover, Gauge};
use crate::context::merge::{Context, Rectangle};
use crate::support::crew::lock;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// About the most memory that the pool takes. Tests reach the limit on small matrices.
const CAPACITY_BYTES: usize = if cfg!(test) { 1 << 10 } else { 64 << 20 };

/// The owner of a rectangle for which no sub-problem answers.
pub const NO_OWNER: u32 = u32::MAX;

const WORK_TO_SHARE: usize = if cfg!(test) { 1 } else { 5000 };

/// What decides a tie, and the concept's columns.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    height: u64,
    key: Reverse<Box<[u32]>>,
    columns: Vec<u32>,
}

/// Stands for every concept whose uncovered ones all lie in its rectangle.
pub struct Candidate {
    /// At least the gain of those concepts.
    gain: u64,
    /// Of the concept that wins if `gain` still holds, once known.
    rank: Option<Box<Rank>>,
    columns: Vec<u32>,
    /// The sub-problem that found it.
    owner: u32,
    /// How many factors there were when `gain` was last exact.
    scored_at: u32,
}

impl Candidate {
    pub fn new(owner: u32, gain: u64, columns: Vec<u32>) -> Self {
        Self { gain, rank: None, columns, owner, scored_at: 0 }
    }

    /// Becomes the tallest concept with the same uncovered ones, which the tie rule prefers. It
    /// must just have been scored.
    pub fn close(&mut self, context: &Context, cover: &Cover, gauge: &mut Gauge) {
        let Rectangle { rows, columns } = cover.concept_of(context, &self.columns);
        if columns.len() > self.columns.len() {
            self.columns.clone_from(&columns);
            self.gain = cover.score(context, &mut self.columns, gauge);
        }
        let (height, key) = (context.height(&rows), Reverse(context.tie_key(&columns)));
        self.rank = Some(Box::new(Rank { height, key, columns }));
    }

    pub fn score(&mut self, context: &Context, cover: &Cover, gauge: &mut Gauge) {
        let width = self.columns.len();
        let gain = cover.score(context, &mut self.columns, gauge);
        if gain != self.gain || width != self.columns.len() {
            (self.gain, self.rank) = (gain, None);
        }
        self.scored_at = cover.n_factors;
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + 16 + 4 * self.columns.capacity()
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

#[derive(Default)]
pub struct Pool {
    heap: BinaryHeap<Candidate>,
    /// Counts what has left since the last eviction as well.
    bytes: usize,
    gauges: Vec<Gauge>,
}

impl Pool {
    pub fn add(&mut self, cover: &Cover, owner: u32, gain: u64, columns: Vec<u32>) {
        let candidate =
            Candidate { scored_at: cover.n_factors, ..Candidate::new(owner, gain, columns) };
        self.bytes += candidate.bytes();
        self.heap.push(candidate);
    }

    /// The heap doubles in one piece.
    pub fn announce_growth(&self) -> Result<()> {
        memory::cushion(2 * self.heap.capacity() * size_of::<Candidate>())
    }

    /// Adds a rectangle that no visit has found, if it gains something.
    pub fn offer(&mut self, context: &Context, cover: &Cover, owner: u32, mut columns: Vec<u32>) {
        let gain = cover.score(context, &mut columns, &mut Gauge::default());
        if gain > 0 {
            self.add(cover, owner, gain, columns);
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
        for batch in (0..).map(|round: u32| if threads == 1 { 1 } else { 1 << round.min(8) }) {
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
            let update = |own: &mut Candidate, gauge: &mut Gauge| own.score(context, cover, gauge);
            self.update(&mut stale, 16 + context.rows.len() / 64, pacer, update)?;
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
        update: impl Fn(&mut Candidate, &mut Gauge) + Sync,
    ) -> Result<()> {
        let runtime = pacer.runtime();
        self.gauges.resize_with(runtime.threads, Gauge::default);
        let update_all = |part: &mut [Candidate], gauge: &mut Gauge, pacer: &mut Pacer| {
            part.iter_mut().try_for_each(|own| {
                pacer.spend(cost * own.columns.len())?;
                update(own, gauge);
                Ok(())
            })
        };
        let work = cost * batch.iter().map(|candidate| candidate.columns.len()).sum::<usize>();
        if work < WORK_TO_SHARE || runtime.threads == 1 {
            return update_all(batch, &mut self.gauges[0], pacer);
        }
        let size = batch.len().div_ceil(4 * runtime.threads);
        let parts: Vec<_> = batch.chunks_mut(size).map(Mutex::new).collect();
        runtime.share(&mut self.gauges, parts.len(), |gauge, index| {
            update_all(&mut lock(&parts[index]), gauge, &mut runtime.pacer())
        })?;
        pacer.spend(work)
    }

    /// A candidate is dropped once the bound of its owner covers it again.
    fn put_back(&mut self, batch: &mut Vec<Candidate>, bounds: &[u64]) {
        let least = |owner: u32| bounds.get(owner as usize).map_or(1, |&bound| bound.max(1));
        for candidate in batch.drain(..).filter(|own| own.gain >= least(own.owner)) {
            self.heap.push(candidate);
        }
    }

    /// Removes the best concept by the tie rule and returns it, after columns that generate it.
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
                top.score(context, cover, &mut Gauge::default());
                let concept = cover.concept_of(context, &top.columns);
                return Ok(Some((top.columns, concept)));
            }
            let mut ties = vec![top];
            while let Some(tie) =
                self.heap.peek_mut().filter(|next| next.gain == gain && next.rank.is_none())
            {
                ties.push(PeekMut::pop(tie));
            }
            self.update(&mut ties, 64 + context.rows.len() / 16, pacer, |own, gauge| {
                own.score(context, cover, gauge);
                if own.gain == gain {
                    own.close(context, cover, gauge);
                }
            })?;
            self.put_back(&mut ties, bounds);
        }
    }

    /// When full, hands the worse half back to the owners' bounds, and says so.
    pub fn evict(&mut self, bounds: &mut [u64]) -> bool {
        if self.bytes <= CAPACITY_BYTES {
            return false;
        }
        let mut candidates = std::mem::take(&mut self.heap).into_vec();
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        self.bytes = 0;
        candidates.retain(|candidate| {
            let fits = self.bytes < CAPACITY_BYTES / 2;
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
