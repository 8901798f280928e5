//! One number per row, in floats, a vector of rows at a time. Exact while sums stay below 2^24.

use crate::bits::{Floats, Kernel};

/// Floats count exactly below this.
pub const EXACT_BELOW: u64 = 1 << 24;

/// A count below [`EXACT_BELOW`]; the way through 32 bits is much the shorter.
#[inline(always)]
pub fn whole(count: f32) -> u64 {
    u64::from(count as u32)
}

/// The numbers of a word's rows.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; 64]);

// SAFETY: it is nothing but floats, and their size leaves no padding.
unsafe impl bytemuck::Zeroable for Lanes {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Lanes {}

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

/// So many rows make straight code.
pub const GROUP: usize = 32;

/// A bound that knows that a column costs the rows that lack it.
///
/// Gain is at most `settled` plus the `values` of the rows taken. A new column can be had only
/// without the rows that lack it, so as much of its worth as those rows hold is an either-or: it
/// is counted once, in `settled`, and leaves the rows. The rest of its worth goes to its own rows.
pub struct Tradeoff<'a> {
    values: &'a mut [[f32; GROUP]],
    weights: &'a [[f32; GROUP]],
    /// Of each group.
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
    /// For the first `height` rows, of which those `lacking` lack the first column.
    #[inline(always)]
    pub fn new<K: Kernel>(
        kernel: K,
        (values, weights, height): (&'a mut [Lanes], &'a [Lanes], usize),
        gain: f32,
        lacking: &[u64],
    ) -> Self {
        let (groups, height) = (height.div_ceil(GROUP), height.min(GROUP));
        let values: &mut [[f32; GROUP]] = &mut bytemuck::cast_slice_mut(values)[..groups];
        let (weights, mut sums) = (&bytemuck::cast_slice(weights)[..groups], Sums::new(kernel));
        for (values, lacking) in values.iter().zip(by_group(lacking)) {
            for at in starts::<K>(height) {
                sums.add_in(part::<K>(lacking, at), kernel.load_floats(&values[at..]));
            }
        }
        let (cost, operations) = (sums.total(groups * height), Self::roundings(groups, height));
        Self { values, weights, height, bound: gain, cost, magnitude: gain, operations }
    }

    /// At least the roundings that one column adds to any result.
    #[inline(always)]
    fn roundings(groups: usize, height: usize) -> f32 {
        (16 + groups * height.div_ceil(8)) as f32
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
    ) -> f32 {
        // Each column waits for the cost that the last one leaves, so that path is kept short.
        let (cost, groups) = (self.cost, self.values.len());
        let larger = if cost > worth { cost } else { worth };
        let with_column = self.bound + worth - cost;
        self.bound += larger - cost;
        let taken = kernel.splat_float(worth / larger);
        let given = kernel.splat_float((larger - cost) * (weight / worth));
        // Values shrink towards a tiny floor, as subnormal floats are slow.
        let (floor, mut sums) = (kernel.splat_float(-1e-20), Sums::new(kernel));
        let sets = by_group(lacking).zip(by_group(uncovered)).zip(by_group(next));
        let height = self.height;
        for ((values, weights), ((lacking, uncovered), next)) in
            self.values.iter_mut().zip(self.weights).zip(sets)
        {
            for at in starts::<K>(height) {
                let amounts = kernel.load_floats(&weights[at..]) * given;
                let old = kernel.load_floats(&values[at..]);
                let changed = old
                    .add_in(part::<K>(uncovered, at), amounts)
                    .sub_product(taken, floor.add_in(part::<K>(lacking, at), old));
                changed.store(&mut values[at..]);
                sums.add_in(part::<K>(next, at), changed);
            }
        }
        self.cost = sums.total(groups * height);
        self.magnitude += worth;
        self.operations += Self::roundings(groups, height);
        with_column + (self.magnitude * self.operations * f32::EPSILON + 0.5)
    }
}

#[inline(always)]
fn by_group(set: &[u64]) -> impl Iterator<Item = &u32> {
    let halves: &[u32] = bytemuck::cast_slice(set);
    (0..halves.len()).map(|half| &halves[half ^ usize::from(cfg!(target_endian = "big"))])
}

/// The bits for the vector at row `at` of a group, read as such since that needs no shift.
#[inline(always)]
fn part<K: Kernel>(set: &u32, at: usize) -> u32 {
    match K::Floats::LEN {
        _ if cfg!(target_endian = "big") => set >> at,
        8 => bytemuck::cast_ref::<_, [u8; 4]>(set)[at / 8].into(),
        _ => bytemuck::cast_ref::<_, [u16; 2]>(set)[at / 16].into(),
    }
}
