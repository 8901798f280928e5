//! Ruling out a node's children by area alone, before the walk pays for entering them.
//!
//! A rectangle of `h` rows has only columns with `h` ones in them, which limits its height. The
//! less height, the more columns each of its rows needs, and the same holds the other way round.
//! Lines that fall short go, until nothing is left or little changes.

use super::harvest::Harvest;
use crate::bits::{self, Buffer, Kernel, Tally, Words, wide};
use crate::context::cover::Table;

/// A node's ones both ways, with a merged line repeated as often as it weighs.
#[derive(Default)]
pub struct Sieve {
    rows: Lines,
    columns: Lines,
    /// Where the copies of each open column start.
    starts: Vec<usize>,
    /// The open column that starts at each place, if one does.
    owners: Vec<Option<u32>>,
    /// The uncovered ones, laid out like the bits of the columns and of the rows.
    uncovered: (Buffer, Buffer),
    /// Whether those of the rows are still to be made, which most nodes never need.
    is_unturned: bool,
    tally: Tally,
    gains: Tally,
}

#[derive(Default)]
struct Lines {
    /// Each line as `stride` words; blank ones follow.
    bits: Buffer,
    stride: usize,
    /// Those that are left, and how many lines beyond them every rectangle has.
    left: Buffer,
    fixed: u64,
    /// Both together.
    size: u64,
    /// How many lines a rectangle can have.
    least: u64,
    most: u64,
}

impl Lines {
    #[inline(always)]
    fn reset(&mut self, kernel: impl Kernel, count: usize, length: usize) {
        self.stride = bits::words_for(length).next_multiple_of(kernel.lanes());
        self.bits.resize((count.next_multiple_of(64) + 1) * self.stride).fill(0);
    }

    #[inline(always)]
    fn keep_from(&mut self, kernel: impl Kernel, least: u64, tally: &Tally) {
        self.size = self.fixed + tally.keep_from(kernel, least, &mut self.left);
    }

    /// Drops the `others` that too few of these lines have. Returns whether a rectangle of `area`
    /// may be left.
    #[inline(always)]
    fn narrow(
        &mut self,
        kernel: impl Kernel,
        others: &mut Self,
        area: u64,
        tally: &mut Tally,
    ) -> bool {
        tally.count(kernel, &self.bits, self.stride, &self.left, others.left.len());
        others.keep_from(kernel, self.least.saturating_sub(self.fixed), tally);
        others.most = others.most.min(others.size);
        for _ in 0..2 {
            others.least = others.least.max(area.div_ceil(self.most));
            if others.least > others.most {
                return false;
            }
            let Some(rank @ 1..) = others.least.checked_sub(others.fixed) else { break };
            let most = self.fixed + tally.reached_by(kernel, rank, &others.left);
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
            || self.copy(kernel, table, rows, open),
        )
    }

