//! GreConD (Belohlavek and Vychodil, 2010): grow each factor by the column that gains the most.
//!
//! Columns count in the caller's order and the first best one wins, as in the textbook. Bounds
//! only skip columns that cannot win.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bits::{self, Buffer, Counters, Kernel, Scales, Squeeze, Stride, wide, with_kernel};
use crate::context::cover::{Cover, Form, Sparse, Table};
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::runtime::{Pacer, Runtime};

const NO_SLOT: u32 = u32::MAX;

pub struct GreConD<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    cover: Cover,
    /// For each column a bound on the gain of its own concept, and its place in the caller's order.
    seeds: BinaryHeap<(u64, Reverse<u32>, u32)>,
    growth: Growth,
}

impl<'a> GreConD<'a> {
    pub fn new(context: &'a Context, start: &[Rectangle], runtime: &'a Runtime) -> Result<Self> {
        Ok(Self::from_cover(context, Cover::new(context, start, runtime)?, runtime))
    }

    pub fn from_cover(context: &'a Context, cover: Cover, runtime: &'a Runtime) -> Self {
        let seed = |column| (u64::MAX, Reverse(context.first_member(column)), column);
        let n_columns = context.columns.len();
        let is_tall = |&column: &u32| {
            context.height(&context.columns[column as usize]) >= context.minimum.height
        };
        Self {
            context,
            runtime,
            cover,
            seeds: (0..n_columns as u32).filter(is_tall).map(seed).collect(),
            growth: Growth {
                held: vec![0; n_columns],
                slots: vec![NO_SLOT; n_columns],
                is_seed: vec![false; n_columns],
                seen: vec![0; n_columns + 1],
                ..Growth::default()
            },
        }
    }

    /// The best concept of a single column, and its gain, unless none gains anything.
    fn best_seed(&mut self, pacer: &mut Pacer) -> Result<Option<(Rectangle, u64)>> {
        loop {
            let Some(mut top) = self.seeds.peek_mut() else { return Ok(None) };
            let concept = self.cover.concept_of(self.context, &[top.2]);
            pacer.spend(concept.rows.len() * concept.columns.len())?;
            let gain = self.cover.gain_of(self.context, &concept);
            let scored = (gain, top.1, top.2);
            *top = scored;
            drop(top);
            if self.seeds.peek() == Some(&scored) {
                return Ok((gain > 0).then_some((concept, gain)));
            }
        }
    }

    fn grow(&mut self, mut factor: Rectangle, gain: u64, pacer: &mut Pacer) -> Result<Rectangle> {
        self.cover.tidy(self.runtime)?;
        let (context, growth) = (self.context, &mut self.growth);
        // A seed that is too narrow must grow even at a loss.
        let gain = if context.is_large(&factor) { gain } else { 0 };
        let added = with_kernel!(self.runtime.backend, kernel => {
            match &self.cover.form {
                Form::Dense(table) => growth.project_table(kernel, table, context, &factor.rows),
                Form::Sparse(cells)
                    if gain == 0 || growth.may_gain(cells, context, &factor, gain) =>
                {
                    growth.project_lists(cells, context, &factor.rows, gain, kernel.lanes())?;
                }
                Form::Sparse(_) => growth.columns.clear(),
            }
            growth.grow(kernel, context, gain, pacer)
        })?;
        if !added.is_empty() {
            factor.columns.extend(added);
            factor = self.cover.concept_of(context, &factor.columns);
        }
        Ok(factor)
    }
}

impl Method for GreConD<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let (context, mut pacer) = (self.context, self.runtime.pacer());
        while let Some((seed, gain)) = self.best_seed(&mut pacer)? {
            let factor = self.grow(seed, gain, &mut pacer)?;
            if context.is_large(&factor) {
                let gain = self.cover.add(context, &factor);
                return Ok(Some((factor, gain)));
            }
            self.seeds.pop();
        }
        Ok(None)
    }
}

