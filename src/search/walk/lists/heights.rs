//! How tall each column is within a sub-problem of a sparse matrix, and the bound that follows.
//!
//! Where long rows are made of blocks, a few columns have nearly all rows of the sub-problem and
//! thousands have a few. Row sums count the ones of both, but a tall rectangle has only the former.

use std::cmp::Reverse;

use super::row::{Row, prefetch_ahead};
use crate::context::cover::{Sparse, column_of, is_uncovered};
use crate::search::tuning::{self, SCANNED_BLOCK};

/// A live column that many of the rows have.
pub struct Tall {
    pub column: u32,
    /// The weight of those rows, and of the ones among them in which it is uncovered.
    height: u32,
    uncovered: u32,
}

/// The most that the rectangles of a sub-problem gain.
pub struct Bounds {
    /// Those that have a short column.
    pub with_short: u64,
    /// Those that have only tall ones.
    pub only_tall: u64,
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct Heights {
    /// For each column, the weight of the rows in which it is covered and uncovered, so that an
    /// entry is an index into the flat array. They are zero between calls.
    counts: Vec<[u32; 2]>,
    /// The tall columns after the sub-problem's first, the tallest first.
    pub tall: Vec<Tall>,
}

impl Heights {
    /// Lists the tall columns of the sub-problem of column `first`, and cuts its `rows` to their
    /// open entries. A rectangle is no taller than its shortest column, which bounds its gain.
    #[inline(always)]
    pub fn measure(&mut self, cells: &Sparse, rows: &mut [Row], first: u32) -> Bounds {
        self.counts.resize(cells.live_weight.len(), [0; 2]);
        self.count(cells, rows, first);
        let height: u32 = rows.iter().map(|row| row.weight).sum();
        let peak = u64::from(rows.iter().map(|row| row.total).max().unwrap_or(0));
        let short = height / tuning::SHORT_COLUMN_DIVISOR;
        self.take_tall(first as usize + 1, short);
        // The entries of a finished column may still look uncovered.
        self.tall.retain(|tall| cells.live_weight[tall.column as usize] > 0);
        let mut width = u64::from(cells.live_weight[first as usize]);
        let mut gain = rows.iter().map(|row| u64::from(row.base) * u64::from(row.weight)).sum();
        let mut only_tall: u64 = gain;
        for column in &self.tall {
            let weight = u64::from(cells.live_weight[column.column as usize]);
            (width, gain) = (width + weight, gain + weight * u64::from(column.uncovered));
            only_tall = only_tall.max(gain.min(u64::from(column.height) * width.min(peak)));
        }
        Bounds { with_short: u64::from(short) * peak, only_tall }
    }

    /// Counts the entries after column `first`, and notes in each row their number and its gain.
    #[inline(always)]
    fn count(&mut self, cells: &Sparse, rows: &mut [Row], first: u32) {
        let weights = &cells.live_weight[..];
        let counts = self.counts[..weights.len()].as_flattened_mut();
        for index in 0..rows.len() {
            prefetch_ahead(cells, rows, index);
            let row = rows[index];
            let (mut total, mut n_open) = (row.base, 0);
            for &entry in row.entries(cells).iter().take_while(|&&e| column_of(e) > first as usize)
            {
                // A product, since a branch on the cell could not be predicted.
                total += weights[column_of(entry)] * u32::from(is_uncovered(entry));
                counts[entry as usize] += row.weight;
                n_open += 1;
            }
            rows[index] = Row { total, n_open, ..row };
        }
    }

    /// Lists the live columns from `start` on that are taller than `short`, and clears the counts.
    #[inline(always)]
    fn take_tall(&mut self, start: usize, short: u32) {
        let is_tall =
            |&[covered, uncovered]: &[u32; 2]| (covered + uncovered > short) & (uncovered > 0);
        self.tall.clear();
        for (block, start) in
            self.counts[start..].chunks(SCANNED_BLOCK).zip((start as u32..).step_by(SCANNED_BLOCK))
        {
            if block.iter().fold(false, |any, count| any | is_tall(count)) {
                let tall = block.iter().zip(start..).filter(|(count, _)| is_tall(count));
                self.tall.extend(tall.map(|(&[covered, uncovered], column)| Tall {
                    column,
                    height: covered + uncovered,
                    uncovered,
                }));
            }
        }
        self.counts[start..].fill([0; 2]);
        self.tall.sort_unstable_by_key(|column| Reverse(column.height));
    }
}
