//! Branch and bound on row lists, for as long as the rows at hand are sparse.

mod heights;
mod row;
mod tallies;

use std::ops::Range;

use heights::{Bounds, Heights};
use row::{Row, prefetch_ahead};
use tallies::{Lookup, Tallies};

use crate::bits::{Buffer, Counters, Kernel};
use crate::context::cover::{Sparse, Table, column_of, is_uncovered};
use crate::search::board::Side;
use crate::search::tuning::{self, work};
use crate::search::walk::table_node::{Node, Open};
use crate::search::walk::table_walk::TableWalk;
use crate::search::walk::visit::{Level, Visit};
use crate::support::error::Result;
use crate::support::lists::keep;
use crate::support::memory::reserve;

const NO_SLOT: u32 = u32::MAX;

/// A branch of a node: the rectangles whose rarest open column is this one.
struct Child {
    column: u32,
    bound: u64,
    /// Its part of the stack of rows. Until that has its place, the range starts at zero.
    rows: Range<usize>,
}

/// The note that a row has a child's column, and so belongs to that child.
#[derive(Clone, Copy)]
struct Occurrence {
    /// Their places among the node's children and rows.
    child: u32,
    row: u32,
    /// How many entries of the row come before that column's, and so stay open in the child.
    open: u32,
    is_uncovered: bool,
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct ListWalk {
    heights: Heights,
    tallies: Tallies,
    /// For each column, its place among the children or in the table; [`NO_SLOT`] between nodes.
    slots: Vec<u32>,
    /// For each live column of a node that goes on as bitsets, all that its rows could gain.
    held: Vec<u64>,
    occurrences: Vec<Occurrence>,
    /// The places in the sub-problem's first column of the rows that the walk starts with.
    places: Vec<u32>,
    /// A stack of the rows of all pending nodes.
    rows: Vec<Row>,
    /// The rest describes a node that goes on as bitsets.
    table: Table,
    base: Counters,
    open: Vec<Open>,
    all_rows: Buffer,
}

impl ListWalk {
    /// Walks the sub-problem of the visit's first column.
    pub fn walk<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        tables: &mut TableWalk,
        visit: &mut Visit,
    ) -> Result<()> {
        let (context, first) = (visit.side.context, visit.chosen[0]);
        self.slots.resize(context.columns.len(), NO_SLOT);
        self.gather_rows(visit.side, cells, first)?;
        let all = 0..self.rows.len();
        if self.suits_heights(visit) {
            let Bounds { with_short, only_tall } = kernel.call(
                #[inline(always)]
                || self.heights.measure(cells, &mut self.rows, first),
            );
            visit.spend(work::heights(all.len(), self.n_entries(all.clone())))?;
            if visit.prune_if_low(with_short) {
                if visit.prune_if_low(only_tall) {
                    return Ok(());
                }
                let open = |column: u32| Open::new(0, column, cells.live_weight[column as usize]);
                self.open.clear();
                self.open.extend(self.heights.tall.iter().map(|tall| open(tall.column)));
                return self.walk_bitsets(kernel, cells, all, Level::Top, tables, visit);
            }
        }
        self.expand(kernel, cells, all, tables, visit)
    }

    /// Whether counting the columns first is likely to pay: the sub-problem's rows are long and
    /// many, its column is mostly uncovered, and short columns look too short for the floor. Shards
    /// must divide the same branches, so they never count.
    fn suits_heights(&self, visit: &Visit) -> bool {
        let (cover, first) = (visit.side.cover, visit.chosen[0] as usize);
        // The counts of all later columns are read afterwards, which fewer entries would not repay.
        let least_entries = (tuning::LEAST_ENTRIES_PER_ROW_FOR_HEIGHTS * self.rows.len())
            .max(cover.support.len() - first);
        let short = u64::from(cover.support[first] / tuning::SHORT_COLUMN_DIVISOR);
        let longest_row = || self.rows.iter().map(|row| u64::from(row.n_open)).max().unwrap_or(0);
        !visit.is_shared()
            && self.rows.len() >= tuning::LEAST_ROWS_FOR_HEIGHTS
            && tuning::UNCOVERED_FOR_HEIGHTS
                .is_exceeded(cover.uncovered[first] as usize, cover.support[first] as usize)
            && self.n_entries(0..self.rows.len()) >= least_entries
            && short * longest_row() < visit.floor()
    }

    /// The open entries of the rows in this `span` of the stack.
    #[inline(always)]
    fn n_entries(&self, span: Range<usize>) -> usize {
        self.rows[span].iter().map(|row| row.n_open as usize).sum()
    }

