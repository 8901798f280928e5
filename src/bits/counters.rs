//! One small number per row, stored digit by digit so that 64 rows are added at once.

use super::{Kernel, Squeeze, Weights};

/// Plane `p` holds binary digit `p` of every row's number.
#[derive(Default)]
pub struct Counters {
    planes: Vec<u64>,
    carry: Vec<u64>,
}

impl Counters {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.planes.clear();
    }

    pub fn assign(&mut self, words: usize, values: impl Iterator<Item = u32>) {
        self.clear();
        for (row, value) in values.enumerate() {
            super::for_each(&[value.into()], |plane| {
                if self.planes.len() <= plane * words {
                    self.planes.resize((plane + 1) * words, 0);
                }
                super::set(&mut self.planes[plane * words..], row);
            });
        }
    }

    #[inline(always)]
    pub fn copy_from(&mut self, source: &Self) {
        self.planes.clone_from(&source.planes);
    }

    #[inline(always)]
    pub fn assign_squeezed(
        &mut self,
        kernel: impl Kernel,
        source: &Self,
        words: usize,
        squeeze: &Squeeze,
    ) {
        self.clear();
        for plane in source.planes(words) {
            squeeze.push(kernel, plane, &mut self.planes);
        }
    }

    /// Adds `amount` in the rows that `a` and `b` share.
    #[inline(always)]
    pub fn add(&mut self, a: &[u64], b: &[u64], amount: u32) {
        let words = a.len();
        let mut digits = amount;
        while digits != 0 {
            let start = digits.trailing_zeros() as usize * words;
            digits &= digits - 1;
            if self.planes.len() < start {
                self.planes.resize(start, 0);
            }
            if words <= 8 {
                // A local carry stays in registers.
                let mut carry = [0; 8];
                (0..words).for_each(|word| carry[word] = a[word] & b[word]);
                ripple(&mut self.planes, start, &mut carry[..words]);
            } else {
                let done = self.add_strips::<16>(start, 0, a, b);
                let done = self.add_strips::<4>(start, done, a, b);
                self.add_strips::<1>(start, done, a, b);
            }
        }
    }

    /// Adds whole strips of words from `first` on, each with its carry in registers, to the planes
    /// from `start` on. Returns the first word that is left.
    #[inline(always)]
    fn add_strips<const N: usize>(
        &mut self,
        start: usize,
        first: usize,
        a: &[u64],
        b: &[u64],
    ) -> usize {
        let (words, mut first) = (a.len(), first);
        while let (Some(a), Some(b)) =
            (a[first..].first_chunk::<N>(), b[first..].first_chunk::<N>())
        {
            let mut carry: [u64; N] = std::array::from_fn(|word| a[word] & b[word]);
            let mut at = start + first;
            while let Some(plane) = self.planes.get_mut(at..at + N) {
                for (digit, carry) in plane.iter_mut().zip(&mut carry) {
                    (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
                }
                at += words;
            }
            if carry.iter().fold(0, |any, word| any | word) != 0 {
                self.planes.resize(self.planes.len() + words, 0);
                self.planes[at..at + N].copy_from_slice(&carry);
            }
            first += N;
        }
        first
    }

    /// The weighted sum of the numbers in `rows`.
    #[inline(always)]
    pub fn sum(&self, rows: &[u64], weights: &Weights) -> u64 {
        let mut total = 0;
        for (digit, plane) in self.planes(rows.len()).enumerate() {
            total += weights.common(rows, plane) << digit;
        }
        total
    }

    #[inline(always)]
    pub fn planes(&self, words: usize) -> impl Iterator<Item = &[u64]> {
        // `chunks_exact` would divide, which costs as much as a whole plane.
        let mut rest = &self.planes[..];
        std::iter::from_fn(move || rest.split_off(..words))
    }

    /// The largest number in `rows`, which is narrowed to the rows that have it.
    #[inline(always)]
    pub fn max(&self, rows: &mut [u64]) -> u32 {
        let mut largest = 0;
        let mut rest = &self.planes[..];
        while !rest.is_empty() {
            let plane;
            (rest, plane) = rest.split_at(rest.len() - rows.len());
            largest *= 2;
            if super::meets(rows, plane) {
                super::intersect(rows, plane);
                largest += 1;
            }
        }
        largest
    }

    /// Removes from `rows` those whose number is zero.
    #[inline(always)]
    pub fn keep_positive(&mut self, rows: &mut [u64]) {
        let mut positive = std::mem::take(&mut self.carry);
        positive.clear();
        positive.resize(rows.len(), 0);
        for plane in self.planes(rows.len()) {
            super::unite(&mut positive, plane);
        }
        self.carry = positive;
        super::intersect(rows, &self.carry);
    }
}

#[inline(always)]
fn ripple(planes: &mut Vec<u64>, start: usize, carry: &mut [u64]) {
    let mut rest = &mut planes[start..];
    while let Some(plane) = rest.split_off_mut(..carry.len()) {
        for (digit, carry) in plane.iter_mut().zip(carry.iter_mut()) {
            (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
        }
    }
    if carry.iter().any(|&word| word != 0) {
        planes.extend_from_slice(carry);
    }
}
