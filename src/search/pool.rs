//! Rectangles that earlier visits found, scored again only when they come to the top.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Mutex;

use crate::context::cover::{Cover, Gauge};
use crate::context::merge::{Context, Rectangle};
use crate::support::crew::lock;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::Runtime;

/// About the most memory that the pool takes. Tests reach the limit on small matrices.
const CAPACITY_BYTES: usize = if cfg!(test) { 1 << 10 } else { 64 << 20 };

/// The owner of a rectangle for which no sub-problem answers.
pub const NO_OWNER: u32 = u32::MAX;

const WORK_TO_SHARE: usize = if cfg!(test) { 1 } else { 5000 };

/// The height and the tie key of a concept.
type Rank = (u64, Reverse<Box<[u32]>>);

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

    /// Becomes the tallest concept with the same uncovered ones, which the tie rule prefers, and
    /// returns it.
    pub fn close(&mut self, context: &Context, cover: &Cover) -> Rectangle {
        let gauge = &mut Gauge::default();
        cover.score(context, &mut self.columns, gauge);
        let concept = cover.concept_of(context, &self.columns);
        let key = Reverse(context.tie_key(&concept.columns));
        self.rank = Some(Box::new((context.height(&concept.rows), key)));
        self.columns.clone_from(&concept.columns);
        self.gain = cover.score(context, &mut self.columns, gauge);
        self.scored_at = cover.n_factors;
        concept
    }

    fn score(&mut self, context: &Context, cover: &Cover, gauge: &mut Gauge) {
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
    /// Since the last look at the clock.
    work: usize,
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
    ///
    /// A candidate is dropped once the bound of its owner covers it again.
    pub fn best_gain(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        runtime: &Runtime,
    ) -> Result<u64> {
        let (mut best, mut stale) = (0, Vec::<Candidate>::new());
        self.gauges.resize_with(runtime.threads, Gauge::default);
        // Longer and longer batches, so that threads have something to share and little is wasted.
        for batch in
            (0..).map(|round: u32| if runtime.threads == 1 { 1 } else { 1 << round.min(8) })
        {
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
            let columns: usize = stale.iter().map(|candidate| candidate.columns.len()).sum();
            let work = columns * (16 + context.rows.len() / 64);
            self.work += work;
            if self.work > 1 << 17 {
                self.work = 0;
                runtime.check()?;
            }
            if work < WORK_TO_SHARE || runtime.threads == 1 {
                stale.iter_mut().for_each(|own| own.score(context, cover, &mut self.gauges[0]));
            } else {
                let each: Vec<_> = stale.iter_mut().map(Mutex::new).collect();
                runtime.share(&mut self.gauges, each.len(), |gauge, index| {
                    lock(&each[index]).score(context, cover, gauge);
                    Ok(())
                })?;
            }
            for candidate in stale.drain(..) {
                best = best.max(candidate.gain);
                if candidate.gain
                    >= bounds.get(candidate.owner as usize).map_or(1, |&bound| bound.max(1))
                {
                    self.heap.push(candidate);
                }
            }
        }
        Ok(best)
    }

    /// Removes the best concept by the tie rule and returns it, after columns that generate it.
    pub fn take_best(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        runtime: &Runtime,
    ) -> Result<Option<(Vec<u32>, Rectangle)>> {
        let (mut pacer, mut closed) = (runtime.pacer(), None::<Rectangle>);
        loop {
            self.best_gain(context, cover, bounds, runtime)?;
            let Some(mut top) = self.heap.peek_mut() else { return Ok(None) };
            if let Some(&(height, _)) = top.rank.as_deref() {
                let columns = PeekMut::pop(top).columns;
                // Mostly it is the one that was closed last.
                let same = closed.filter(|last| {
                    context.height(&last.rows) == height
                        && lists::is_subset(&columns, &last.columns)
                });
                let concept = same.unwrap_or_else(|| cover.concept_of(context, &columns));
                return Ok(Some((columns, concept)));
            }
            pacer.spend(top.columns.len() * (64 + context.rows.len() / 16))?;
            closed = Some(top.close(context, cover));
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
