//! Ones and uncovered ones as two bitsets per column.

use crate::bits::{self, Scales, Weights};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;

#[derive(Clone, Default)]
pub struct Table {
    pub words: usize,
    /// For each column its ones, then its uncovered ones.
    pub bits: Vec<u64>,
    pub weights: Weights,
}

/// Scratch memory for scoring a rectangle, and the count for each of its columns.
#[derive(Default)]
#[repr(align(64))]
pub struct Gauge {
    rows: Vec<u64>,
    scales: Scales,
    pub(super) counts: Vec<u32>,
}

/// Evaluates `$short` with the constant `$n` as `$words` in whole vectors, if those are few: on
/// short columns a loop over the words costs more than the work.
macro_rules! by_blocks {
    ($words:expr, $n:ident => $short:expr, else $long:expr) => {
        by_blocks!($words, $n => $short, else $long, 4 8 12 16 24 32)
    };
    ($words:expr, $n:ident => $short:expr, else $long:expr, $($size:literal)+) => {
        $(if $words <= $size {
            const $n: usize = $size;
            $short
        } else)+ {
            $long
        }
    };
}

/// The words after a whole matrix's last column, so that it too can be read in whole vectors.
const PADDING: usize = 8;

impl Table {
    pub fn of(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let mut table = Self::default();
        table.reset(context.rows.len(), context.columns.len())?;
        table.weights.assign(context.row_weight.iter().copied());
        let words = table.words;
        for (rows, both) in context.columns.iter().zip(table.bits.chunks_mut(2 * words.max(1))) {
            pacer.spend(rows.len())?;
            rows.iter().for_each(|&row| bits::set(both, row as usize));
            both.copy_within(..words, words);
        }
        for (row, columns) in context.settled.iter().enumerate() {
            for &column in columns {
                table.bits[(2 * column as usize + 1) * words + row / 64] &= !(1 << (row % 64));
            }
        }
        table.bits.extend([0; PADDING]);
        Ok(table)
    }

    /// Makes the table all zeros.
    pub fn reset(&mut self, rows: usize, columns: usize) -> Result<()> {
        self.words = bits::words_for(rows);
        let size = 2 * self.words * columns;
        self.bits.clear();
        if self.bits.capacity() < size + PADDING {
            // Its projections are never larger.
            memory::cushion(16 * size)?;
            memory::reserve(&mut self.bits, size + PADDING, "the matrix as bitsets")?;
        }
        self.bits.resize(size, 0);
        Ok(())
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, uncovered: bool) {
        let word = 2 * self.words * column + row / 64;
        self.bits[word] |= 1 << (row % 64);
        self.bits[word + self.words] |= u64::from(uncovered) << (row % 64);
    }

    /// The ones and the uncovered ones of a column. Passing `words` lets it be a constant.
    #[inline(always)]
    pub fn column(&self, column: u32, words: usize) -> (&[u64], &[u64]) {
        self.bits[2 * words * column as usize..][..2 * words].split_at(words)
    }

    #[inline(always)]
    pub fn ones(&self, column: u32) -> &[u64] {
        self.column(column, self.words).0
    }

    #[inline(always)]
    pub fn uncovered(&self, column: u32) -> &[u64] {
        self.column(column, self.words).1
    }

    #[inline(always)]
    fn rows_of(&self, columns: &[u32], rows: &mut Vec<u64>) {
        rows.clear();
        by_blocks!(self.words, N => {
            let mut common = [u64::MAX; N];
            columns.iter().for_each(|&column| bits::intersect(&mut common, self.padded::<N>(2 * column)));
            rows.extend_from_slice(&common);
            rows.truncate(self.words);
        }, else {
            rows.extend_from_slice(self.ones(columns[0]));
            columns[1..].iter().for_each(|&column| bits::intersect(rows, self.ones(column)));
        });
    }

    /// One of the bitsets, and whatever follows it.
    #[inline(always)]
    fn padded<const N: usize>(&self, bitset: u32) -> &[u64] {
        &self.bits[self.words * bitset as usize..][..N]
    }

    /// The weight of the rows that have all `columns`; they stay in `gauge`.
    #[inline(always)]
    pub(super) fn height(&self, columns: &[u32], gauge: &mut Gauge) -> u64 {
        self.rows_of(columns, &mut gauge.rows);
        self.weights.common(&gauge.rows, &gauge.rows)
    }

    /// Counts for each of `columns` the weight of its uncovered rows among those that have them
    /// all. If those weigh over `height`, it counts nothing.
    #[inline(always)]
    pub(super) fn count(&self, columns: &[u32], height: u64, gauge: &mut Gauge) {
        gauge.counts.clear();
        if height == u64::MAX {
            self.rows_of(columns, &mut gauge.rows);
        } else if self.height(columns, gauge) > height {
            return;
        }
        let Gauge { rows, scales, counts } = gauge;
        scales.prepare(rows, &self.weights);
        counts.resize(columns.len(), 0);
        by_blocks!(self.words, N => {
            let common: [u64; N] = std::array::from_fn(|word| rows.get(word).copied().unwrap_or(0));
            for (count, &column) in counts.iter_mut().zip(columns) {
                *count = bits::count_common(&common, self.padded::<N>(2 * column + 1)) as u32;
            }
            if scales.has_surplus() {
                for (count, &column) in counts.iter_mut().zip(columns).filter(|own| *own.0 > 0) {
                    *count += scales.surplus(self.uncovered(column)) as u32;
                }
            }
        }, else {
            for (count, &column) in counts.iter_mut().zip(columns) {
                *count = scales.weigh(rows, self.uncovered(column)) as u32;
            }
        });
    }

    #[inline(always)]
    pub(super) fn close(&self, context: &Context, columns: &[u32]) -> Rectangle {
        let mut extent = Vec::new();
        self.rows_of(columns, &mut extent);
        let rows = bits::members(&extent);
        if rows.is_empty() {
            return Rectangle::default();
        }
        let span = rows[0] as usize / 64..rows[rows.len() - 1] as usize / 64 + 1;
        let mut columns = Vec::new();
        for &column in &context.rows[rows[0] as usize] {
            if bits::is_subset(&extent[span.clone()], &self.ones(column)[span.clone()]) {
                columns.push(column);
            }
        }
        Rectangle { rows, columns }
    }

    /// Covers what [`Self::count`] counts, and returns the counts.
    #[inline(always)]
    pub(super) fn cover(&mut self, columns: &[u32]) -> Vec<u32> {
        let mut gauge = Gauge::default();
        self.count(columns, u64::MAX, &mut gauge);
        self.strike_in(&gauge.rows, columns);
        gauge.counts
    }

    /// As [`Self::cover`], without counting.
    #[inline(always)]
    pub(super) fn strike(&mut self, columns: &[u32]) {
        let mut rows = Vec::new();
        self.rows_of(columns, &mut rows);
        self.strike_in(&rows, columns);
    }

    #[inline(always)]
    fn strike_in(&mut self, rows: &[u64], columns: &[u32]) {
        for &column in columns {
            let uncovered = &mut self.bits[(2 * column as usize + 1) * self.words..];
            uncovered.iter_mut().zip(rows).for_each(|(uncovered, row)| *uncovered &= !row);
        }
    }
}
