//! Ones and uncovered ones as two bitsets per column.

use crate::bits::wide::{self, by_stride, by_width};
use crate::bits::{self, Buffer, Kernel, Stride, SubsetWeights, Weights, Words};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// The form for a dense matrix, or for a dense part of one.
#[derive(Clone, Default)]
pub struct Table {
    /// The words of each bitset; see [`wide::width_for`].
    pub words: usize,
    /// For each column its ones, then its uncovered ones.
    pub bits: Buffer,
    pub weights: Weights,
}

/// Scratch memory for scoring a rectangle.
#[derive(Default)]
#[repr(align(64))]
pub struct ScoreBuffers {
    pub(super) rows: Buffer,
    scales: SubsetWeights,
}

impl Table {
    /// The two states of a one, for [`Self::set_row`].
    pub const COVERED: bool = false;
    pub const UNCOVERED: bool = true;

    pub fn of(context: &Context, lanes: usize, pacer: &mut Pacer) -> Result<Self> {
        let mut table = Self::default();
        table.reset(context.rows.len(), context.columns.len(), lanes)?;
        table.weights.assign(context.row_weight.iter().copied());
        let words = table.words;
        for (rows, both) in context.columns.iter().zip(table.bits.chunks_mut(2 * words.max(1))) {
            pacer.spend(rows.len())?;
            rows.iter().for_each(|&row| bits::set(both, row as usize));
            both.copy_within(..words, words);
        }
        for (row, columns) in context.precovered.iter().enumerate() {
            for &column in columns {
                table.bits[(2 * column as usize + 1) * words + row / 64] &= !(1 << (row % 64));
            }
        }
        Ok(table)
    }

    /// Makes the table all zeros, for vectors of so many `lanes`.
    pub fn reset(&mut self, rows: usize, columns: usize, lanes: usize) -> Result<()> {
        self.words = wide::width_for(rows, lanes);
        let size = 2 * self.words * columns;
        if self.bits.capacity() < size {
            self.bits = Buffer::default();
            let bytes = size_of::<u64>() * size;
            // Its projections are never larger, but their buffers may double unannounced.
            memory::cushion(2 * bytes)?;
            memory::require(bytes, "the matrix as bitsets")?;
        }
        self.bits.resize(size).fill(0);
        Ok(())
    }

    /// Enters ones into a row: the column of each, and whether it is uncovered.
    #[inline(always)]
    pub fn set_row(&mut self, row: usize, ones: impl IntoIterator<Item = (u32, bool)>) {
        let (bits, words, bit) = (&mut self.bits[row / 64..], self.words, 1 << (row % 64));
        for (column, is_uncovered) in ones {
            let word = 2 * words * column as usize;
            // A product, since a branch on the cell could not be predicted.
            bits[word + words] |= bit * u64::from(is_uncovered);
            bits[word] |= bit;
        }
    }

    /// The ones and the uncovered ones of a column. Passing `words` lets it be a constant.
    #[inline(always)]
    pub fn column(&self, column: u32, words: usize) -> (&[u64], &[u64]) {
        self.bits[2 * words * column as usize..][..2 * words].split_at(words)
    }

    #[inline(always)]
    pub fn ones_in(&self, column: u32, words: usize) -> &[u64] {
        self.column(column, words).0
    }

    #[inline(always)]
    pub fn uncovered_in(&self, column: u32, words: usize) -> &[u64] {
        self.column(column, words).1
    }

    #[inline(always)]
    pub fn ones(&self, column: u32) -> &[u64] {
        self.ones_in(column, self.words)
    }

    #[inline(always)]
    pub fn uncovered(&self, column: u32) -> &[u64] {
        self.uncovered_in(column, self.words)
    }

    /// Makes `rows`, which have the table's width, those with all `columns`.
    #[inline(always)]
    fn intersect(&self, kernel: impl Kernel, columns: &[u32], rows: &mut [u64]) {
        // Four vectors at a time stay in registers while all columns pass.
        let words = rows.len();
        by_stride!(kernel, words, stride => {
            let whole = words - words % (4 * stride.lanes());
            let (fours, rest) = rows.split_at_mut(whole);
            for (index, rows) in fours.chunks_exact_mut(4 * stride.lanes()).enumerate() {
                self.intersect_part(stride, columns, (words, 4 * stride.lanes() * index), rows);
            }
            // A constant length keeps the rest in registers too.
            let (place, lanes) = ((words, whole), stride.lanes());
            match rest.len() / lanes {
                0 => {}
                1 => self.intersect_part(stride, columns, place, &mut rest[..lanes]),
                2 => self.intersect_part(stride, columns, place, &mut rest[..2 * lanes]),
                _ => self.intersect_part(stride, columns, place, &mut rest[..3 * lanes]),
            }
        });
    }

    /// The same for at most four vectors, from word `first` on.
    #[inline(always)]
    fn intersect_part(
        &self,
        stride: impl Stride,
        columns: &[u32],
        (words, first): (usize, usize),
        rows: &mut [u64],
    ) {
        let mut common = [stride.splat(u64::MAX); 4];
        for &column in columns {
            let ones = &self.bits[2 * words * column as usize + first..][..rows.len()];
            for at in wide::starts(stride, rows.len()) {
                common[at / stride.lanes()] &= stride.load(&ones[at..]);
            }
        }
        for at in wide::starts(stride, rows.len()) {
            common[at / stride.lanes()].store(&mut rows[at..]);
        }
    }

