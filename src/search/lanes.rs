//! One number per row, in floats, eight rows to a vector. Exact while sums stay below 2^24.

use crate::bits::{Chunk, Kernel};

/// Floats count exactly below this.
pub const EXACT_BELOW: u64 = 1 << 24;

#[repr(align(32))]
struct Spread([Chunk; 256]);

/// The bits of each byte as zeros and ones.
static SPREAD: Spread = {
    let mut table = [[0.0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        table[cell / 8][cell % 8] = ((cell / 8) >> (cell % 8) & 1) as f32;
        cell += 1;
    }
    Spread(table)
};

#[inline(always)]
fn spread(rows: &[u64], chunk: usize) -> Chunk {
    let byte = match rows {
        [word] => (word >> (chunk % 8 * 8)) as u8,
        _ if cfg!(target_endian = "little") => bytemuck::cast_slice(rows)[chunk],
        _ => (rows[chunk / 8] >> (chunk % 8 * 8)) as u8,
    };
    SPREAD.0[usize::from(byte)]
}

/// The sum of `values` in `rows`.
#[inline(always)]
pub fn sum(kernel: impl Kernel, values: &[Chunk], rows: &[u64]) -> f32 {
    // Two running sums hide the latency of each.
    let (mut even, mut odd) = ([0.0; 8], [0.0; 8]);
    for (chunk, &values) in values.iter().enumerate() {
        (even, odd) = (odd, kernel.mul_add(values, spread(rows, chunk), even));
    }
    kernel.add_lanes(if values.len() == 1 { odd } else { kernel.mul_add(even, [1.0; 8], odd) })
}

/// Adds `times` its weight to the value of each of `rows`.
#[inline(always)]
pub fn add(kernel: impl Kernel, values: &mut [Chunk], weights: &[Chunk], rows: &[u64], times: f32) {
    for (chunk, (values, &weights)) in values.iter_mut().zip(weights).enumerate() {
        let amounts = kernel.mul_add(weights, [times; 8], [-0.0; 8]);
        *values = kernel.mul_add(amounts, spread(rows, chunk), *values);
    }
}

/// A bound that knows that a column costs the rows that lack it.
///
/// Gain is at most `settled` plus the `values` of the rows taken. A new column can be had only
/// without the rows that lack it, so as much of its worth as those rows hold is an either-or: it
/// is counted once, in `settled`, and leaves the rows. The rest of its worth goes to its own rows.
pub struct Tradeoff<'a> {
    values: &'a mut [Chunk],
    weights: &'a [Chunk],
    /// `settled` plus all values.
    bound: f32,
    /// All that has been added, as a scale for rounding errors.
    magnitude: f32,
    operations: f32,
}

impl<'a> Tradeoff<'a> {
    #[inline(always)]
    pub fn new(values: &'a mut [Chunk], weights: &'a [Chunk], gain: f32) -> Self {
        let operations = 16.0 + values.len() as f32;
        Self { values, weights, bound: gain, magnitude: gain, operations }
    }

    /// Takes in a column and bounds the rectangles that have it and otherwise earlier columns.
    #[inline(always)]
    pub fn push(
        &mut self,
        kernel: impl Kernel,
        lacking: &[u64],
        uncovered: &[u64],
        weight: f32,
        worth: f32,
    ) -> u64 {
        let cost = sum(kernel, self.values, lacking);
        let with_column = self.bound + worth - cost;
        let traded = if cost < worth { cost } else { worth };
        self.bound += worth - traded;
        let (taken, given) = (traded / (cost + 1e-20), (1.0 - traded / worth) * weight);
        for (chunk, (values, &weights)) in self.values.iter_mut().zip(self.weights).enumerate() {
            let left = kernel.mul_add(spread(lacking, chunk), [-taken; 8], [1.0; 8]);
            let share = kernel.mul_add(weights, [given; 8], [-0.0; 8]);
            // The tiny term keeps clear of subnormal floats, which are slow.
            let gained = kernel.mul_add(spread(uncovered, chunk), share, [1e-20; 8]);
            *values = kernel.mul_add(*values, left, gained);
        }
        self.magnitude += worth;
        self.operations += 16.0 + self.values.len() as f32;
        (with_column + self.magnitude * self.operations * f32::EPSILON + 0.5) as u64
    }
}
