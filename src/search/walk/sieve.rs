//! Ruling out a node's children by area alone, before the walk pays for entering them.
//!
//! A rectangle of `h` rows has only columns with at least `h` ones in them, which limits its
//! height. The less height, the more columns each of its rows needs, and the same holds the other
//! way round. Lines that fall short go, until nothing is left or little changes.

use super::visit::Visit;
use crate::bits::{self, Buffer, Kernel, PlaceCounts, Words, wide};
use crate::context::cover::Table;
use crate::search::tuning::{self, work};

/// A node's ones both ways, with a merged line repeated as often as it weighs.
#[derive(Default)]
pub struct Sieve {
    rows: SieveSide,
    columns: SieveSide,
    /// Where the copies of each open column start.
    starts: Vec<usize>,
    /// The open column that starts at each place, if one does.
    column_at: Vec<Option<u32>>,
    /// The uncovered ones, laid out like the bits of the columns and of the rows.
    uncovered_by_column: Buffer,
    uncovered_by_row: Buffer,
    /// Whether those by row are still to be made, which most nodes never need.
    needs_transposing: bool,
    /// For each column, its ones in the rows that are left.
    tally: PlaceCounts,
    /// The same for each row, and in `raise_height` each column's uncovered ones.
    gains: PlaceCounts,
}

/// The rows or the columns of the sieve.
#[derive(Default)]
struct SieveSide {
    /// Each line as `stride` words; blank ones follow.
    bits: Buffer,
    stride: usize,
    /// Those that are left, and how many lines beyond them every rectangle has.
    left: Buffer,
    fixed: u64,
    /// The number of those that are left, plus `fixed`.
    size: u64,
    /// A rectangle that reaches the floor has from `least` to `most` of these lines.
    least: u64,
    most: u64,
}

impl SieveSide {
    #[inline(always)]
    fn reset(&mut self, kernel: impl Kernel, count: usize, length: usize) {
        self.stride = bits::words_for(length).next_multiple_of(kernel.lanes());
        self.bits.resize((count.next_multiple_of(64) + 1) * self.stride).fill(0);
    }

    #[inline(always)]
    fn keep_from(&mut self, kernel: impl Kernel, least: u64, tally: &PlaceCounts) {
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
        tally: &mut PlaceCounts,
    ) -> bool {
        tally.count(kernel, &self.bits, self.stride, &self.left, others.left.len());
        others.keep_from(kernel, self.least.saturating_sub(self.fixed), tally);
        others.most = others.most.min(others.size);
        for _ in 0..tuning::SIEVE_TIGHTENINGS {
            others.least = others.least.max(area.div_ceil(self.most));
            if others.least > others.most {
                return false;
            }
            let Some(rank @ 1..) = others.least.checked_sub(others.fixed) else { break };
            let most = self.fixed + tally.reached_by(kernel, rank, &others.left);
            if most < self.least {
                return false;
            }
            let is_small_change = most + most / tuning::SIEVE_TIGHTENING_PART >= self.most;
            self.most = self.most.min(most);
            if is_small_change {
                break;
            }
        }
        others.least = others.least.max(area.div_ceil(self.most));
        others.least <= others.most
    }
}

