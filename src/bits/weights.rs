//! Counting the members of a bitset whose bits stand for several equal lines.

/// Bits are in order of falling weight, so only a few leading words need more than a popcount.
#[derive(Default, Clone)]
pub struct Weights {
    /// The weights above one.
    heavy: Vec<u32>,
    /// One per word and power of two in what `heavy` has beyond one.
    terms: Vec<Term>,
}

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
        self.index();
    }

    /// The weights of the members of `kept`, renumbered from zero.
    #[inline(always)]
    pub fn assign_kept(&mut self, source: &Self, kept: &[u64]) {
        self.heavy.clear();
        let leading = &kept[..super::words_for(source.heavy.len())];
        super::for_each(leading, |bit| self.heavy.extend(source.heavy.get(bit)));
        self.index();
    }

    fn index(&mut self) {
        self.terms.clear();
        for (word, weights) in self.heavy.chunks(64).enumerate() {
            for shift in 0..=(weights[0] - 1).ilog2() {
                let digits = weights.iter().map(|weight| u64::from((weight - 1) >> shift & 1));
                let mask = digits.enumerate().fold(0, |mask, (bit, digit)| mask | digit << bit);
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

    #[inline(always)]
    pub fn of(&self, bit: usize) -> u64 {
        self.heavy.get(bit).map_or(1, |&weight| weight.into())
    }

    /// The total weight of the members that `a` and `b` share.
    #[inline(always)]
    pub fn common(&self, a: &[u64], b: &[u64]) -> u64 {
        super::count_common(a, b) + sum(&self.terms, a.len(), |word| a[word] & b[word])
    }
}

/// What `terms` give to a set of so many `words`, which `word_at` supplies.
#[inline(always)]
fn sum(terms: &[Term], words: usize, word_at: impl Fn(usize) -> u64) -> u64 {
    let mut total = 0;
    for term in terms {
        let word = if words == 1 { 0 } else { term.word as usize };
        total += u64::from((word_at(word) & term.mask).count_ones()) << term.shift;
    }
    total
}

/// A set of at most so many words is always swept.
const FEW_WORDS: usize = 4;

/// Weighs the parts of one set, skipping the words and the terms in which that set has nothing.
#[derive(Default)]
pub struct Scales {
    /// Whether every word is counted in one sweep, rather than by a term.
    sweeps: bool,
    terms: Vec<Term>,
    first_heavy: usize,
}

impl Scales {
    #[inline(always)]
    pub fn prepare(&mut self, set: &[u64], weights: &Weights) {
        self.terms.clear();
        self.sweeps =
            set.len() <= FEW_WORDS || 3 * set.iter().filter(|&&word| word != 0).count() > set.len();
        if !self.sweeps {
            let filled = set.iter().zip(0..).filter(|(mask, _)| **mask != 0);
            self.terms.extend(filled.map(|(&mask, word)| Term { mask, word, shift: 0 }));
        }
        let first_heavy = self.terms.len();
        self.first_heavy = first_heavy;
        let mut kept = first_heavy;
        self.terms.extend_from_slice(&weights.terms);
        for index in first_heavy..self.terms.len() {
            let term = self.terms[index];
            let mask = term.mask & set[term.word as usize];
            self.terms[kept] = Term { mask, ..term };
            kept += usize::from(mask != 0);
        }
        self.terms.truncate(kept);
    }

    #[inline(always)]
    pub fn has_surplus(&self) -> bool {
        self.terms.len() > self.first_heavy
    }

    /// What the members of `other` in the prepared set weigh beyond one each.
    #[inline(always)]
    pub fn surplus(&self, other: &[u64]) -> u64 {
        sum(&self.terms[self.first_heavy..], other.len(), |word| other[word])
    }

    /// The total weight of the members of `other` in the prepared `set`.
    #[inline(always)]
    pub fn weigh(&self, set: &[u64], other: &[u64]) -> u64 {
        // The length is often a constant, and then the test costs nothing.
        let sweeps = set.len() <= FEW_WORDS || self.sweeps;
        let swept = if sweeps { super::count_common(set, other) } else { 0 };
        swept + sum(&self.terms, set.len(), |word| other[word])
    }
}
