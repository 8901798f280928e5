//! One small number per row, stored digit by digit so that a vector of rows is added at once.

use super::tuning::CARRY_VECTORS;
use super::wide::{self, by_stride};
use super::{Buffer, Kernel, Squeeze, Stride, SubsetWeights, Words};

/// Bit-sliced counters: plane `p` is a bitset that holds binary digit `p` of every row's number.
/// Planes and sets have the width that [`wide::width_for`] gives.
#[derive(Default)]
pub struct Counters {
    planes: Buffer,
}

impl Counters {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.planes.resize(0);
    }

    /// Adds blank planes, up to so many words in all.
    #[inline(always)]
    fn extend_to(&mut self, words: usize) {
        let before = self.planes.len();
        if before < words {
            self.planes.resize(words)[before..].fill(0);
        }
    }

    /// Gives the rows these `values`, in planes of so many `words`.
    pub fn assign(&mut self, words: usize, values: impl Iterator<Item = u32>) {
        self.clear();
        for (row, value) in values.enumerate() {
            super::for_each(&[value.into()], |plane| {
                self.extend_to((plane + 1) * words);
                super::set(&mut self.planes[plane * words..], row);
            });
        }
    }

    #[inline(always)]
    pub fn copy_from(&mut self, source: &Self) {
        self.planes.assign(&source.planes);
    }

    /// Becomes `source`, whose width is `from`, for the kept rows and in the width `to`.
    #[inline(always)]
    pub fn assign_squeezed(
        &mut self,
        kernel: impl Kernel,
        source: &Self,
        (from, to): (usize, usize),
        squeeze: &Squeeze,
    ) {
        self.clear();
        for plane in source.planes(from) {
            let start = self.planes.len();
            squeeze.write(kernel, [plane], [&mut self.planes.resize(start + to)[start..]]);
        }
    }

    /// Adds `amount` in the rows that `a` and `b` share.
    #[inline(always)]
    pub fn add(&mut self, kernel: impl Kernel, a: &[u64], b: &[u64], amount: u32) {
        let mut digits = amount;
        while digits != 0 {
            let start = digits.trailing_zeros() as usize * a.len();
            digits &= digits - 1;
            self.extend_to(start);
            if a.len() > wide::NARROW {
                let done = self.add_vectors::<_, CARRY_VECTORS>(kernel, start, 0, a, b);
                self.add_vectors::<_, 1>(kernel, start, done, a, b);
            } else {
                self.add_words(start, a, b);
            }
        }
    }

    /// Adds one in the rows that `a` and `b` share, to the plane at word `start` and with carries
    /// into the higher ones. The sets are narrow, so all carries stay in registers.
    #[inline(always)]
    fn add_words(&mut self, start: usize, a: &[u64], b: &[u64]) {
        let mut carries = [0; wide::NARROW];
        let carries = &mut carries[..a.len()];
        wide::assign_common(super::Scalar, carries, a, b);
        let mut rest = &mut self.planes[start..];
        while let Some(plane) = rest.split_off_mut(..carries.len()) {
            for (digit, carry) in plane.iter_mut().zip(carries.iter_mut()) {
                (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
            }
        }
        if carries.iter().fold(0, |any, carry| any | carry) != 0 {
            let end = self.planes.len();
            self.planes.resize(end + carries.len())[end..].copy_from_slice(carries);
        }
    }

    /// As [`Self::add_words`] for wide sets, on as many groups of `N` vectors as there are from
    /// word `first` on. Returns the first word that is left.
    #[inline(always)]
    fn add_vectors<K: Kernel, const N: usize>(
        &mut self,
        kernel: K,
        start: usize,
        mut first: usize,
        a: &[u64],
        b: &[u64],
    ) -> usize {
        let (words, lanes, mut planes) = (a.len(), K::Words::LEN, &mut self.planes[..]);
        while let (Some(a), Some(b)) =
            (a.get(first..first + N * lanes), b.get(first..first + N * lanes))
        {
            let (mut carries, mut at) = ([kernel.splat(0); N], start + first);
            for (index, carry) in carries.iter_mut().enumerate() {
                *carry = kernel.load(&a[index * lanes..]) & kernel.load(&b[index * lanes..]);
            }
            while let Some(digits) = planes.get_mut(at..at + N * lanes) {
                for (index, carry) in carries.iter_mut().enumerate() {
                    let before = kernel.load(&digits[index * lanes..]);
                    (before ^ *carry).store(&mut digits[index * lanes..]);
                    *carry &= before;
                }
                at += words;
            }
            let mut any = kernel.splat(0);
            for carry in carries {
                any |= carry;
            }
            if !any.is_zero() {
                self.extend_to(self.planes.len() + words);
                planes = &mut self.planes;
                for (index, carry) in carries.into_iter().enumerate() {
                    carry.store(&mut planes[at + index * lanes..]);
                }
            }
            first += N * lanes;
        }
        first
    }

    /// The weighted sum of the numbers in `rows`, which lie in the set of the `scales`.
    #[inline(always)]
    pub fn sum(&self, kernel: impl Kernel, rows: &[u64], scales: &SubsetWeights) -> u64 {
        let mut total = by_stride!(kernel, rows.len(), stride => {
            let mut total = stride.splat(0);
            for plane in self.planes_downwards(rows.len()) {
                total = total + total + wide::count_by_lane(stride, rows, plane);
            }
            total.sum()
        });
        if scales.has_surplus() {
            let mut surplus = kernel.splat(0);
            for plane in self.planes_downwards(rows.len()) {
                surplus =
                    surplus + surplus + scales.surplus(kernel, |word| rows[word] & plane[word]);
            }
            total += surplus.sum();
        }
        total
    }

    /// The planes, lowest digit first, given that each has so many `words`.
    #[inline(always)]
    pub fn planes(&self, words: usize) -> impl Iterator<Item = &[u64]> {
        // `chunks_exact` would divide, which costs as much as a whole plane.
        let mut rest = &self.planes[..];
        std::iter::from_fn(move || rest.split_off(..words))
    }

    #[inline(always)]
    fn planes_downwards(&self, words: usize) -> impl Iterator<Item = &[u64]> {
        let mut rest = &self.planes[..];
        std::iter::from_fn(move || rest.split_off(rest.len().checked_sub(words)?..))
    }

    /// The largest number in `rows`, which is narrowed to the rows that have it.
    #[inline(always)]
    pub fn max(&self, kernel: impl Kernel, rows: &mut [u64]) -> u32 {
        let mut largest = 0;
        for plane in self.planes_downwards(rows.len()) {
            largest *= 2;
            if wide::meets(kernel, rows, plane) {
                wide::intersect(kernel, rows, plane);
                largest += 1;
            }
        }
        largest
    }

    /// Removes from `rows` those whose number is zero.
    #[inline(always)]
    pub fn keep_positive(&self, kernel: impl Kernel, rows: &mut [u64]) {
        let words = rows.len();
        by_stride!(kernel, words, stride => {
            for (index, rows) in rows.chunks_exact_mut(stride.lanes()).enumerate() {
                let mut positive = stride.splat(0);
                for plane in self.planes(words) {
                    positive |= stride.load(&plane[index * stride.lanes()..]);
                }
                (stride.load(rows) & positive).store(rows);
            }
        });
    }
}