impl Sieve {
    /// Takes in the `rows` of the columns with these slots and weights. Returns whether it did,
    /// which it does not if the copies would be too many.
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
        let merged_cells = 64 * used * open.len();
        if height * width > tuning::MOST_SIEVE_GROWTH * merged_cells
            || height.max(width) > PlaceCounts::MOST
        {
            return false;
        }
        self.rows.reset(kernel, height, width);
        self.columns.reset(kernel, width, height);
        self.uncovered_by_column.assign(&self.columns.bits);
        self.starts.clear();
        self.column_at.clear();
        self.column_at.resize(width, None);
        let (words, mut next) = (self.columns.stride, 0);
        for (slot, weight) in open {
            self.column_at[next] = Some(self.starts.len() as u32);
            self.starts.push(next);
            let span = next * words..(next + weight as usize) * words;
            let (ones, uncovered) = table.column(slot, table.words);
            for (source, target) in
                [(ones, &mut self.columns.bits), (uncovered, &mut self.uncovered_by_column)]
            {
                let (line, copies) = target[span.clone()].split_at_mut(words);
                line.iter_mut().zip(source).zip(rows).for_each(|((word, a), b)| *word = a & b);
                repeat_rows(line, 64 * used, heavy);
                copies.chunks_exact_mut(words).for_each(|copy| copy.copy_from_slice(line));
            }
            next += weight as usize;
        }
        bits::transpose(kernel, &self.columns.bits, words, &mut self.rows.bits, self.rows.stride);
        self.needs_transposing = true;
        true
    }

    /// Whether the branch of open column `index` may hold a rectangle that reaches the visit's
    /// floor, and the work that it took to tell. Each of its rectangles has `fixed` columns, and
    /// may have any of the open columns before `index`.
    pub fn admits(
        &mut self,
        kernel: impl Kernel,
        index: usize,
        fixed: u64,
        visit: &Visit,
    ) -> (bool, usize) {
        kernel.call(
            #[inline(always)]
            || self.sift(kernel, index, fixed, visit),
        )
    }

    #[inline(always)]
    fn sift(
        &mut self,
        kernel: impl Kernel,
        index: usize,
        fixed: u64,
        visit: &Visit,
    ) -> (bool, usize) {
        let (start, floor) = (self.starts[index], visit.floor());
        let Self { rows, columns, .. } = self;
        rows.left.assign(&columns.bits[start * columns.stride..][..columns.stride]);
        columns.left.fill_below(start, bits::words_for(start).next_multiple_of(kernel.lanes()));
        (rows.fixed, columns.fixed) = (0, fixed);
        rows.size = wide::count_by_lane(kernel, &rows.left, &rows.left).sum();
        columns.size = fixed + start as u64;
        (rows.least, rows.most) = (visit.least_height().max(1), rows.size);
        (columns.least, columns.most) = (1, columns.size);
        let (mut spent, mut height) = (0, rows.most);
        while self.rows.least <= self.rows.most {
            spent += work::sieve_round(height as usize, start);
            if !self.rows.narrow(kernel, &mut self.columns, floor, &mut self.tally)
                || !self.columns.narrow(kernel, &mut self.rows, floor, &mut self.gains)
            {
                break;
            }
            let before = std::mem::replace(&mut height, self.rows.size);
            if height + height / tuning::SIEVE_ROUND_PART >= before {
                return (self.raise_height(kernel, visit), spent);
            }
        }
        (false, spent)
    }

    /// Rules out the heights at which even the most uncovered columns gain too little. A rectangle
    /// of this side has no more columns than its height allows, and each gives at most the height.
    /// Returns whether some height is left.
    #[inline(always)]
    fn raise_height(&mut self, kernel: impl Kernel, visit: &Visit) -> bool {
        let Self { rows, columns, tally, gains, uncovered_by_column, uncovered_by_row, .. } = self;
        if std::mem::take(&mut self.needs_transposing) {
            uncovered_by_row.resize(rows.bits.len()).fill(0);
            kernel.call(
                #[inline(always)]
                || {
                    bits::transpose(
                        kernel,
                        uncovered_by_column,
                        columns.stride,
                        uncovered_by_row,
                        rows.stride,
                    )
                },
            );
        }
        gains.count(kernel, uncovered_by_row, rows.stride, &rows.left, columns.left.len());
        let floor = visit.floor();
        loop {
            let height = (rows.least + rows.least / tuning::SIEVE_HEIGHT_PART).min(rows.most);
            let width = visit.side.widest(height).clamp(1, columns.size);
            let level = gains.reached_by(kernel, width, &columns.left).min(height);
            let excess = gains.excess(kernel, level, &columns.left)
                - gains.excess(kernel, height, &columns.left);
            // The `width` best columns give `level` each, plus what they have above that, up to
            // `height`. A fixed column may give the whole height.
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
            if let Some(index) = self.column_at[copy] {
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
