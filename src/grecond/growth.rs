//! Growing a seed column by column, within its table.

use std::cmp::Reverse;

use super::seed_table::{Column, SeedTable};
use super::tuning::work;
use crate::bits::{self, Buffer, Counters, Kernel, SubsetWeights, wide};
use crate::context::cover::Table;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// A column that may be added next, with its gain or a bound on it.
#[derive(Clone, Copy)]
struct Candidate {
    gain: u64,
    column: Column,
}

/// The factor that is growing, as a set of the seed's rows.
#[derive(Default)]
pub struct Growth {
    /// The rows at hand, and those of them that one column has.
    rows: Buffer,
    shared: Buffer,
    /// Weighs parts of the rows at hand.
    scales: SubsetWeights,
    /// For each row at hand, the weight of its uncovered ones in the remaining columns.
    sums: Counters,
    /// Highest bound first.
    candidates: Vec<Candidate>,
}

impl Growth {
    /// The columns that the textbook adds to a seed with this `gain`. A gain of zero stands for a
    /// factor that is still too narrow, and so must grow.
    #[inline(always)]
    pub fn grow(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        seed: &mut SeedTable,
        mut gain: u64,
        pacer: &mut Pacer,
    ) -> Result<Vec<u32>> {
        let (table, columns, mut added) = (&seed.table, &mut seed.columns, Vec::new());
        self.rows.fill_below(seed.height, table.words);
        self.shared.resize(table.words);
        while !columns.is_empty() {
            pacer.spend(work::BOUNDED_WORD * columns.len() * table.words)?;
            self.count_columns(kernel, context, table, columns);
            self.bound_columns(kernel, context, table, columns, gain);
            let Some(winner) = self.best_candidate(kernel, context, table, columns, gain, pacer)?
            else {
                break;
            };
            let rows = &mut self.rows[..table.words];
            wide::intersect(kernel, rows, table.ones(winner.column.slot));
            let closure = columns.iter().filter(|c| bits::is_subset(rows, table.ones(c.slot)));
            let is_still_narrow = gain == 0
                && closure.map(|c| context.width(&[c.column])).sum::<u64>() < context.minimum.width;
            gain = if is_still_narrow { 0 } else { winner.gain };
            added.push(winner.column.column);
        }
        Ok(added)
    }

    /// Counts each column's ones and uncovered ones in the rows at hand, and sums the latter by
    /// row.
    #[inline(always)]
    fn count_columns(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        table: &Table,
        columns: &mut [Column],
    ) {
        let rows = &self.rows[..table.words];
        self.sums.clear();
        self.scales.prepare(kernel, rows, &table.weights);
        for column in columns {
            column.support = wide::count_common(kernel, rows, table.ones(column.slot));
            column.uncovered = self.scales.weigh(kernel, rows, table.uncovered(column.slot));
            if column.uncovered > 0 {
                let weight = context.column_weight[column.column as usize];
                self.sums.add(kernel, rows, table.uncovered(column.slot), weight);
            }
        }
    }

    /// Bounds each column by the sums of its rows, drops those that can never beat `gain`, and
    /// lists the candidates. The columns with uncovered ones are left first, by falling support.
    #[inline(always)]
    fn bound_columns(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        table: &Table,
        columns: &mut Vec<Column>,
        gain: u64,
    ) {
        let (rows, shared) = (&self.rows[..table.words], &mut self.shared[..table.words]);
        let (height, least) = (bits::count(rows) as u64, context.minimum.height);
        self.candidates.clear();
        let mut kept = 0;
        for index in 0..columns.len() {
            let column = columns[index];
            wide::assign_common(kernel, shared, rows, table.ones(column.slot));
            let bound = self.sums.sum(kernel, shared, &self.scales);
            columns[kept] = column;
            if bound <= gain || (least > 1 && self.scales.weigh(kernel, rows, shared) < least) {
                continue;
            }
            kept += 1;
            // A column that lies within the rows gives the concept of its seed, which has lost.
            let whole = context.columns[column.column as usize].len() as u64;
            if column.support < height && (column.support < whole || context.minimum.width > 1) {
                self.candidates.push(Candidate { gain: bound, column });
            }
        }
        columns.truncate(kept);
        columns.sort_unstable_by_key(|c| (c.uncovered == 0, Reverse(c.support)));
        self.candidates.sort_unstable_by_key(|candidate| Reverse(candidate.gain));
    }

    /// The first candidate in the caller's order that gains the most, if that is more than `gain`.
    #[inline(always)]
    fn best_candidate(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        table: &Table,
        columns: &[Column],
        gain: u64,
        pacer: &mut Pacer,
    ) -> Result<Option<Candidate>> {
        let (rows, shared) = (&self.rows[..table.words], &mut self.shared[..table.words]);
        // The present gain wins against every equal one.
        let (mut best, mut winner) = ((gain, Reverse(None)), None);
        for &Candidate { gain: bound, column } in &self.candidates {
            let order = Reverse(Some(context.first_member(column.column)));
            if (bound, order) < best {
                continue;
            }
            pacer.spend(columns.len() + work::SCORED_WORD * table.words)?;
            wide::assign_common(kernel, shared, rows, table.ones(column.slot));
            let mut total = 0;
            for other in columns {
                if other.uncovered == 0 || other.support < column.support {
                    break;
                }
                let (ones, uncovered) = table.column(other.slot, table.words);
                if wide::is_subset(kernel, shared, ones) {
                    let weight = context.column_weight[other.column as usize];
                    total += u64::from(weight) * table.weights.common(kernel, shared, uncovered);
                }
            }
            if (total, order) > best {
                (best, winner) = ((total, order), Some(Candidate { gain: total, column }));
            }
        }
        Ok(winner)
    }
}