    /// The weight of the rows that have all `columns`; they stay in `buffers`.
    #[inline(always)]
    pub(super) fn height(
        &self,
        kernel: impl Kernel,
        columns: &[u32],
        buffers: &mut ScoreBuffers,
    ) -> u64 {
        kernel.call(
            #[inline(always)]
            || {
                by_width!(self.words, [1 2 3 4 8 12 16], words => {
                    let rows = buffers.rows.resize(words);
                    self.intersect(kernel, columns, rows);
                    self.weights.common(kernel, rows, rows)
                })
            },
        )
    }

    /// Whether scoring the rows in `buffers` one by one reads fewer vectors than scoring `width`
    /// columns does.
    #[inline(always)]
    pub(super) fn favours_rows(
        &self,
        kernel: impl Kernel,
        buffers: &ScoreBuffers,
        width: usize,
    ) -> bool {
        let vectors = (self.words + self.weights.n_terms()).div_ceil(kernel.lanes());
        let rows = wide::count_common(kernel, &buffers.rows, &buffers.rows) as usize;
        rows <= width * vectors
    }

    /// The gain of `columns` in the rows that [`Self::height`] has left in `buffers`. Those that
    /// add nothing are removed, unless factors must be wide.
    #[inline(always)]
    pub(super) fn gain(
        &self,
        kernel: impl Kernel,
        context: &Context,
        columns: &mut Vec<u32>,
        buffers: &mut ScoreBuffers,
    ) -> u64 {
        let ScoreBuffers { rows, scales } = buffers;
        let (weights, keeps_all) = (&context.column_weight[..], context.minimum.width > 1);
        let (bits, rows) = (&self.bits[..], &rows[..]);
        let mut total = by_width!(self.words, [1 2 3 4 8 12 16], words => by_stride!(kernel, words, stride => {
            let (rows, mut total) = (&rows[..words], stride.splat(0));
            lists::keep(columns, #[inline(always)] |column| {
                let uncovered = &bits[(2 * column as usize + 1) * words..][..words];
                let counts = wide::count_by_lane(stride, rows, uncovered);
                total += counts.times(weights[column as usize]);
                !counts.is_zero() | keeps_all
            });
            total.sum()
        }));
        if !columns.is_empty() && !self.weights.heavy().is_empty() {
            scales.prepare(kernel, rows, &self.weights);
            let mut surplus = kernel.splat(0);
            for &column in columns.iter() {
                let uncovered = self.uncovered(column);
                surplus +=
                    scales.surplus(kernel, |word| uncovered[word]).times(weights[column as usize]);
            }
            total += surplus.sum();
        }
        total
    }

    /// The concept of the rows that have all `columns`. Only columns of its first row can join.
    #[inline(always)]
    pub(super) fn close(
        &self,
        kernel: impl Kernel,
        context: &Context,
        columns: &[u32],
    ) -> Rectangle {
        let extent = self.rows_of(kernel, columns);
        let rows = match columns {
            &[only] => context.columns[only as usize].to_vec(),
            _ => bits::members(&extent),
        };
        if rows.is_empty() {
            return Rectangle::default();
        }
        let span = rows[0] as usize / 64..rows[rows.len() - 1] as usize / 64 + 1;
        let (mut known, mut all) = (columns.iter().peekable(), Vec::with_capacity(columns.len()));
        for &column in &context.rows[rows[0] as usize] {
            if known.next_if_eq(&&column).is_some()
                || bits::is_subset(&extent[span.clone()], &self.ones(column)[span.clone()])
            {
                all.push(column);
            }
        }
        Rectangle { rows, columns: all }
    }

    #[inline(always)]
    pub(super) fn rows_of(&self, kernel: impl Kernel, columns: &[u32]) -> Vec<u64> {
        let mut rows = vec![0; self.words];
        self.intersect(kernel, columns, &mut rows);
        rows
    }

    /// Covers a concept, whose columns have so much `left`, and returns the weight of the rows that
    /// each of them gained.
    #[inline(always)]
    pub(super) fn cover(
        &mut self,
        kernel: impl Kernel,
        factor: &Rectangle,
        left: &[u32],
    ) -> Vec<u32> {
        let words = self.words;
        let mut rows = vec![0; words];
        if factor.rows.len() < factor.columns.len() * words / kernel.lanes() {
            factor.rows.iter().for_each(|&row| bits::set(&mut rows, row as usize));
        } else {
            self.intersect(kernel, &factor.columns, &mut rows);
        }
        let mut counts = vec![0; factor.columns.len()];
        for (&column, count) in factor.columns.iter().zip(&mut counts) {
            let uncovered = &mut self.bits[(2 * column as usize + 1) * words..][..words];
            // A column that is left unwritten stays in the caches of the other threads.
            if left[column as usize] > 0 && wide::meets(kernel, &rows, uncovered) {
                *count = self.weights.common(kernel, &rows, uncovered) as u32;
                uncovered.iter_mut().zip(&rows).for_each(|(uncovered, rows)| *uncovered &= !rows);
            }
        }
        counts
    }
}