/// The seed's rows as a table, with the columns that may improve on it.
#[derive(Default)]
struct Growth {
    table: Table,
    height: usize,
    columns: Vec<Column>,
    /// By column, and blank between calls.
    held: Vec<u64>,
    slots: Vec<u32>,
    is_seed: Vec<bool>,
    /// Starts with the columns that `held` has something for. One spare place saves a branch.
    seen: Vec<u32>,
    squeeze: Squeeze,
    sums: Counters,
    scales: Scales,
    /// The rows at hand, and those of them that one column has.
    rows: Buffer,
    shared: Buffer,
}

#[derive(Clone, Copy, Default)]
struct Column {
    slot: u32,
    column: u32,
    /// The number of its rows among those at hand, and the weight of the uncovered ones.
    support: u64,
    uncovered: u64,
}

impl Growth {
    #[inline(always)]
    fn project_table(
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
    fn may_gain(&mut self, cells: &Sparse, context: &Context, seed: &Rectangle, gain: u64) -> bool {
        let weights = &context.column_weight[..];
        let (held, is_seed) = (&mut self.held[..weights.len()], &mut self.is_seed[..weights.len()]);
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = true);
        let spans: Vec<_> = seed.rows.iter().map(|&row| cells.spans[row as usize]).collect();
        let (seen, mut n_seen) = (&mut self.seen[..], 0);
        for (index, span) in spans.iter().enumerate() {
            lists::prefetch(&cells.entries, spans.get(index + 16).map_or(0, |ahead| ahead.start));
            let entries = cells.unpacked(span.start, span.len);
            let worth = |column: u32, uncovered: bool, in_seed: bool| {
                weights[column as usize]
                    * u32::from(uncovered & (is_seed[column as usize] == in_seed))
            };
            let mut total: u32 =
                entries.clone().map(|(c, uncovered)| worth(c, uncovered, true)).sum();
            for (column, uncovered) in entries {
                total += worth(column, uncovered, false);
                let held = &mut held[column as usize];
                seen[n_seen] = column;
                n_seen += usize::from((*held == 0) & (total != 0));
                *held += u64::from(total) * u64::from(span.weight);
            }
        }
        let mut may_gain = false;
        for &column in &seen[..n_seen] {
            may_gain |=
                (std::mem::take(&mut held[column as usize]) > gain) & !is_seed[column as usize];
        }
        seed.columns.iter().for_each(|&column| is_seed[column as usize] = false);
        may_gain
    }

