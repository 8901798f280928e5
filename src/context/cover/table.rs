//! Ones and uncovered ones as two bitsets per column.

use crate::bits::{self, Scales, Weights};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

#[derive(Clone, Default)]
pub struct Table {
    pub words: usize,
    /// For each column its ones, then its uncovered ones.
    pub bits: Vec<u64>,
    pub weights: Weights,
}

impl Table {
    pub fn of(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let mut table = Self::default();
        table.reset(context.rows.len(), context.columns.len());
        table.weights.assign(context.row_weight.iter().copied());
        let words = table.words;
        for (rows, both) in context.columns.iter().zip(table.bits.chunks_mut(2 * words.max(1))) {
            pacer.spend(rows.len())?;
            rows.iter().for_each(|&row| bits::set(both, row as usize));
            both.copy_within(..words, words);
        }
        Ok(table)
    }

    /// Makes the table all zeros.
    pub fn reset(&mut self, rows: usize, columns: usize) {
        self.words = bits::words_for(rows);
        self.bits.clear();
        self.bits.resize(2 * self.words * columns, 0);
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
    fn rows_of(&self, columns: &[u32]) -> Vec<u64> {
        let mut rows = self.ones(columns[0]).to_vec();
        for &column in &columns[1..] {
            bits::intersect(&mut rows, self.ones(column));
        }
        rows
    }

    #[inline(always)]
    fn count_in(&self, rows: &[u64], columns: &[u32]) -> Vec<u32> {
        let mut counts = Vec::with_capacity(columns.len());
        let mut scales = Scales::default();
        scales.prepare(rows, &self.weights);
        for &column in columns {
            counts.push(scales.weigh(rows, self.uncovered(column)) as u32);
        }
        counts
    }

    /// For each of `columns`, the weight of its uncovered rows among those that have them all.
    #[inline(always)]
    pub(super) fn count(&self, columns: &[u32]) -> Vec<u32> {
        self.count_in(&self.rows_of(columns), columns)
    }

    #[inline(always)]
    pub(super) fn close(&self, context: &Context, columns: &[u32]) -> Rectangle {
        let extent = self.rows_of(columns);
        let rows = bits::members(&extent);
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
        let rows = self.rows_of(columns);
        let counts = self.count_in(&rows, columns);
        self.strike_in(&rows, columns);
        counts
    }

    /// As [`Self::cover`], without counting.
    #[inline(always)]
    pub(super) fn strike(&mut self, columns: &[u32]) {
        self.strike_in(&self.rows_of(columns), columns);
    }

    #[inline(always)]
    fn strike_in(&mut self, rows: &[u64], columns: &[u32]) {
        for &column in columns {
            let uncovered = &mut self.bits[(2 * column as usize + 1) * self.words..];
            uncovered.iter_mut().zip(rows).for_each(|(uncovered, row)| *uncovered &= !row);
        }
    }
}
