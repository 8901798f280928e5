//! One number per row, in floats, a vector of rows at a time. Exact while sums stay below 2^24.

use crate::bits::{Floats, Kernel};

/// Floats count exactly below this.
pub const EXACT_BELOW: u64 = 1 << 24;

/// The numbers of a word's rows.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; 64]);

impl Default for Lanes {
    #[inline(always)]
    fn default() -> Self {
        Self([0.0; 64])
    }
}

/// Where each vector of the first `height` rows of a word starts.
#[inline(always)]
fn starts<K: Kernel>(height: usize) -> impl Iterator<Item = usize> {
    (0..height.min(64).div_ceil(K::Floats::LEN)).map(|vector| vector * K::Floats::LEN)
}

impl Lanes {
    /// The sum in `rows`, which are among the first `height`.
    #[inline(always)]
    pub fn sum<K: Kernel>(&self, kernel: K, height: usize, rows: u64) -> f32 {
        let mut sums = Sums::new(kernel);
        for at in starts::<K>(height) {
            sums.add_in((rows >> at) as u32, kernel.load_floats(&self.0[at..]));
        }
        sums.total(height)
    }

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

    /// Becomes the `rows` of `source`, renumbered from zero. What follows them is no row's.
    #[inline(always)]
    pub fn assign_kept<K: Kernel>(&mut self, kernel: K, height: usize, source: &Self, rows: u64) {
        for at in starts::<K>(height) {
            let kept = kernel.load_floats(&source.0[at..]).compress((rows >> at) as u32);
            kept.store(&mut self.0[(rows & ((1 << at) - 1)).count_ones() as usize..]);
        }
    }
}

/// Two running sums, which hide the latency of each other.
struct Sums<F>(F, F);

impl<F: Floats> Sums<F> {
    #[inline(always)]
    fn new(kernel: impl Kernel<Floats = F>) -> Self {
        // Unlike zero, the compiler may drop this from a sum.
        Self(kernel.splat_float(-0.0), kernel.splat_float(-0.0))
    }

    #[inline(always)]
    fn add_in(&mut self, lanes: u32, values: F) {
        *self = Self(self.1, self.0.add_in(lanes, values));
    }

    #[inline(always)]
    fn total(self, height: usize) -> f32 {
        if height <= F::LEN { self.1.sum() } else { (self.0 + self.1).sum() }
    }
}

/// A bound that knows that a column costs the rows that lack it.
///
/// Gain is at most `settled` plus the `values` of the rows taken. A new column can be had only
/// without the rows that lack it, so as much of its worth as those rows hold is an either-or: it
/// is counted once, in `settled`, and leaves the rows. The rest of its worth goes to its own rows.
pub struct Tradeoff<'a> {
    values: &'a mut [Lanes],
    weights: &'a [Lanes],
    /// Of each word.
    height: usize,
    /// `settled` plus all values.
    bound: f32,
    /// The values of the rows that lack the next column.
    cost: f32,
    /// All that has been added, as a scale for rounding errors.
    magnitude: f32,
    operations: f32,
}

impl<'a> Tradeoff<'a> {
    /// `lacking` are the rows that lack the first column.
    #[inline(always)]
    pub fn new(
        kernel: impl Kernel,
        (values, weights, height): (&'a mut [Lanes], &'a [Lanes], usize),
        gain: f32,
        lacking: &[u64],
    ) -> Self {
        let mut cost = 0.0;
        for (values, &lacking) in values.iter().zip(lacking) {
            cost += values.sum(kernel, height, lacking);
        }
        let operations = Self::roundings(values.len(), height);
        Self { values, weights, height, bound: gain, cost, magnitude: gain, operations }
    }

    /// At least the roundings that one column adds to any result.
    #[inline(always)]
    fn roundings(words: usize, height: usize) -> f32 {
        (16 + words * height.div_ceil(8)) as f32
    }

    /// Takes in a column and bounds the rectangles that have it and otherwise earlier columns.
    /// The `next` rows lack the following one.
    #[inline(always)]
    pub fn push<K: Kernel>(
        &mut self,
        kernel: K,
        [lacking, uncovered, next]: [&[u64]; 3],
        weight: f32,
        worth: f32,
    ) -> u64 {
        let (cost, words) = (self.cost, self.values.len());
        let with_column = self.bound + worth - cost;
        let traded = if cost < worth { cost } else { worth };
        self.bound += worth - traded;
        // The tiny floor keeps clear of subnormal floats, which are slow.
        let taken = kernel.splat_float(traded / (cost + 1e-20));
        let given = kernel.splat_float((1.0 - traded / worth) * weight);
        let (floor, mut sums) = (kernel.splat_float(1e-20), Sums::new(kernel));
        let sets = [&lacking[..words], &uncovered[..words], &next[..words]];
        for (word, (values, weights)) in self.values.iter_mut().zip(self.weights).enumerate() {
            for at in starts::<K>(self.height) {
                let [lacking, uncovered, next] = [
                    part::<K>(sets[0], word, at),
                    part::<K>(sets[1], word, at),
                    part::<K>(sets[2], word, at),
                ];
                let values = &mut values.0[at..];
                let gained = floor.add_in(uncovered, kernel.load_floats(&weights.0[at..]) * given);
                let changed = kernel.load_floats(values).shrink_in(lacking, taken) + gained;
                changed.store(values);
                sums.add_in(next, changed);
            }
        }
        self.cost = sums.total(words * self.height);
        self.magnitude += worth;
        self.operations += Self::roundings(words, self.height);
        (with_column + self.magnitude * self.operations * f32::EPSILON + 0.5) as u64
    }
}

/// The bits for the vector at row `at` of a word, read as such since that needs no shift.
#[inline(always)]
fn part<K: Kernel>(set: &[u64], word: usize, at: usize) -> u32 {
    match K::Floats::LEN {
        _ if set.len() == 1 || cfg!(target_endian = "big") => (set[word] >> at) as u32,
        8 => bytemuck::cast_ref::<_, [u8; 8]>(&set[word])[at / 8].into(),
        _ => bytemuck::cast_ref::<_, [u16; 4]>(&set[word])[at / 16].into(),
    }
}