    /// Leaves out the columns whose rows hold no more than `gain` uncovered ones in all.
    fn project_lists(
        &mut self,
        cells: &Sparse,
        context: &Context,
        rows: &[u32],
        gain: u64,
        lanes: usize,
    ) -> Result<()> {
        self.columns.clear();
        let (seen, mut n_seen) = (&mut self.seen[..], 0);
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&ahead) = rows.get(index + 6) {
                lists::prefetch(&context.rows.items, context.rows.offsets[ahead as usize]);
                lists::prefetch(&cells.entries, cells.spans[ahead as usize].start);
            }
            let weight =
                |(column, uncovered)| context.column_weight[column as usize] * u32::from(uncovered);
            let left: u32 = cells.row(row).map(weight).sum();
            let left = u64::from(left) * u64::from(context.row_weight[row as usize]);
            if left == 0 {
                continue;
            }
            for &column in &context.rows[row as usize] {
                let held = &mut self.held[column as usize];
                seen[n_seen] = column;
                n_seen += usize::from(*held == 0);
                *held += left;
            }
        }
        for index in 0..n_seen {
            let column = self.seen[index];
            if std::mem::take(&mut self.held[column as usize]) > gain {
                self.add_column(column);
            }
        }
        // One column alone is the seed's own, as all rows have it.
        if self.columns.len() <= 1 {
            self.columns.clear();
            return Ok(());
        }
        self.columns.iter().for_each(|c| self.slots[c.column as usize] = c.slot);
        self.height = rows.len();
        self.table.reset(rows.len(), self.columns.len(), lanes)?;
        self.table.weights.assign(rows.iter().map(|&row| context.row_weight[row as usize]));
        for (place, &row) in rows.iter().enumerate() {
            let ones = context.rows[row as usize].iter().map(|&column| (column, false));
            let slotted =
                ones.chain(cells.row(row)).map(|(c, open)| (self.slots[c as usize], open));
            self.table.set_row(place, slotted.filter(|&(slot, _)| slot != NO_SLOT));
        }
        self.columns.iter().for_each(|c| self.slots[c.column as usize] = NO_SLOT);
        Ok(())
    }

    /// The columns that the textbook adds to a seed with this gain; zero means too narrow.
    #[inline(always)]
    fn grow(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        mut gain: u64,
        pacer: &mut Pacer,
    ) -> Result<Vec<u32>> {
        let (table, mut added) = (&self.table, Vec::new());
        self.rows.fill_below(self.height, table.words);
        let (rows, shared) = (&mut self.rows[..], self.shared.resize(table.words));
        let (scales, mut bounded) = (&mut self.scales, Vec::new());
        while !self.columns.is_empty() {
            pacer.spend(8 * self.columns.len() * table.words)?;
            self.sums.clear();
            scales.prepare(kernel, rows, &table.weights);
            for column in &mut self.columns {
                column.support = wide::count_common(kernel, rows, table.ones(column.slot));
                column.uncovered = scales.weigh(kernel, rows, table.uncovered(column.slot));
                if column.uncovered > 0 {
                    let weight = context.column_weight[column.column as usize];
                    self.sums.add(kernel, rows, table.uncovered(column.slot), weight);
                }
            }
            let height = bits::count(rows) as u64;
            let is_narrow = gain == 0;
            bounded.clear();
            let mut kept = 0;
            for index in 0..self.columns.len() {
                let column = self.columns[index];
                wide::assign_common(kernel, shared, rows, table.ones(column.slot));
                let bound = self.sums.sum(kernel, shared, scales);
                self.columns[kept] = column;
                let least = context.minimum.height;
                if bound <= gain || (least > 1 && scales.weigh(kernel, rows, shared) < least) {
                    continue;
                }
                kept += 1;
                // A column that lies within the rows gives its own concept, which lost as a seed.
                let whole = context.columns[column.column as usize].len() as u64;
                if column.support < height && (column.support < whole || context.minimum.width > 1)
                {
                    bounded.push((bound, column));
                }
            }
            self.columns.truncate(kept);
            self.columns.sort_unstable_by_key(|c| (c.uncovered == 0, Reverse(c.support)));
            bounded.sort_unstable_by_key(|(bound, _)| Reverse(*bound));

            // The present gain wins against every equal one.
            let (mut best, mut winner) = ((gain, Reverse(None)), None);
            for &(bound, candidate) in &bounded {
                let order = Reverse(Some(context.first_member(candidate.column)));
                if (bound, order) < best {
                    continue;
                }
                pacer.spend(self.columns.len() + 16 * table.words)?;
                wide::assign_common(kernel, shared, rows, table.ones(candidate.slot));
                let mut total = 0;
                for other in &self.columns {
                    if other.uncovered == 0 || other.support < candidate.support {
                        break;
                    }
                    let (ones, uncovered) = table.column(other.slot, table.words);
                    if wide::is_subset(kernel, shared, ones) {
                        let weight = context.column_weight[other.column as usize];
                        total +=
                            u64::from(weight) * table.weights.common(kernel, shared, uncovered);
                    }
                }
                if (total, order) > best {
                    (best, winner) = ((total, order), Some(candidate));
                }
            }
            let Some(winner) = winner else { break };
            wide::intersect(kernel, rows, table.ones(winner.slot));
            let closure = self.columns.iter().filter(|c| bits::is_subset(rows, table.ones(c.slot)));
            let is_still_narrow = is_narrow
                && closure.map(|c| context.width(&[c.column])).sum::<u64>() < context.minimum.width;
            gain = if is_still_narrow { 0 } else { best.0 };
            added.push(winner.column);
        }
        Ok(added)
    }
}
