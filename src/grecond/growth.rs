//! Growing a seed column by column, within its table.

use std::cmp::Reverse;

use super::seed_table::SeedTable;
use super::tuning::work;
use crate::bits::{self, Buffer, Counters, Kernel, SubsetWeights, Words, wide};
use crate::context::cover::Table;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// A column of the seed's table.
#[derive(Clone, Copy, Default)]
struct Column {
    /// Its number in the table, and in the context.
    slot: u32,
    column: u32,
    /// The number of its rows among those at hand, and the weight of the uncovered ones.
    support: u64,
    uncovered: u64,
}

/// A column that may be added next.
#[derive(Clone, Copy)]
struct Candidate {
    /// The most that the factor gains with it.
    bound: u64,
    column: Column,
    /// Its place in the caller's order.
    order: u32,
    signature: u64,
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
    /// The columns that may still matter. The first `n_live` have uncovered ones, and are in order
    /// of falling support.
    columns: Vec<Column>,
    n_live: usize,
    /// For each live column, all words of its rows at hand laid over each other. One test of these
    /// rules out most columns for the closure of a candidate.
    signatures: Buffer,
    /// Highest bound first.
    candidates: Vec<Candidate>,
}

impl Growth {
    /// The concept that the textbook makes of a seed with these `seed_rows` and this `gain`, unless
    /// it adds no column. A gain of zero stands for a factor that is still too narrow, and so must
    /// grow.
    #[inline(always)]
    pub fn grow(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        (seed_table, seed_rows): (&SeedTable, &[u32]),
        mut gain: u64,
        pacer: &mut Pacer,
    ) -> Result<Option<Rectangle>> {
        let (table, mut has_grown) = (&seed_table.table, false);
        self.rows.fill_below(seed_rows.len(), table.words);
        self.shared.resize(table.words);
        self.columns.clear();
        let slotted = seed_table.columns.iter().zip(0..);
        self.columns.extend(slotted.map(|(&column, slot)| Column {
            slot,
            column,
            ..Column::default()
        }));
        while !self.columns.is_empty() {
            pacer.spend(work::BOUNDED_WORD * self.columns.len() * table.words)?;
            self.count_columns(kernel, context, table);
            self.bound_columns(kernel, context, table, gain);
            if self.candidates.is_empty() {
                break;
            }
            self.sort_and_sign(kernel, table);
            let Some((winner, new_gain)) =
                self.best_candidate(kernel, context, table, gain, pacer)?
            else {
                break;
            };
            wide::intersect(kernel, &mut self.rows, table.ones(winner.slot));
            let is_still_narrow = gain == 0
                && context.width(&self.closure(kernel, seed_table)) < context.minimum.width;
            gain = if is_still_narrow { 0 } else { new_gain };
            has_grown = true;
        }
        if !has_grown {
            return Ok(None);
        }
        let mut rows = bits::members(&self.rows);
        rows.iter_mut().for_each(|row| *row = seed_rows[*row as usize]);
        Ok(Some(Rectangle { rows, columns: self.closure(kernel, seed_table) }))
    }

    /// The columns that all rows at hand have. The table lacks none of them, since those rows gain
    /// more than the seed.
    #[inline(always)]
    fn closure(&self, kernel: impl Kernel, seed_table: &SeedTable) -> Vec<u32> {
        let mut columns = Vec::new();
        for (&column, slot) in seed_table.columns.iter().zip(0..) {
            if wide::is_subset(kernel, &self.rows, seed_table.table.ones(slot)) {
                columns.push(column);
            }
        }
        columns.sort_unstable();
        columns
    }

    /// Counts each column's ones and uncovered ones in the rows at hand, and sums the latter by
    /// row.
    #[inline(always)]
    fn count_columns(&mut self, kernel: impl Kernel, context: &Context, table: &Table) {
        let rows = &self.rows[..table.words];
        self.sums.clear();
        self.scales.prepare(kernel, rows, &table.weights);
        for column in &mut self.columns {
            column.support = wide::count_common(kernel, rows, table.ones(column.slot));
            column.uncovered = self.scales.weigh(kernel, rows, table.uncovered(column.slot));
            if column.uncovered > 0 {
                let weight = context.column_weight[column.column as usize];
                self.sums.add(kernel, rows, table.uncovered(column.slot), weight);
            }
        }
    }

