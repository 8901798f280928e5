//! One number per row, in floats, a vector of rows at a time. Exact while sums stay below 2^24.

use crate::bits::{Floats, Kernel};

/// Floats count exactly below this.
pub const EXACT_BELOW: u64 = 1 << 24;

/// A count below [`EXACT_BELOW`] as an integer. Converting by way of 32 bits is much quicker.
#[inline(always)]
pub fn to_integer(count: f32) -> u64 {
    u64::from(count as u32)
}

/// A number for each of the 64 rows of a word.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct RowValues(pub [f32; 64]);

// SAFETY: it is nothing but floats, and their size leaves no padding.
unsafe impl bytemuck::Zeroable for RowValues {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for RowValues {}

impl Default for RowValues {
    #[inline(always)]
    fn default() -> Self {
        Self([0.0; 64])
    }
}

/// Where each vector of the first `height` rows of a word starts.
#[inline(always)]
pub fn starts<K: Kernel>(height: usize) -> impl Iterator<Item = usize> {
    (0..height.min(64).div_ceil(K::Floats::LEN)).map(|vector| vector * K::Floats::LEN)
}

impl RowValues {
    /// The sum in `rows`, which are among the first `height`.
    #[inline(always)]
    pub fn sum<K: Kernel>(&self, kernel: K, height: usize, rows: u64) -> f32 {
        let mut sums = Sums::new(kernel);
        for at in starts::<K>(height) {
            sums.add_in((rows >> at) as u32, kernel.load_floats(&self.0[at..]));
        }
        sums.total(height)
    }

    /// The largest number in `rows`, which are among the first `height`.
    #[inline(always)]
    pub fn max<K: Kernel>(&self, kernel: K, height: usize, rows: u64) -> f32 {
        let mut largest = kernel.splat_float(0.0);
        for at in starts::<K>(height) {
            largest = largest.max_in((rows >> at) as u32, kernel.load_floats(&self.0[at..]));
        }
        largest.max()
    }

    /// Adds `times` its weight to each of `rows`.
    #[inline(always)]
    pub fn add<K: Kernel>(
        &mut self,
        kernel: K,
        height: usize,
        weights: &Self,
        rows: u64,
        times: f32,
    ) {
        for at in starts::<K>(height) {
            let amounts = kernel.load_floats(&weights.0[at..]) * kernel.splat_float(times);
            let values = &mut self.0[at..];
            kernel.load_floats(values).add_in((rows >> at) as u32, amounts).store(values);
        }
    }

    /// Becomes the `rows` of `source`, renumbered from zero. The numbers after them are junk.
    #[inline(always)]
    pub fn assign_kept<K: Kernel>(&mut self, kernel: K, height: usize, source: &Self, rows: u64) {
        for at in starts::<K>(height) {
            let kept = kernel.load_floats(&source.0[at..]).compress((rows >> at) as u32);
            kept.store(&mut self.0[(rows & ((1 << at) - 1)).count_ones() as usize..]);
        }
    }
}

/// Two running sums, which hide the latency of each other.
pub struct Sums<F>(F, F);

impl<F: Floats> Sums<F> {
    #[inline(always)]
    pub fn new(kernel: impl Kernel<Floats = F>) -> Self {
        // Adding minus zero never changes a float, so the compiler can drop the first addition.
        Self(kernel.splat_float(-0.0), kernel.splat_float(-0.0))
    }

    #[inline(always)]
    pub fn add_in(&mut self, lanes: u32, values: F) {
        *self = Self(self.1, self.0.add_in(lanes, values));
    }

    #[inline(always)]
    pub fn total(self, height: usize) -> f32 {
        if height <= F::LEN { self.1.sum() } else { (self.0 + self.1).sum() }
    }
}
