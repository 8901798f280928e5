//! The rows of a seed in a sparse matrix that have an uncovered one, and passes over their ones.
//!
//! Those passes take most of GreConD's time on a large table, so rows are fetched ahead of them.

use std::ops::Range;

use super::tuning::SWEPT_COLUMNS_PER_ONE;
use crate::bits;
use crate::context::cover::{Sparse, UncoveredOnes};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::lists::prefetch_list;
use crate::support::memory;
use crate::support::tuning::PREFETCH_DISTANCE;

pub const PURPOSE: &str = "the rows of a seed";

/// A row that has an uncovered one.
pub struct GainingRow<'a> {
    /// Its place among the seed's rows.
    pub place: usize,
    pub weight: u64,
    /// The columns of all its ones.
    pub ones: &'a [u32],
    /// Its part of [`GainingRows::uncovered`].
    span: Range<usize>,
}

/// The rows of a seed that have an uncovered one, in no particular order.
pub struct GainingRows<'a> {
    pub rows: Vec<GainingRow<'a>>,
    /// The columns of those ones, row by row.
    uncovered: Vec<u32>,
    /// All ones of these rows, covered or not.
    n_ones: usize,
}

impl<'a> GainingRows<'a> {
    pub fn new(context: &'a Context, cells: &Sparse, seed_rows: &[u32]) -> Result<Self> {
        memory::require(seed_rows.len() * size_of::<GainingRow>(), PURPOSE)?;
        let UncoveredOnes { columns: uncovered, rows: spans } = cells.uncovered_in(seed_rows)?;
        let row_of = |(place, span): (usize, Range<usize>)| {
            let row = seed_rows[place] as usize;
            GainingRow {
                place,
                weight: context.row_weight[row].into(),
                ones: &context.rows[row],
                span,
            }
        };
        let rows: Vec<_> = spans.into_iter().map(row_of).collect();
        Ok(Self { n_ones: rows.iter().map(|row| row.ones.len()).sum(), rows, uncovered })
    }

    /// The columns of a row's uncovered ones.
    #[inline(always)]
    pub fn uncovered(&self, row: &GainingRow) -> &[u32] {
        &self.uncovered[row.span.clone()]
    }

    /// Visits the rows in turn, for a caller who reads their ones.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(&GainingRow)) {
        for (index, row) in self.rows.iter().enumerate() {
            if let Some(ahead) = self.rows.get(index + PREFETCH_DISTANCE) {
                prefetch_list(ahead.ones, 0, ahead.ones.len());
            }
            visit(row);
        }
    }

    /// Lists the columns whose sum is above `least`, and clears the `sums`. Only the columns of
    /// these rows may have one.
    #[inline(always)]
    pub fn take_above(&self, sums: &mut [u64], least: u64, columns: &mut Vec<u32>) {
        columns.clear();
        if !self.favours_sweep(sums.len()) {
            let ones = self.rows.iter().flat_map(|row| row.ones);
            columns
                .extend(ones.filter(|&&column| std::mem::take(&mut sums[column as usize]) > least));
            return;
        }
        for (block, start) in sums.chunks(64).zip((0..).step_by(64)) {
            let bit = |(place, &sum): (usize, &u64)| u64::from(sum > least) << place;
            let above = block.iter().enumerate().map(bit).fold(0, |all, bit| all | bit);
            bits::for_each(&[above], |place| columns.push(start + place as u32));
        }
        sums.fill(0);
    }

    /// Clears `counts`, which only the columns of these rows may have.
    #[inline(always)]
    pub fn clear(&self, counts: &mut [u32]) {
        if self.favours_sweep(counts.len()) {
            counts.fill(0);
        } else {
            self.for_each(|row| for_each_column(row.ones, |column| counts[column] = 0));
        }
    }

    /// Whether going through so many columns is quicker than going through the rows again.
    fn favours_sweep(&self, n_columns: usize) -> bool {
        n_columns <= SWEPT_COLUMNS_PER_ONE * self.n_ones
    }
}

/// Visits the columns four at a time, which the compiler does not do where an index is checked.
#[inline(always)]
pub fn for_each_column(columns: &[u32], mut visit: impl FnMut(usize)) {
    let (fours, rest) = columns.as_chunks::<4>();
    for &four in fours {
        four.into_iter().for_each(|column| visit(column as usize));
    }
    rest.iter().for_each(|&column| visit(column as usize));
}
