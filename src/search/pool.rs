//! Rectangles that earlier visits found, scored again only when they come to the top.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::context::cover::Cover;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// About the most memory that the pool takes. Tests reach the limit on small matrices.
const CAPACITY_BYTES: usize = if cfg!(test) { 1 << 10 } else { 64 << 20 };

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

    pub fn into_columns(self) -> Vec<u32> {
        self.columns
    }

    /// Becomes the tallest concept with the same uncovered ones, which the tie rule prefers.
    pub fn close(&mut self, context: &Context, cover: &Cover) {
        cover.score(context, &mut self.columns);
        let concept = cover.concept_of(context, &self.columns);
        let key = Reverse(context.tie_key(&concept.columns));
        self.rank = Some(Box::new((context.height(&concept.rows), key)));
        self.columns = concept.columns;
        self.gain = cover.score(context, &mut self.columns);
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
}

impl Pool {
    pub fn add(&mut self, cover: &Cover, owner: u32, gain: u64, columns: Vec<u32>) {
        let candidate =
            Candidate { scored_at: cover.n_factors, ..Candidate::new(owner, gain, columns) };
        self.bytes += candidate.bytes();
        self.heap.push(candidate);
    }

    /// Scores the top again until its gain is exact, and returns the largest exact gain seen.
    ///
    /// A candidate is dropped once the bound of its owner covers it again.
    pub fn best_gain(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        pacer: &mut Pacer,
    ) -> Result<u64> {
        let mut best = 0;
        while let Some(mut top) = self.heap.peek_mut() {
            if top.gain < best || !cover.changed_since(&top.columns, top.scored_at) {
                return Ok(best.max(top.gain));
            }
            pacer.spend(top.columns.len() * (16 + context.rows.len() / 64))?;
            let width = top.columns.len();
            let gain = cover.score(context, &mut top.columns);
            best = best.max(gain);
            if gain == 0 || gain < bounds[top.owner as usize] {
                PeekMut::pop(top);
                continue;
            }
            if gain != top.gain || width != top.columns.len() {
                (top.gain, top.rank) = (gain, None);
            }
            top.scored_at = cover.n_factors;
        }
        Ok(best)
    }

    /// Removes the best concept by the tie rule and returns columns that generate it.
    pub fn take_best(
        &mut self,
        context: &Context,
        cover: &Cover,
        bounds: &[u64],
        pacer: &mut Pacer,
    ) -> Result<Vec<u32>> {
        loop {
            self.best_gain(context, cover, bounds, pacer)?;
            let mut top = self.heap.peek_mut().expect("an uncovered one lies in some candidate");
            if top.rank.is_some() {
                return Ok(PeekMut::pop(top).columns);
            }
            pacer.spend(top.columns.len() * (64 + context.rows.len() / 16))?;
            top.close(context, cover);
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
            } else {
                let bound = &mut bounds[candidate.owner as usize];
                *bound = candidate.gain.max(*bound);
            }
            fits
        });
        self.heap = candidates.into();
        true
    }
}
