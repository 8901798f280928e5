//! A second check that a seed of sparse data cannot grow, which is slower and rules out more.
//!
//! Adding column `k` gains a one in column `c` only if all of the seed's rows with `k` have `c`,
//! and so only if `c` has at least as many of them. The stray ones of a real table lie in columns
//! that have few, so this bound leaves only a handful of columns, whose gains are then counted.

use super::gaining_rows::{GainingRows, PURPOSE, for_each_column};
use super::seeds::Seed;
use super::tuning::MOST_SUSPECTS;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;

/// Scratch memory, kept from seed to seed.
#[derive(Default)]
pub struct FineCheck {
    /// For each column, how many of the gaining rows have it, and its bound; zero between calls.
    counts: Vec<u32>,
    bounds: Vec<u64>,
    /// The columns whose bound is above the seed's gain.
    suspects: Vec<u32>,
}

impl FineCheck {
    /// False only if no column that is added to the seed gains more than the seed.
    #[inline(always)]
    pub fn may_grow(&mut self, context: &Context, rows: &GainingRows, seed: &Seed) -> Result<bool> {
        if self.counts.is_empty() {
            self.counts = memory::zeros(context.columns.len(), PURPOSE)?;
            self.bounds = memory::zeros(context.columns.len(), PURPOSE)?;
        }
        let gain = seed.ticket.gain;
        self.bound_columns(context, rows, gain);
        rows.take_above(&mut self.bounds, gain, &mut self.suspects);
        let gains_more = |&added: &u32| gain_with(context, rows, seed.ticket.column, added) > gain;
        Ok(self.suspects.len() > MOST_SUSPECTS || self.suspects.iter().any(gains_more))
    }

    /// Bounds what adding each column gains, as far as that may be more than `gain`. Counts are
    /// compared by their *level*, the place of their highest bit, so that a row needs only one
    /// pass.
    #[inline(always)]
    fn bound_columns(&mut self, context: &Context, rows: &GainingRows, gain: u64) {
        let (counts, bounds) = (&mut self.counts[..], &mut self.bounds[..]);
        rows.for_each(|row| for_each_column(row.ones, |column| counts[column] += 1));
        let level = |column: usize| (counts[column] | 1).ilog2() as usize;
        for row in &rows.rows {
            // For each level, what the row gains in the columns of that level or a higher one.
            let (mut gains, mut highest) = ([0; u32::BITS as usize], 0);
            for &column in rows.uncovered(row) {
                gains[level(column as usize)] += row.weight * context.width(&[column]);
                highest = highest.max(level(column as usize));
            }
            // Such a row adds only to the bounds of columns that no other row has.
            if highest == 0 && gains[0] <= gain {
                continue;
            }
            (0..highest).rev().for_each(|lower| gains[lower] += gains[lower + 1]);
            for_each_column(row.ones, |column| bounds[column] += gains[level(column)]);
        }
        rows.clear(counts);
    }
}

/// The gain of the concept that the seed of column `first` becomes with the column `added`.
fn gain_with(context: &Context, rows: &GainingRows, first: u32, added: u32) -> u64 {
    let columns = context.concept_of(&[first.min(added), first.max(added)]).columns;
    let mut gain = 0;
    for row in &rows.rows {
        let shared = rows.uncovered(row).iter().filter(|c| columns.binary_search(c).is_ok());
        let width: u64 = shared.map(|&column| context.width(&[column])).sum();
        if width > 0 && row.ones.binary_search(&added).is_ok() {
            gain += width * row.weight;
        }
    }
    gain
}
