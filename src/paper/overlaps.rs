//! The paper's prominent cases: gains by inclusion and exclusion, after at most two factors.

use crate::context::merge::{Context, Rectangle};

/// So many factors can be found in this way, without the cells.
pub const PROMINENT_FACTORS: usize = 3;

/// Which of the first two factors each line is in.
#[derive(Default)]
pub struct Overlaps {
    /// For each line, one bit per factor that has it.
    rows: Vec<u8>,
    columns: Vec<u8>,
}

impl Overlaps {
    pub fn new(context: &Context, factors: &[Rectangle]) -> Self {
        let (mut rows, mut columns) = (vec![0; context.rows.len()], vec![0; context.columns.len()]);
        for (index, factor) in factors.iter().enumerate() {
            factor.rows.iter().for_each(|&row| rows[row as usize] |= 1 << index);
            factor.columns.iter().for_each(|&column| columns[column as usize] |= 1 << index);
        }
        Self { rows, columns }
    }

    /// The size of `concept` without what the factors cover of it.
    pub fn gain(&self, context: &Context, concept: &Rectangle) -> u64 {
        // The weight of all lines, and of those in the first factor, the second, and both.
        let shares = |lines: &[u32], factors: &[u8], weights: &[u32]| {
            let mut by_factors = [0; 4];
            for &line in lines {
                by_factors[usize::from(factors[line as usize])] +=
                    u64::from(weights[line as usize]);
            }
            let [neither, first, second, both] = by_factors;
            [neither + first + second + both, first + both, second + both, both]
        };
        let heights = shares(&concept.rows, &self.rows, &context.row_weight);
        let widths = shares(&concept.columns, &self.columns, &context.column_weight);
        let [size, first, second, both] = std::array::from_fn(|part| heights[part] * widths[part]);
        size + both - first - second
    }
}
