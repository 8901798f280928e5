//! Counting the members of a bitset whose bits stand for several equal lines.

use super::tuning::{ALWAYS_SWEPT_VECTORS, swept_words_per_lookup};
use super::wide::{self, NARROW};
use super::{Buffer, Kernel, Words};

/// The weight of each bit. Bits are in order of falling weight, so only a few leading words need
/// more than a popcount.
#[derive(Default, Clone)]
pub struct Weights {
    /// The weights above one.
    heavy: Vec<u32>,
    /// What the `heavy` bits weigh beyond one, split by word and by binary digit.
    terms: Vec<Term>,
}

/// Each member of `mask` in this `word` weighs a further `1 << shift`.
#[derive(Clone, Copy)]
struct Term {
    mask: u64,
    word: u32,
    shift: u32,
}

impl Weights {
    pub fn assign(&mut self, falling: impl Iterator<Item = u32>) {
        self.heavy.clear();
        self.heavy.extend(falling.take_while(|&weight| weight > 1));
        self.build_terms();
    }

    /// The weights of the members of `kept`, renumbered from zero.
    #[inline(always)]
    pub fn assign_kept(&mut self, source: &Self, kept: &[u64]) {
        self.heavy.clear();
        let leading = &kept[..super::words_for(source.heavy.len())];
        super::for_each(leading, |bit| self.heavy.extend(source.heavy.get(bit)));
        self.build_terms();
    }

    #[inline(always)]
    fn build_terms(&mut self) {
        self.terms.clear();
        for (word, weights) in self.heavy.chunks(64).enumerate() {
            for shift in 0..=(weights[0] - 1).ilog2() {
                let mut mask = 0;
                for (bit, weight) in weights.iter().enumerate() {
                    mask |= u64::from((weight - 1) >> shift & 1) << bit;
                }
                if mask != 0 {
                    self.terms.push(Term { mask, word: word as u32, shift });
                }
            }
        }
    }

    /// The weights above one, which the first bits have.
    pub fn heavy(&self) -> &[u32] {
        &self.heavy
    }

    /// How many more words it takes to weigh a set than to count it.
    #[inline(always)]
    pub fn n_terms(&self) -> usize {
        self.terms.len()
    }

    #[inline(always)]
    pub fn of(&self, bit: usize) -> u64 {
        self.heavy.get(bit).map_or(1, |&weight| weight.into())
    }

    /// The total weight of the members that `a` and `b` share.
    #[inline(always)]
    pub fn common(&self, kernel: impl Kernel, a: &[u64], b: &[u64]) -> u64 {
        let mut total = wide::count_common(kernel, a, b);
        for &Term { mask, word, shift } in &self.terms {
            total += (a[word as usize] & b[word as usize] & mask).count_each() << shift;
        }
        total
    }
}

/// Weighs the parts of one set, skipping the words and the terms in which that set has nothing.
#[derive(Default)]
pub struct SubsetWeights {
    /// Whether every word is counted in one sweep, or only those `filled`.
    sweeps: bool,
    filled: Vec<u32>,
    /// The word that each entry of `terms` applies to.
    heavy_words: Vec<u32>,
    /// The terms that meet the set. Each entry is a vector of masks and a vector of shifts.
    terms: Buffer,
}

impl SubsetWeights {
    #[inline(always)]
    pub fn prepare(&mut self, kernel: impl Kernel, set: &[u64], weights: &Weights) {
        let lanes = kernel.lanes();
        self.sweeps = set.len() <= NARROW.max(ALWAYS_SWEPT_VECTORS * lanes)
            || swept_words_per_lookup(lanes) * set.iter().filter(|&&word| word != 0).count()
                > set.len();
        if !self.sweeps {
            self.filled.clear();
            self.filled.extend((0..set.len() as u32).filter(|&word| set[word as usize] != 0));
        }
        self.select_terms(lanes, set, weights);
    }

    /// Packs the terms that meet `set` into vectors of so many `lanes`.
    #[inline(always)]
    fn select_terms(&mut self, lanes: usize, set: &[u64], weights: &Weights) {
        self.heavy_words.clear();
        let terms = self.terms.resize(2 * lanes * weights.terms.len());
        let (mut start, mut lane) = (0, lanes);
        for &Term { mask, word, shift } in &weights.terms {
            let mask = mask & set[word as usize];
            if mask == 0 {
                continue;
            }
            if lane == lanes || self.heavy_words.last() != Some(&word) {
                (start, lane) = (2 * lanes * self.heavy_words.len(), 0);
                self.heavy_words.push(word);
                terms[start..start + 2 * lanes].fill(0);
            }
            (terms[start + lane], terms[start + lanes + lane]) = (mask, shift.into());
            lane += 1;
        }
    }

    /// Whether any member of the prepared set weighs more than one.
    #[inline(always)]
    pub fn has_surplus(&self) -> bool {
        !self.heavy_words.is_empty()
    }

    /// What the members of a set weigh beyond one each within the prepared set, spread over the
    /// lanes. `word_at` supplies its words.
    #[inline(always)]
    pub fn surplus<K: Kernel>(&self, kernel: K, word_at: impl Fn(usize) -> u64) -> K::Words {
        let mut total = kernel.splat(0);
        let terms = &self.terms[..2 * K::Words::LEN * self.heavy_words.len()];
        for (index, &word) in self.heavy_words.iter().enumerate() {
            let terms = &terms[2 * K::Words::LEN * index..][..2 * K::Words::LEN];
            let members = kernel.splat(word_at(word as usize)) & kernel.load(terms);
            total += members.count_each() << kernel.load(&terms[K::Words::LEN..]);
        }
        total
    }

    /// The total weight of the members of `other` in the prepared `set`.
    #[inline(always)]
    pub fn weigh(&self, kernel: impl Kernel, set: &[u64], other: &[u64]) -> u64 {
        // The length is often a constant, and then its test costs nothing.
        let counted = if set.len() <= NARROW {
            wide::count_common(kernel, set, other)
        } else if self.sweeps {
            let counts = wide::count_by_lane(kernel, set, other);
            return (counts + self.surplus(kernel, |word| other[word])).sum();
        } else {
            let mut counted = 0;
            for &word in &self.filled {
                counted += (set[word as usize] & other[word as usize]).count_each();
            }
            counted
        };
        counted
            + if self.has_surplus() { self.surplus(kernel, |word| other[word]).sum() } else { 0 }
    }
}
