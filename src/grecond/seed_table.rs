//! The part of the matrix that a seed can grow in.

use super::tuning::{TABLE_PREFETCH_ROWS, TEST_PREFETCH_ROWS};
use crate::bits::{self, Kernel, Squeeze, wide};
use crate::context::cover::{Sparse, Table};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists;

const NO_SLOT: u32 = u32::MAX;

/// The seed's rows as a table, with the columns that may improve on it.
#[derive(Default)]
pub struct SeedTable {
    pub table: Table,
    /// The number of the seed's merged rows.
    pub height: usize,
    pub columns: Vec<Column>,
    /// For each column of the context, a bound on what it can gain; zero between calls.
    bounds: Vec<u64>,
    /// For each column of the context, its place in the table; [`NO_SLOT`] between calls.
    slots: Vec<u32>,
    /// For each column of the context, whether the seed has it; false between calls.
    is_seed: Vec<bool>,
    /// Starts with the columns that have a bound. One spare place saves a branch.
    seen: Vec<u32>,
    squeeze: Squeeze,
}

/// A column of the table.
#[derive(Clone, Copy, Default)]
pub struct Column {
    /// Its number in the table, and in the context.
    pub slot: u32,
    pub column: u32,
    /// The number of its rows among those at hand, and the weight of the uncovered ones.
    pub support: u64,
    pub uncovered: u64,
}

impl SeedTable {
    pub fn new(n_columns: usize) -> Self {
        Self {
            bounds: vec![0; n_columns],
            slots: vec![NO_SLOT; n_columns],
            is_seed: vec![false; n_columns],
            seen: vec![0; n_columns + 1],
            ..Self::default()
        }
    }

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
        (self.height, self.table.words) = (rows.len(), words);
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
                self.add_column(column);
            }
        }
    }

    fn add_column(&mut self, column: u32) {
        self.columns.push(Column { slot: self.columns.len() as u32, column, ..Column::default() });
    }

    /// A quick test that most seeds of sparse data fail. A better concept has an uncovered one
    /// outside the seed's columns, so it is bounded by the row sums up to its rarest such column.
    pub fn may_gain(
        &mut self,
        cells: &Sparse,
        context: &Context,
        seed: &Rectangle,
        gain: u64,
    ) -> bool {
        let weights = &context.column_weight[..];
        let (bounds, is_seed) =
            (&mut self.bounds[..weights.len()], &mut self.is_seed[..weights.len()]);
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = true);
        let spans: Vec<_> = seed.rows.iter().map(|&row| cells.spans[row as usize]).collect();
        let (seen, mut n_seen) = (&mut self.seen[..], 0);
        for (index, span) in spans.iter().enumerate() {
            lists::prefetch(
                &cells.entries,
                spans.get(index + TEST_PREFETCH_ROWS).map_or(0, |ahead| ahead.start),
            );
            let entries = cells.unpacked(span.start, span.len);
            // Truth values serve as numbers here, which keeps both loops branch-free.
            let weight_if =
                |column: u32, counts: bool| weights[column as usize] * u32::from(counts);
            let mut total: u32 = entries
                .clone()
                .map(|(c, uncovered)| weight_if(c, uncovered & is_seed[c as usize]))
                .sum();
            for (column, uncovered) in entries {
                total += weight_if(column, uncovered & !is_seed[column as usize]);
                let bound = &mut bounds[column as usize];
                seen[n_seen] = column;
                n_seen += usize::from((*bound == 0) & (total != 0));
                *bound += u64::from(total) * u64::from(span.weight);
            }
        }
        let mut may_gain = false;
        for &column in &seen[..n_seen] {
            may_gain |=
                (std::mem::take(&mut bounds[column as usize]) > gain) & !is_seed[column as usize];
        }
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = false);
        may_gain
    }

    /// Becomes these `rows` of a sparse matrix, without the columns whose rows hold no more than
    /// `gain` uncovered ones in all.
    pub fn project_lists(
        &mut self,
        cells: &Sparse,
        context: &Context,
        rows: &[u32],
        gain: u64,
        lanes: usize,
    ) -> Result<()> {
        self.choose_columns(cells, context, rows, gain);
        // A column that is left alone belongs to the seed, as all rows have it.
        if self.columns.len() <= 1 {
            self.columns.clear();
            return Ok(());
        }
        self.fill_table(cells, context, rows, lanes)
    }

    /// Lists the columns whose rows among `rows` hold more than `gain` uncovered ones.
    fn choose_columns(&mut self, cells: &Sparse, context: &Context, rows: &[u32], gain: u64) {
        self.columns.clear();
        let (seen, mut n_seen) = (&mut self.seen[..], 0);
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&ahead) = rows.get(index + TABLE_PREFETCH_ROWS) {
                lists::prefetch(&context.rows.items, context.rows.offsets[ahead as usize]);
                lists::prefetch(&cells.entries, cells.spans[ahead as usize].start);
            }
            // Truth values serve as numbers here, which keeps the loops branch-free.
            let weight =
                |(column, uncovered)| context.column_weight[column as usize] * u32::from(uncovered);
            let left: u32 = cells.row(row).map(weight).sum();
            let left = u64::from(left) * u64::from(context.row_weight[row as usize]);
            if left == 0 {
                continue;
            }
            for &column in &context.rows[row as usize] {
                let bound = &mut self.bounds[column as usize];
                seen[n_seen] = column;
                n_seen += usize::from(*bound == 0);
                *bound += left;
            }
        }
        for index in 0..n_seen {
            let column = self.seen[index];
            if std::mem::take(&mut self.bounds[column as usize]) > gain {
                self.add_column(column);
            }
        }
    }

    /// Writes the ones and the uncovered ones that the listed columns have in `rows`.
    fn fill_table(
        &mut self,
        cells: &Sparse,
        context: &Context,
        rows: &[u32],
        lanes: usize,
    ) -> Result<()> {
        self.columns.iter().for_each(|c| self.slots[c.column as usize] = c.slot);
        self.height = rows.len();
        self.table.reset(rows.len(), self.columns.len(), lanes)?;
        self.table.weights.assign(rows.iter().map(|&row| context.row_weight[row as usize]));
        for (place, &row) in rows.iter().enumerate() {
            // All ones are first set as covered, since `cells` may have dropped those that are.
            let ones = context.rows[row as usize].iter().map(|&column| (column, Table::COVERED));
            let slotted = ones
                .chain(cells.row(row))
                .map(|(column, state)| (self.slots[column as usize], state));
            self.table.set_row(place, slotted.filter(|&(slot, _)| slot != NO_SLOT));
        }
        self.columns.iter().for_each(|c| self.slots[c.column as usize] = NO_SLOT);
        Ok(())
    }
}