    #[inline(always)]
    fn copy(
        &mut self,
        kernel: impl Kernel,
        table: &Table,
        rows: &[u64],
        open: impl ExactSizeIterator<Item = (u32, u32)> + Clone,
    ) -> bool {
        let heavy = table.weights.heavy();
        let used = rows.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        let (rows, heavy) = (&rows[..used], &heavy[..heavy.len().min(64 * used)]);
        let height = 64 * used + heavy.iter().map(|&w| w as usize - 1).sum::<usize>();
        let width: usize = open.clone().map(|(_, weight)| weight as usize).sum();
        if height * width > 4 * 64 * used * open.len() || height.max(width) > Tally::MOST {
            return false;
        }
        self.rows.reset(kernel, height, width);
        self.columns.reset(kernel, width, height);
        self.uncovered.0.assign(&self.columns.bits);
        self.starts.clear();
        self.owners.clear();
        self.owners.resize(width, None);
        let (words, mut next) = (self.columns.stride, 0);
        for (slot, weight) in open {
            self.owners[next] = Some(self.starts.len() as u32);
            self.starts.push(next);
            let span = next * words..(next + weight as usize) * words;
            let (ones, uncovered) = table.column(slot, table.words);
            for (source, target) in
                [(ones, &mut self.columns.bits), (uncovered, &mut self.uncovered.0)]
            {
                let (line, copies) = target[span.clone()].split_at_mut(words);
                line.iter_mut().zip(source).zip(rows).for_each(|((word, a), b)| *word = a & b);
                repeat_rows(line, 64 * used, heavy);
                copies.chunks_exact_mut(words).for_each(|copy| copy.copy_from_slice(line));
            }
            next += weight as usize;
        }
        bits::transpose(kernel, &self.columns.bits, words, &mut self.rows.bits, self.rows.stride);
        self.is_unturned = true;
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
            || self.sift(kernel, index, fixed, harvest),
        )
    }

    #[inline(always)]
    fn sift(
        &mut self,
        kernel: impl Kernel,
        index: usize,
        fixed: u64,
        harvest: &Harvest,
    ) -> (bool, usize) {
        let (start, floor) = (self.starts[index], harvest.floor());
        let Self { rows, columns, .. } = self;
        rows.left.assign(&columns.bits[start * columns.stride..][..columns.stride]);
        columns.left.fill_below(start, bits::words_for(start).next_multiple_of(kernel.lanes()));
        (rows.fixed, columns.fixed) = (0, fixed);
        rows.size = wide::count_by_lane(kernel, &rows.left, &rows.left).sum();
        columns.size = fixed + start as u64;
        (rows.least, rows.most) = (harvest.least_height().max(1), rows.size);
        (columns.least, columns.most) = (1, columns.size);
        let (mut work, mut height) = (0, rows.most);
        while self.rows.least <= self.rows.most {
            work += 800 + 3 * height as usize * (2 + start.div_ceil(256));
            if !self.rows.narrow(kernel, &mut self.columns, floor, &mut self.tally)
                || !self.columns.narrow(kernel, &mut self.rows, floor, &mut self.gains)
            {
                break;
            }
            let before = std::mem::replace(&mut height, self.rows.size);
            if height + height / 4 >= before {
                return (self.raise_height(kernel, harvest), work);
            }
        }
        (false, work)
    }

    /// Rules out the heights at which even the most uncovered columns gain too little. A rectangle
    /// of this side has no more columns than its height allows, and each gives at most the height.
    #[inline(always)]
    fn raise_height(&mut self, kernel: impl Kernel, harvest: &Harvest) -> bool {
        let Self { rows, columns, tally, gains, uncovered, .. } = self;
        if std::mem::take(&mut self.is_unturned) {
            uncovered.1.resize(rows.bits.len()).fill(0);
            kernel.call(
                #[inline(always)]
                || {
                    bits::transpose(
                        kernel,
                        &uncovered.0,
                        columns.stride,
                        &mut uncovered.1,
                        rows.stride,
                    )
                },
            );
        }
        gains.count(kernel, &uncovered.1, rows.stride, &rows.left, columns.left.len());
        let floor = harvest.floor();
        loop {
            let height = (rows.least + rows.least / 16).min(rows.most);
            let width = harvest.side.widest(height).clamp(1, columns.size);
            let level = gains.reached_by(kernel, width, &columns.left).min(height);
            let excess = gains.excess(kernel, level, &columns.left)
                - gains.excess(kernel, height, &columns.left);
            let bound = level * width + excess + columns.fixed * (height - level);
            if bound >= floor {
                return true;
            }
            // The bound grows with the square of the height at most.
            let growth = (floor as f64 / (bound + height + 1) as f64).sqrt();
            rows.least = (height + 1).max((height as f64 * growth) as u64);
            columns.keep_from(kernel, rows.least, tally);
            if rows.least > rows.most || rows.most * columns.size < floor {
                return false;
            }
        }
    }

    /// Narrows `rows` to what is left after [`Self::admits`].
    #[inline(always)]
    pub fn narrow(&self, rows: &mut [u64]) {
        bits::intersect(rows, &self.rows.left);
    }

    /// Visits the places of the open columns that are left.
    #[inline(always)]
    pub fn for_each_column(&self, mut visit: impl FnMut(usize)) {
        bits::for_each(&self.columns.left, |copy| {
            if let Some(index) = self.owners[copy] {
                visit(index as usize);
            }
        });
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
