//! For each open column of a sparse node, at least the gain of any rectangle whose rarest open
//! column it is.

use std::ops::Range;

/// Marks the tally of a column that has an uncovered one, and so is live.
const LIVE: u64 = 1 << 63;

#[derive(Default)]
pub struct Tallies {
    /// By column.
    sums: Vec<u64>,
    /// The columns that may have a sum: those of a range, or else the first `n_seen` of `seen`.
    range: Range<usize>,
    seen: Vec<u32>,
    n_seen: usize,
}

/// What the live columns of a node come to.
pub struct Summary {
    pub n_live: usize,
    /// The largest bound below the floor, and whether one reaches it.
    pub pruned: u64,
    pub is_promising: bool,
}

impl Tallies {
    /// Begins a node with open `columns`. With many entries, looking at all of them afterwards is
    /// cheaper than noting those seen, which `scans` asks for.
    #[inline(always)]
    pub fn begin(&mut self, columns: Range<usize>, scans: bool) {
        if self.sums.len() < columns.end {
            self.sums.resize(columns.end, 0);
            self.seen.resize(columns.end + 1, 0);
        }
        self.sums[self.range.clone()].fill(0);
        self.seen[..self.n_seen].iter().for_each(|&column| self.sums[column as usize] = 0);
        (self.range, self.n_seen) = (if scans { columns } else { 0..0 }, 0);
    }

    /// Adds a row's `entries` after column `last`; `total` is its gain in the chosen columns.
    /// Returns its gain with those entries, and their number. `scans` is as the node began.
    #[inline(always)]
    pub fn add(
        &mut self,
        (entries, worth): (&[u32], &[u32]),
        last: u32,
        (total, weight): (u32, u32),
        scans: bool,
    ) -> (u32, u32) {
        let (sums, seen) = (&mut self.sums[..worth.len()], &mut self.seen[..]);
        let (mut total, mut open, mut n_seen) = (u64::from(total), 0, self.n_seen);
        while let Some(&entry) = entries.get(open).filter(|&&entry| entry > 2 * last + 1) {
            let column = entry as usize >> 1;
            let gain = u64::from(worth[column] * (entry & 1));
            total += gain;
            let sum = sums[column];
            if !scans {
                seen[n_seen] = column as u32;
                n_seen += usize::from((sum == 0) & (total != 0));
            }
            sums[column] = (sum + total * u64::from(weight)) | (gain.wrapping_neg() & LIVE);
            open += 1;
        }
        self.n_seen = n_seen;
        (total as u32, open as u32)
    }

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
        let (blocks, rest) = self.sums[self.range.clone()].as_chunks::<16>();
        for (block, start) in blocks.iter().zip(self.range.clone().step_by(16)) {
            if block.iter().fold(false, |any, &sum| any | (sum >= LIVE | floor)) {
                (start..start + 16).for_each(&mut try_one);
            }
        }
        (self.range.end - rest.len()..self.range.end).for_each(&mut try_one);
        self.seen[..self.n_seen].iter().for_each(|&column| try_one(column as usize));
    }
}
