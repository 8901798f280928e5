//! The trade-off bound, which knows that taking a column costs the rows that lack it.

use super::row_values::{RowValues, Sums, starts};
use crate::bits::{Floats, Kernel};

/// Rows are taken in groups of this many, whose loop is short enough to be unrolled.
pub const GROUP: usize = 32;

/// Values shrink towards this and not towards zero, since subnormal floats are slow.
const LEAST_VALUE: f32 = 1e-20;

/// Bounds a node's branches as its open columns are pushed one by one.
///
/// The gain is at most a constant plus the `values` of the rows taken. A new column can be had only
/// without the rows that lack it, so as much of its gain as those rows hold is an either-or: it
/// is counted once, in the constant, and leaves the rows. The rest of its gain goes to its rows.
pub struct Tradeoff<'a> {
    values: &'a mut [[f32; GROUP]],
    weights: &'a [[f32; GROUP]],
    /// The rows in each group.
    height: usize,
    /// The constant plus all values.
    bound: f32,
    /// The values of the rows that lack the next column.
    cost: f32,
    /// All that has been added, as a scale for rounding errors.
    magnitude: f32,
    /// No result has been rounded more often than this.
    operations: f32,
}

impl<'a> Tradeoff<'a> {
    /// Starts from the `values` of the first `height` rows, which add up to `gain`. The `lacking`
    /// rows lack the first column that will be pushed.
    #[inline(always)]
    pub fn new<K: Kernel>(
        kernel: K,
        (values, weights, height): (&'a mut [RowValues], &'a [RowValues], usize),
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

    /// One column adds no more roundings than this to any result: one for each vector of rows,
    /// which has at least 8, and 16 to spare for the scalar steps and the sum across a vector.
    #[inline(always)]
    fn roundings(groups: usize, height: usize) -> f32 {
        (16 + groups * height.div_ceil(8)) as f32
    }

    /// Takes in a column and bounds the rectangles that have it and otherwise only columns
    /// that were pushed before it.
    /// The `lacking` rows lack it and the `next` rows lack the following one. It weighs `weight`,
    /// and its `uncovered` rows gain `column_gain` in all.
    #[inline(always)]
    pub fn push<K: Kernel>(
        &mut self,
        kernel: K,
        [lacking, uncovered, next]: [&[u64]; 3],
        weight: f32,
        column_gain: f32,
    ) -> f32 {
        // Each column waits for the cost that the last one leaves, so that path is kept short.
        let (cost, groups) = (self.cost, self.values.len());
        let larger = if cost > column_gain { cost } else { column_gain };
        let with_column = self.bound + column_gain - cost;
        self.bound += larger - cost;
        let taken = kernel.splat_float(column_gain / larger);
        let given = kernel.splat_float((larger - cost) * (weight / column_gain));
        let (floor, mut sums) = (kernel.splat_float(-LEAST_VALUE), Sums::new(kernel));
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
        self.magnitude += column_gain;
        self.operations += Self::roundings(groups, height);
        // The margin covers the worst rounding error, and the cut to a whole number.
        with_column + (self.magnitude * self.operations * f32::EPSILON + 0.5)
    }
}

/// The half words of a set in the order of their rows, which big-endian machines store swapped.
#[inline(always)]
fn by_group(set: &[u64]) -> impl Iterator<Item = &u32> {
    let halves: &[u32] = bytemuck::cast_slice(set);
    let swap = if cfg!(target_endian = "big") { 1 } else { 0 };
    (0..halves.len()).map(move |half| &halves[half ^ swap])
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
