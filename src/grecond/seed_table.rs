//! The part of the matrix that a seed can grow in.

use super::gaining_rows::{GainingRows, PURPOSE, for_each_column};
use crate::bits::{self, Kernel, Squeeze, wide};
use crate::context::cover::Table;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::lists::prefetch_list;
use crate::support::memory;
use crate::support::tuning::PREFETCH_DISTANCE;

/// The seed's rows as a table, with the columns that may improve on it.
#[derive(Default)]
pub struct SeedTable {
    pub table: Table,
    /// The context's number for each column of the table.
    pub columns: Vec<u32>,
    /// For each column of the context, all that its rows gain; zero between calls.
    bounds: Vec<u64>,
    /// For each column of the context, its ones in 64 rows. Only those of the table are kept clean.
    strip: Vec<u64>,
    /// For each column of the context, its place in the table; `None` between calls.
    slots: Vec<Option<u32>>,
    squeeze: Squeeze,
}

impl SeedTable {
    /// Becomes these `rows` of a dense matrix, with the columns that have a one in them.
    #[inline(always)]
    pub fn project_table(
        &mut self,
        kernel: impl Kernel,
        source: &Table,
        context: &Context,
        rows: &[u32],
    ) {
        let mut kept = vec![0; source.words];
        rows.iter().for_each(|&row| bits::set(&mut kept, row as usize));
        self.squeeze.prepare(&kept);
        let words = wide::width_for(rows.len(), kernel.lanes());
        self.table.words = words;
        self.table.weights.assign_kept(&source.weights, &kept);
        self.columns.clear();
        for column in 0..context.columns.len() as u32 {
            if wide::meets(kernel, source.ones(column), &kept) {
                let start = 2 * words * self.columns.len();
                let (ones, uncovered) =
                    self.table.bits.resize(start + 2 * words)[start..].split_at_mut(words);
                self.squeeze.write(kernel, [source.ones(column)], [ones]);
                if wide::meets(kernel, source.uncovered(column), &kept) {
                    self.squeeze.write(kernel, [source.uncovered(column)], [uncovered]);
                } else {
                    uncovered.fill(0);
                }
                self.columns.push(column);
            }
        }
    }

    /// Becomes these `rows` of a sparse matrix, without the columns whose rows hold no more than
    /// `gain` uncovered ones in all.
    #[inline(always)]
    pub fn project_lists(
        &mut self,
        context: &Context,
        (rows, gaining): (&[u32], &GainingRows),
        gain: u64,
        lanes: usize,
    ) -> Result<()> {
        if self.bounds.is_empty() {
            self.bounds = memory::zeros(context.columns.len(), PURPOSE)?;
            self.strip = memory::zeros(context.columns.len(), PURPOSE)?;
            memory::reserve(&mut self.slots, context.columns.len(), PURPOSE)?;
            self.slots.resize(context.columns.len(), None);
        }
        let bounds = &mut self.bounds[..];
        gaining.for_each(|row| {
            let row_gain = row.weight * context.width(gaining.uncovered(row));
            for_each_column(row.ones, |column| bounds[column] += row_gain);
        });
        gaining.take_above(bounds, gain, &mut self.columns);
        // A column that is left alone belongs to the seed, as all rows have it.
        if self.columns.len() <= 1 {
            self.columns.clear();
            return Ok(());
        }
        self.table.reset(rows.len(), self.columns.len(), lanes)?;
        self.table.weights.assign(rows.iter().map(|&row| context.row_weight[row as usize]));
        self.enter_ones(context, rows);
        self.enter_uncovered(gaining);
        Ok(())
    }

    /// Fills the table's ones, 64 rows at a time. All ones of those rows go into the strip, which
    /// is quicker than picking out the ones that are wanted.
    #[inline(always)]
    fn enter_ones(&mut self, context: &Context, rows: &[u32]) {
        let (strip, words) = (&mut self.strip[..], self.table.words);
        self.columns.iter().for_each(|&column| strip[column as usize] = 0);
        // The rows are looked up in a separate loop, so that their cache misses overlap.
        let rows: Vec<&[u32]> = rows.iter().map(|&row| &context.rows[row as usize]).collect();
        for (word, block) in rows.chunks(64).enumerate() {
            for (bit, ones) in block.iter().enumerate() {
                if let Some(ahead) = rows.get(64 * word + bit + PREFETCH_DISTANCE) {
                    prefetch_list(ahead, 0, ahead.len());
                }
                for_each_column(ones, |column| strip[column] |= 1 << bit);
            }
            for (&column, bitsets) in self.columns.iter().zip(self.table.bits.chunks_mut(2 * words))
            {
                bitsets[word] = std::mem::take(&mut strip[column as usize]);
            }
        }
    }

    #[inline(always)]
    fn enter_uncovered(&mut self, gaining: &GainingRows) {
        let slots = &mut self.slots[..];
        self.columns
            .iter()
            .zip(0..)
            .for_each(|(&column, slot)| slots[column as usize] = Some(slot));
        for row in &gaining.rows {
            let slotted = gaining.uncovered(row).iter().filter_map(|&c| slots[c as usize]);
            self.table.set_row(row.place, slotted.map(|slot| (slot, Table::UNCOVERED)));
        }
        self.columns.iter().for_each(|&column| slots[column as usize] = None);
    }
}
