//! Ruling out a node's children by area alone, before the walk pays for entering them.
//!
//! A rectangle of `h` rows has only columns with `h` ones in them, which limits its height. The
//! less height, the more columns each of its rows needs, and the same holds the other way round.
//! Lines that fall short go, until nothing is left or little changes.

use super::harvest::Harvest;
use crate::bits::{self, Block, Kernel, Tally};
use crate::context::cover::Table;

/// A node's ones both ways, with a merged line repeated as often as it weighs.
#[derive(Default)]
pub struct Sieve {
    rows: Lines,
    columns: Lines,
    /// Where the copies of each open column start.
    starts: Vec<usize>,
    /// The uncovered ones, laid out like the bits of the columns and of the rows.
    uncovered: (Vec<Block>, Vec<Block>),
    tally: Tally,
    gains: Tally,
}

#[derive(Default)]
struct Lines {
    /// Each line as `stride` blocks; blank ones follow.
    bits: Vec<Block>,
    stride: usize,
    /// Those that are left, and how many lines beyond them every rectangle has.
    left: Vec<Block>,
    fixed: u64,
    /// How many lines a rectangle can have.
    least: u64,
    most: u64,
}

impl Lines {
    fn reset(&mut self, count: usize, length: usize) {
        self.stride = length.div_ceil(256);
        self.bits.clear();
        self.bits.resize((count.next_multiple_of(64) + 1) * self.stride, [0; 4]);
    }

    #[inline(always)]
    fn size(&self) -> u64 {
        self.fixed + bits::count(self.left.as_flattened()) as u64
    }

    /// Drops the `others` that too few of these lines have. Returns whether a rectangle of `area`
    /// may be left.
    #[inline(always)]
    fn narrow(&mut self, others: &mut Self, area: u64, tally: &mut Tally) -> bool {
        tally.count(&self.bits, self.stride, &self.left, others.left.len());
        tally.keep_from(self.least.saturating_sub(self.fixed), &mut others.left);
        others.most = others.most.min(others.size());
        for _ in 0..2 {
            others.least = others.least.max(area.div_ceil(self.most));
            if others.least > others.most {
                return false;
            }
            let Some(rank @ 1..) = others.least.checked_sub(others.fixed) else { break };
            let most = self.fixed + tally.reached_by(rank, &others.left);
            if most < self.least {
                return false;
            }
            // Small gains are left to the next round.
            let is_settled = most + most / 32 >= self.most;
            self.most = self.most.min(most);
            if is_settled {
                break;
            }
        }
        others.least = others.least.max(area.div_ceil(self.most));
        others.least <= others.most
    }
}

impl Sieve {
    /// Takes in the `rows` of the columns with these slots and weights, unless the copies would
    /// be too many.
    pub fn load(
        &mut self,
        kernel: impl Kernel,
        table: &Table,
        rows: &[u64],
        open: impl ExactSizeIterator<Item = (u32, u32)> + Clone,
    ) -> bool {
        kernel.call(
            #[inline(always)]
            || self.copy(table, rows, open),
        )
    }

    #[inline(always)]
    fn copy(
        &mut self,
        table: &Table,
        rows: &[u64],
        open: impl ExactSizeIterator<Item = (u32, u32)> + Clone,
    ) -> bool {
        let heavy = table.weights.heavy();
        let height = 64 * table.words + heavy.iter().map(|&w| w as usize - 1).sum::<usize>();
        let width: usize = open.clone().map(|(_, weight)| weight as usize).sum();
        if height * width > 4 * 64 * table.words * open.len() || height.max(width) > Tally::MOST {
            return false;
        }
        self.rows.reset(height, width);
        self.columns.reset(width, height);
        self.uncovered.0.clone_from(&self.columns.bits);
        self.uncovered.1.clone_from(&self.rows.bits);
        self.starts.clear();
        let (words, mut next) = (4 * self.columns.stride, 0);
        for (slot, weight) in open {
            self.starts.push(next);
            let span = next * words..(next + weight as usize) * words;
            let (ones, uncovered) = table.column(slot, table.words);
            for (source, target) in
                [(ones, &mut self.columns.bits), (uncovered, &mut self.uncovered.0)]
            {
                let (line, copies) = target.as_flattened_mut()[span.clone()].split_at_mut(words);
                line.iter_mut().zip(source).zip(rows).for_each(|((word, a), b)| *word = a & b);
                repeat_rows(line, 64 * table.words, heavy);
                copies.chunks_exact_mut(words).for_each(|copy| copy.copy_from_slice(line));
            }
            next += weight as usize;
        }
        for (source, target) in
            [(&self.columns.bits, &mut self.rows.bits), (&self.uncovered.0, &mut self.uncovered.1)]
        {
            bits::transpose(
                source.as_flattened(),
                words,
                target.as_flattened_mut(),
                4 * self.rows.stride,
            );
        }
        true
    }

