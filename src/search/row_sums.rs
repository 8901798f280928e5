//! The first bounds, kept up to date as factors are covered.
//!
//! In a large sparse matrix a visit mostly waits for its rows to arrive from memory. A block has
//! many columns with nearly the same rows, and covering it lowers the bounds of all columns that
//! those rows have. Doing so at once, in one pass over the factor's rows, spares a visit to each.

use super::tuning::{self, work};
use crate::context::cover::{Sparse, column_of, is_uncovered};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// The bound by row sums, for the top of each sub-problem.
pub struct RowSums {
    /// For each column, at least the uncovered ones that its rows have from that column on.
    pub bounds: Vec<u64>,
    /// The weight of each column of the factor at hand, and zero for all others.
    factor_weights: Vec<u32>,
}

impl RowSums {
    pub fn new(bounds: Vec<u64>) -> Self {
        Self { factor_weights: vec![0; bounds.len()], bounds }
    }

    /// Takes out the ones of a factor that is about to be covered with this `gain`. A thin factor
    /// is left in, as it would lower the sums by little.
    pub fn subtract(
        &mut self,
        cells: &Sparse,
        factor: &Rectangle,
        gain: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if gain < tuning::LEAST_GAIN_PER_ROW_TO_SUBTRACT * factor.rows.len() as u64 {
            return Ok(());
        }
        // The entries of a finished column may still look uncovered, but its live weight is zero.
        for &column in &factor.columns {
            self.factor_weights[column as usize] = cells.live_weight[column as usize];
        }
        let (weights, mut n_entries) = (&self.factor_weights[..], 0);
        let bounds = &mut self.bounds[..weights.len()];
        cells.for_each_row(&factor.rows, |_, entries, row_weight| {
            let mut lost = 0;
            for &entry in entries {
                // A product, since a branch on the cell could not be predicted.
                lost += weights[column_of(entry)] * u32::from(is_uncovered(entry));
                bounds[column_of(entry)] -= u64::from(lost) * u64::from(row_weight);
            }
            n_entries += entries.len();
        });
        factor.columns.iter().for_each(|&column| self.factor_weights[column as usize] = 0);
        pacer.spend(work::list_node(factor.rows.len(), n_entries))
    }
}