    /// Bounds each column by the sums of its rows, drops those that can never beat `gain`, and
    /// lists the candidates.
    #[inline(always)]
    fn bound_columns(&mut self, kernel: impl Kernel, context: &Context, table: &Table, gain: u64) {
        let (rows, shared) = (&self.rows[..table.words], &mut self.shared[..table.words]);
        let (height, least) = (bits::count(rows) as u64, context.minimum.height);
        let columns = &mut self.columns;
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
            // A column that lies within the rows gives the seed of that column, which gains no more
            // than the seed at hand by the time that this factor is used.
            let whole = context.columns[column.column as usize].len() as u64;
            if column.support < height && (column.support < whole || context.minimum.width > 1) {
                let (order, signature) =
                    (context.first_member(column.column), signature(shared, shared));
                self.candidates.push(Candidate { bound, column, order, signature });
            }
        }
        columns.truncate(kept);
    }

    /// Puts the candidates and the columns in order, and gives the live ones their signatures.
    #[inline(always)]
    fn sort_and_sign(&mut self, kernel: impl Kernel, table: &Table) {
        self.candidates.sort_unstable_by_key(|c| (Reverse(c.bound), c.signature, c.order));
        self.columns.sort_unstable_by_key(|c| (c.uncovered == 0, Reverse(c.support)));
        self.n_live = self.columns.partition_point(|column| column.uncovered > 0);
        let signatures = self.signatures.resize(self.n_live.next_multiple_of(kernel.lanes()));
        signatures.fill(0);
        for (place, column) in signatures.iter_mut().zip(&self.columns[..self.n_live]) {
            *place = signature(&self.rows, table.ones(column.slot));
        }
    }

    /// The first candidate in the caller's order that gains the most, and its gain, if that is more
    /// than `gain`.
    #[inline(always)]
    fn best_candidate(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        table: &Table,
        gain: u64,
        pacer: &mut Pacer,
    ) -> Result<Option<(Column, u64)>> {
        // The present gain wins against every equal one.
        let (mut best, mut winner) = ((gain, Reverse(None)), None);
        let mut last_scored: Option<Candidate> = None;
        for index in 0..self.candidates.len() {
            let candidate = self.candidates[index];
            let (order, ones) = (Reverse(Some(candidate.order)), table.ones(candidate.column.slot));
            // Candidates with equal rows are neighbours, and the first of them wins.
            let repeats = |last: Candidate| {
                (last.signature, last.column.support)
                    == (candidate.signature, candidate.column.support)
                    && last.order < candidate.order
                    && wide::is_subset(kernel, &self.shared, ones)
            };
            if (candidate.bound, order) < best || last_scored.is_some_and(repeats) {
                continue;
            }
            pacer.spend(self.n_live + work::SCORED_WORD * table.words)?;
            wide::assign_common(kernel, &mut self.shared, &self.rows, ones);
            last_scored = Some(candidate);
            let total = self.gain_of_shared(kernel, context, table, &candidate);
            if (total, order) > best {
                (best, winner) = ((total, order), Some((candidate.column, total)));
            }
        }
        Ok(winner)
    }

    /// The gain of the concept whose rows are `self.shared`, which are those of the `candidate`.
    #[inline(always)]
    fn gain_of_shared(
        &self,
        kernel: impl Kernel,
        context: &Context,
        table: &Table,
        candidate: &Candidate,
    ) -> u64 {
        let live = &self.columns[..self.n_live];
        // A column with fewer rows than the candidate cannot have all of them.
        let n_possible = live.partition_point(|other| other.support >= candidate.column.support);
        let signatures = &self.signatures[..n_possible.next_multiple_of(kernel.lanes())];
        let (needed, mut total) = (kernel.splat(candidate.signature), 0);
        for (block, start) in signatures.chunks(64).zip((0..).step_by(64)) {
            let mut passed = 0;
            for at in wide::starts(kernel, block.len()) {
                passed |= u64::from((needed & !kernel.load(&block[at..])).zero_lanes()) << at;
            }
            bits::for_each(
                &[passed],
                #[inline(always)]
                |place| {
                    let other = &live[start + place];
                    let (ones, uncovered) = table.column(other.slot, table.words);
                    if wide::is_subset(kernel, &self.shared, ones) {
                        let weight = context.column_weight[other.column as usize];
                        let rows = table.weights.common(kernel, &self.shared, uncovered);
                        total += u64::from(weight) * rows;
                    }
                },
            );
        }
        total
    }
}

/// The words of the common members of `a` and `b`, laid over each other. If one set lies in
/// another, so does its signature.
#[inline(always)]
fn signature(a: &[u64], b: &[u64]) -> u64 {
    a.iter().zip(b).fold(0, |all, (a, b)| all | a & b)
}
