//! A check on row lists that shows, for most seeds of sparse data, that they cannot grow.
//!
//! A better concept has an uncovered one outside the seed's columns. Take the rarest column with
//! such a one: the concept has only rows of that column, and each gives at most its uncovered ones
//! in the seed, in that column and in more frequent ones.

use super::seeds::Seed;
use crate::context::cover::{Sparse, column_of, is_uncovered};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;

const PURPOSE: &str = "the bounds of a seed";

/// Marks the bound of a column that has an uncovered one outside the seed.
const LIVE: u64 = 1 << 63;

/// Scratch memory, kept from seed to seed.
#[derive(Default)]
pub struct CoarseCheck {
    /// For each column, its bound, with [`LIVE`] in the top bit; zero between calls.
    bounds: Vec<u64>,
    /// For each column, whether the seed has it; false between calls.
    is_seed: Vec<bool>,
    /// Starts with the columns that have a bound. One spare place saves a branch.
    seen: Vec<u32>,
}

impl CoarseCheck {
    /// False only if no concept within the seed's rows gains more than the seed.
    pub fn may_grow(&mut self, cells: &Sparse, context: &Context, seed: &Seed) -> Result<bool> {
        let weights = &cells.live_weight[..];
        if self.seen.is_empty() {
            self.bounds = memory::zeros(weights.len(), PURPOSE)?;
            self.is_seed = memory::zeros(weights.len(), PURPOSE)?;
            self.seen = memory::zeros(weights.len() + 1, PURPOSE)?;
        }
        let (bounds, is_seed) =
            (&mut self.bounds[..weights.len()], &mut self.is_seed[..weights.len()]);
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = true);
        let (seen, mut n_seen) = (&mut self.seen[..], 0);
        cells.for_each_row(
            &context.columns[seed.ticket.column as usize],
            |_, entries, row_weight| {
                // Truth values serve as numbers here, which keeps both loops branch-free.
                let gain_if = |entry: u32, counts: bool| {
                    weights[column_of(entry)] * u32::from(is_uncovered(entry) & counts)
                };
                let mut total: u32 =
                    entries.iter().map(|&e| gain_if(e, is_seed[column_of(e)])).sum();
                for &entry in entries {
                    let column = column_of(entry);
                    let gain = gain_if(entry, !is_seed[column]);
                    total += gain;
                    seen[n_seen] = column as u32;
                    n_seen += usize::from((bounds[column] == 0) & (total != 0));
                    bounds[column] = (bounds[column] + u64::from(total) * u64::from(row_weight))
                        | (u64::from(gain).wrapping_neg() & LIVE);
                }
            },
        );
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = false);
        let taken =
            seen[..n_seen].iter().map(|&column| std::mem::take(&mut bounds[column as usize]));
        Ok(taken.max() > Some(LIVE | seed.ticket.gain))
    }
}
