//! The bounds of a sparse node's branches, from one pass over its rows.
//!
//! An open column's tally adds up what each of its rows gains in that column and in the more
//! frequent ones. No rectangle whose rarest open column it is can gain more.

use std::ops::Range;

use crate::context::cover::{column_of, is_uncovered};
use crate::search::tuning::SCANNED_BLOCK;

/// Marks the tally of a column that has an uncovered one, and so is live.
const LIVE: u64 = 1 << 63;

/// How the columns that have a tally are found afterwards.
#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    /// By looking at all open columns, which is cheaper if the rows have many entries.
    Scan,
    /// From a list that is kept as they are met.
    List,
}

#[derive(Default)]
pub struct Tallies {
    /// The tally of each column, with [`LIVE`] in its top bit.
    sums: Vec<u64>,
    /// The columns that may have a sum: those of a range, or else the first `n_seen` of `seen`.
    range: Range<usize>,
    seen: Vec<u32>,
    n_seen: usize,
}

/// What the live columns of a node come to.
pub struct Summary {
    pub n_live: usize,
    /// The largest bound below the floor.
    pub pruned: u64,
    /// Whether some bound reaches the floor.
    pub is_promising: bool,
}

impl Tallies {
    /// Begins a node with these open `columns`.
    #[inline(always)]
    pub fn begin(&mut self, columns: Range<usize>, lookup: Lookup) {
        if self.sums.len() < columns.end {
            self.sums.resize(columns.end, 0);
            self.seen.resize(columns.end + 1, 0);
        }
        self.sums[self.range.clone()].fill(0);
        self.seen[..self.n_seen].iter().for_each(|&column| self.sums[column as usize] = 0);
        (self.range, self.n_seen) = (if lookup == Lookup::Scan { columns } else { 0..0 }, 0);
    }

    /// Adds the `entries` after column `last` of a row that has this `weight` and gains `total` in
    /// the chosen columns. `live_weight` is as in `Sparse`, and `lookup` as the node began. Returns
    /// the row's gain with those entries, and their number.
    #[inline(always)]
    pub fn add(
        &mut self,
        (entries, live_weight): (&[u32], &[u32]),
        last: u32,
        (total, weight): (u32, u32),
        lookup: Lookup,
    ) -> (u32, u32) {
        let (sums, seen) = (&mut self.sums[..live_weight.len()], &mut self.seen[..]);
        let (mut total, mut open, mut n_seen) = (u64::from(total), 0, self.n_seen);
        // Entries are in the order of their columns, so they can be compared as they are.
        let last_entry = 2 * last + 1;
        while let Some(&entry) = entries.get(open).filter(|&&entry| entry > last_entry) {
            let column = column_of(entry);
            // A product, since a branch on the cell could not be predicted.
            let gain = u64::from(live_weight[column] * u32::from(is_uncovered(entry)));
            total += gain;
            let sum = sums[column];
            if lookup == Lookup::List {
                // The entry is always written and seldom kept, as a branch could not be predicted.
                seen[n_seen] = column as u32;
                n_seen += usize::from((sum == 0) & (total != 0));
            }
            sums[column] = (sum + total * u64::from(weight)) | (gain.wrapping_neg() & LIVE);
            open += 1;
        }
        self.n_seen = n_seen;
        (total as u32, open as u32)
    }

    /// Since [`LIVE`] is the top bit, one comparison tells both whether a column is live and
    /// whether it reaches the floor.
    #[inline(always)]
    pub fn summary(&self, floor: u64) -> Summary {
        let (mut n_live, mut below, mut largest) = (0, LIVE, 0);
        let mut note = |sum: u64| {
            n_live += sum >> 63;
            below = below.max(if sum < LIVE | floor { sum } else { 0 });
            largest = largest.max(sum);
        };
        for &sum in &self.sums[self.range.clone()] {
            note(sum);
        }
        for &column in &self.seen[..self.n_seen] {
            note(self.sums[column as usize]);
        }
        Summary {
            n_live: n_live as usize,
            pruned: below & !LIVE,
            is_promising: largest >= LIVE | floor,
        }
    }

    /// Visits the live columns whose bound reaches `floor`.
    #[inline(always)]
    pub fn for_each(&self, floor: u64, mut visit: impl FnMut(u32, u64)) {
        let mut try_one = |column: usize| {
            if self.sums[column] >= LIVE | floor {
                visit(column as u32, self.sums[column] & !LIVE);
            }
        };
        let (blocks, rest) = self.sums[self.range.clone()].as_chunks::<SCANNED_BLOCK>();
        for (block, start) in blocks.iter().zip(self.range.clone().step_by(SCANNED_BLOCK)) {
            if block.iter().fold(false, |any, &sum| any | (sum >= LIVE | floor)) {
                (start..start + SCANNED_BLOCK).for_each(&mut try_one);
            }
        }
        (self.range.end - rest.len()..self.range.end).for_each(&mut try_one);
        self.seen[..self.n_seen].iter().for_each(|&column| try_one(column as usize));
    }
}