    /// Starts the stack with the rows of column `first` that may gain in it or in a later one.
    fn gather_rows(&mut self, side: Side, cells: &Sparse, first: u32) -> Result<()> {
        let Side { context, cover, .. } = side;
        let (rows, covered) = (&context.columns[first as usize], cells.column(context, first));
        self.places.clear();
        reserve(&mut self.places, rows.len(), "the search")?;
        self.places.extend(0..rows.len() as u32);
        if cover.uncovered[first as usize] < cover.support[first as usize] {
            keep(&mut self.places, |place| {
                !covered[place as usize] | cells.may_gain_after(rows[place as usize], first)
            });
        }
        self.rows.clear();
        reserve(&mut self.rows, self.places.len(), "the search")?;
        let weight = context.column_weight[first as usize];
        // Without a branch in the loop, the cache misses overlap.
        self.rows.extend(self.places.iter().map(|&place| {
            let gains_in_first = !covered[place as usize];
            let span = cells.spans[rows[place as usize] as usize];
            Row {
                start: span.start,
                n_open: span.len,
                weight: span.weight,
                base: weight * u32::from(gains_in_first),
                total: 0,
                gains_in_first,
            }
        }));
        Ok(())
    }

    /// Walks the node whose rows are this `span` of the stack.
    fn expand<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        span: Range<usize>,
        tables: &mut TableWalk,
        visit: &mut Visit,
    ) -> Result<()> {
        let level = if visit.chosen.len() == 1 { Level::Top } else { Level::Below };
        let n_rows = span.len();
        let (gain, entries) = self.bound_children(kernel, cells, span.clone(), visit);
        visit.spend(work::list_node(n_rows, entries))?;
        let floor = visit.floor();
        let summary = kernel.call(
            #[inline(always)]
            || self.tallies.summary(floor),
        );
        if !summary.is_promising {
            visit.note_pruned(summary.pruned);
            visit.offer(gain);
            return Ok(());
        }
        // Shards must divide the same branches, so their form cannot depend on their floors.
        let may_switch = !(level == Level::Top && visit.is_shared());
        let is_dense = entries * tuning::MOST_CELLS_PER_ONE_FOR_BITSETS >= n_rows * summary.n_live;
        if may_switch && is_dense {
            return self.switch_to_bitsets(kernel, cells, span, level, tables, visit);
        }
        let mut children = self.claim_children(kernel, floor, level, visit);
        self.note_occurrences(cells, span.clone(), entries, &mut children)?;
        // Lists know no closure, so a column that all rows have would double the work below.
        if may_switch && children.iter().any(|child| child.rows.len() == n_rows) {
            return self.switch_to_bitsets(kernel, cells, span, level, tables, visit);
        }
        visit.note_pruned(summary.pruned);
        visit.offer(gain);

        let stack_height = self.rows.len();
        self.push_rows(span.start, &mut children, &visit.side.context.column_weight)?;
        for Child { column, bound, rows } in children {
            // Rectangles that gain nothing in the first column belong to a later sub-problem.
            if !visit.prune_if_low(bound)
                && self.rows[rows.clone()].iter().any(|row| row.gains_in_first)
            {
                visit.chosen.push(column);
                self.expand(kernel, cells, rows, tables, visit)?;
                visit.chosen.pop();
            }
        }
        self.rows.truncate(stack_height);
        Ok(())
    }

    /// As [`Self::tally`], in the way that suits the node.
    #[inline(always)]
    fn bound_children(
        &mut self,
        kernel: impl Kernel,
        cells: &Sparse,
        span: Range<usize>,
        visit: &Visit,
    ) -> (u64, usize) {
        let last = visit.chosen[visit.chosen.len() - 1];
        let most_entries = self.n_entries(span.clone());
        let scanning_cost = tuning::SCANNING_COST * (cells.live_weight.len() - last as usize);
        let scans = most_entries * kernel.lanes() > scanning_cost;
        kernel.call(
            #[inline(always)]
            // Each call has a constant, so that it compiles to a loop without that test.
            || match scans {
                true => self.tally(cells, span, last, Lookup::Scan),
                false => self.tally(cells, span, last, Lookup::List),
            },
        )
    }

    /// The branches that reach the floor and fall to this visit. Their columns get slots.
    #[inline(always)]
    fn claim_children(
        &mut self,
        kernel: impl Kernel,
        floor: u64,
        level: Level,
        visit: &Visit,
    ) -> Vec<Child> {
        let mut children = Vec::new();
        kernel.call(
            #[inline(always)]
            || {
                self.tallies.for_each(floor, |column, bound| {
                    if level == Level::Below || visit.claim(column) {
                        self.slots[column as usize] = children.len() as u32;
                        children.push(Child { column, bound, rows: 0..0 });
                    }
                })
            },
        );
        children
    }

    /// Finds and counts the rows of all children in one pass, and gives up their slots.
    #[inline(always)]
    fn note_occurrences(
        &mut self,
        cells: &Sparse,
        span: Range<usize>,
        n_entries: usize,
        children: &mut [Child],
    ) -> Result<()> {
        self.occurrences.clear();
        reserve(&mut self.occurrences, n_entries, "the search")?;
        let least_entry = children.iter().map(|child| child.column << 1).min().unwrap_or(u32::MAX);
        for (index, row) in self.rows[span].iter().enumerate() {
            let entries = row.entries(cells).iter().take_while(|&&entry| entry >= least_entry);
            for (position, &entry) in entries.enumerate() {
                let slot = self.slots[column_of(entry)];
                if let Some(child) = children.get_mut(slot as usize) {
                    child.rows.end += 1;
                    self.occurrences.push(Occurrence {
                        child: slot,
                        row: index as u32,
                        open: position as u32,
                        is_uncovered: is_uncovered(entry),
                    });
                }
            }
        }
        children.iter().for_each(|child| self.slots[child.column as usize] = NO_SLOT);
        Ok(())
    }

    /// Puts the rows of each child on the stack, where those of their parent start at `first_row`.
    #[inline(always)]
    fn push_rows(
        &mut self,
        first_row: usize,
        children: &mut [Child],
        column_weights: &[u32],
    ) -> Result<()> {
        let stack_height = self.rows.len();
        let mut end = stack_height;
        for child in children.iter_mut() {
            end += std::mem::replace(&mut child.rows, end..end).end;
        }
        reserve(&mut self.rows, end - stack_height, "the search")?;
        self.rows.resize(end, Row::default());
        for &Occurrence { child, row, open, is_uncovered } in &self.occurrences {
            let (row, child) = (self.rows[first_row + row as usize], &mut children[child as usize]);
            // A product, since a branch on the cell could not be predicted.
            let gain = column_weights[child.column as usize] * u32::from(is_uncovered);
            self.rows[child.rows.end] = Row { base: row.base + gain, n_open: open, ..row };
            child.rows.end += 1;
        }
        Ok(())
    }

    /// Tallies the columns after `last`. Returns the gain of the chosen columns and the number of
    /// open entries.
    #[inline(always)]
    fn tally(
        &mut self,
        cells: &Sparse,
        span: Range<usize>,
        last: u32,
        lookup: Lookup,
    ) -> (u64, usize) {
        self.tallies.begin(last as usize + 1..cells.live_weight.len(), lookup);
        let (rows, mut gain, mut entries) = (&mut self.rows[span], 0, 0);
        for index in 0..rows.len() {
            prefetch_ahead(cells, rows, index);
            let row = &mut rows[index];
            let with_weights = (row.entries(cells), &cells.live_weight[..]);
            (row.total, row.n_open) =
                self.tallies.add(with_weights, last, (row.base, row.weight), lookup);
            gain += u64::from(row.base) * u64::from(row.weight);
            entries += row.n_open as usize;
        }
        (gain, entries)
    }

    /// Continues on bitsets, with the rows and columns that can still matter.
    fn switch_to_bitsets<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        span: Range<usize>,
        level: Level,
        tables: &mut TableWalk,
        visit: &mut Visit,
    ) -> Result<()> {
        let rows = self.rows[span.clone()].iter().filter(|row| row.total > 0);

        // All that a column's rows hold bounds every rectangle with that column.
        self.held.resize(self.slots.len(), 0);
        let held = &mut self.held[..];
        self.open.clear();
        self.tallies.for_each(0, |column, _| {
            held[column as usize] = 0;
            self.open.push(Open::new(0, column, cells.live_weight[column as usize]));
        });
        for row in rows {
            let row_gain = u64::from(row.total) * u64::from(row.weight);
            for &entry in row.entries(cells) {
                // Columns that are not live were not reset, and their sums are never read.
                held[column_of(entry)] = held[column_of(entry)].wrapping_add(row_gain);
            }
        }
        self.open.retain(|open| !visit.prune_if_low(held[open.column as usize]));
        self.walk_bitsets(kernel, cells, span, level, tables, visit)
    }

    /// Walks a node on bitsets of the columns in `self.open`.
    fn walk_bitsets<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        span: Range<usize>,
        level: Level,
        tables: &mut TableWalk,
        visit: &mut Visit,
    ) -> Result<()> {
        let (rows, slots) =
            (self.rows[span].iter().filter(|row| row.total > 0), &mut self.slots[..]);
        for (open, slot) in self.open.iter_mut().zip(0..) {
            (open.slot, slots[open.column as usize]) = (slot, slot);
        }
        // Then come a slot for the dropped columns, and the sub-problem's first column.
        let (dropped_slot, first_slot) = (self.open.len() as u32, self.open.len() as u32 + 1);
        let n_rows = rows.clone().count();
        self.table.reset(n_rows, self.open.len() + 2, kernel.lanes())?;
        for (place, row) in rows.clone().enumerate() {
            let cell =
                |entry: &u32| (slots[column_of(*entry)].min(dropped_slot), is_uncovered(*entry));
            self.table.set_row(place, row.entries(cells).iter().map(cell));
            self.table.set_row(place, [(first_slot, row.gains_in_first)]);
        }
        self.open.iter().for_each(|open| self.slots[open.column as usize] = NO_SLOT);
        self.table.weights.assign(rows.clone().map(|row| row.weight));
        let peak = rows.clone().map(|row| row.total).max().unwrap_or(0);
        self.base.assign(self.table.words, rows.map(|row| row.base));
        self.all_rows.fill_below(n_rows, self.table.words);
        let node = Node {
            table: &self.table,
            rows: &self.all_rows,
            base: &self.base,
            open: &self.open,
            guards: &[],
            required: &[first_slot],
            peak,
            is_offered: false,
            level,
        };
        tables.walk(kernel, &node, visit)
    }
}