    /// Whether open column `index` and earlier ones may hold a rectangle of `area` that has
    /// `least_height` rows and `fixed` columns besides the earlier ones. Returns also the work.
    pub fn admits(
        &mut self,
        kernel: impl Kernel,
        index: usize,
        fixed: u64,
        harvest: &Harvest,
    ) -> (bool, usize) {
        kernel.call(
            #[inline(always)]
            || self.sift(index, fixed, harvest),
        )
    }

    #[inline(always)]
    fn sift(&mut self, index: usize, fixed: u64, harvest: &Harvest) -> (bool, usize) {
        let (start, floor) = (self.starts[index], harvest.floor());
        let Self { rows, columns, .. } = self;
        columns.bits[start * columns.stride..][..columns.stride].clone_into(&mut rows.left);
        columns.left.clear();
        columns.left.extend((0..start.div_ceil(256)).map(|block| *bits::below(start, block)));
        (rows.fixed, columns.fixed) = (0, fixed);
        (rows.least, rows.most) = (harvest.least_height().max(1), rows.size());
        (columns.least, columns.most) = (1, columns.size());
        let (mut work, mut height) = (0, rows.most);
        while self.rows.least <= self.rows.most {
            work += 800 + 3 * height as usize * (2 + self.columns.left.len());
            if !self.rows.narrow(&mut self.columns, floor, &mut self.tally)
                || !self.columns.narrow(&mut self.rows, floor, &mut self.gains)
            {
                break;
            }
            let before = std::mem::replace(&mut height, self.rows.size());
            if height + height / 4 >= before {
                return (self.raise_height(harvest), work);
            }
        }
        (false, work)
    }

    /// Rules out the heights at which even the most uncovered columns gain too little. A rectangle
    /// of this side has no more columns than its height allows, and each gives at most the height.
    #[inline(always)]
    fn raise_height(&mut self, harvest: &Harvest) -> bool {
        let Self { rows, columns, tally, gains, uncovered, .. } = self;
        gains.count(&uncovered.1, rows.stride, &rows.left, columns.left.len());
        let floor = harvest.floor();
        loop {
            let height = (rows.least + rows.least / 16).min(rows.most);
            let width = harvest.side.widest(height).clamp(1, columns.size());
            let level = gains.reached_by(width, &columns.left).min(height);
            let excess = gains.excess(level, &columns.left) - gains.excess(height, &columns.left);
            let bound = level * width + excess + columns.fixed * (height - level);
            if bound >= floor {
                return true;
            }
            // The bound grows with the square of the height at most.
            let growth = (floor as f64 / (bound + height + 1) as f64).sqrt();
            rows.least = (height + 1).max((height as f64 * growth) as u64);
            tally.keep_from(rows.least, &mut columns.left);
            if rows.least > rows.most || rows.most * columns.size() < floor {
                return false;
            }
        }
    }

    /// What is left after [`Self::admits`].
    #[inline(always)]
    pub fn rows(&self) -> &[u64] {
        self.rows.left.as_flattened()
    }

    #[inline(always)]
    pub fn has_column(&self, index: usize) -> bool {
        bits::get(self.columns.left.as_flattened(), self.starts[index])
    }
}

/// Sets, from bit `next` on, the further copies of the rows that weigh more than one.
#[inline(always)]
fn repeat_rows(line: &mut [u64], mut next: usize, heavy: &[u32]) {
    for (row, &weight) in heavy.iter().enumerate() {
        let copies = next..next + weight as usize - 1;
        next = copies.end;
        if bits::get(line, row) {
            copies.for_each(|copy| bits::set(line, copy));
        }
    }
}
