//! Branch and bound on row lists, for as long as the rows at hand are sparse.

use std::ops::Range;

use super::table_node::{Node, Open};
use super::table_walk::TableWalk;
use super::tallies::{Lookup, Tallies};
use super::visit::{Level, Visit};
use crate::bits::{Buffer, Counters, Kernel};
use crate::context::cover::{Sparse, Table, column_of, is_uncovered};
use crate::search::tuning::{self, work};
use crate::support::error::Result;
use crate::support::lists::prefetch;
use crate::support::memory::reserve;
use crate::support::tuning::PREFETCH_DISTANCE;

const NO_SLOT: u32 = u32::MAX;
/// So many entries fill a cache line.
const ENTRIES_PER_LINE: usize = 16;

/// A row that has all chosen columns.
#[derive(Clone, Copy, Default)]
struct Row {
    /// Where its entries for the open columns start, and how many there are.
    start: usize,
    n_open: u32,
    weight: u32,
    /// Its uncovered ones in the chosen columns.
    base: u32,
    /// Its uncovered ones in the chosen and the open columns.
    total: u32,
    /// Whether its one in the sub-problem's first column is uncovered.
    gains_in_first: bool,
}

impl Row {
    #[inline(always)]
    fn entries<'a>(&self, cells: &'a Sparse) -> &'a [u32] {
        &cells.entries[self.start..][..self.n_open as usize]
    }
}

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
    tallies: Tallies,
    /// For each column, its place among the children or in the table; [`NO_SLOT`] between nodes.
    slots: Vec<u32>,
    /// For each live column of a node that goes on as bitsets, all that its rows could gain.
    held: Vec<u64>,
    occurrences: Vec<Occurrence>,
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
        self.rows.clear();
        let weight = context.column_weight[first as usize];
        let rows = context.columns[first as usize].iter().zip(cells.column(context, first));
        reserve(&mut self.rows, rows.len(), "the search")?;
        // Without a branch in the loop, the cache misses overlap.
        self.rows.extend(rows.map(|(&row, &is_covered)| {
            let gains_in_first = !is_covered;
            let (span, base) = (cells.spans[row as usize], weight * u32::from(gains_in_first));
            Row {
                start: span.start,
                n_open: span.len,
                weight: span.weight,
                base,
                total: 0,
                gains_in_first,
            }
        }));
        // Rows without entries are finished. They are dropped without a branch too.
        let mut kept = 0;
        for index in 0..self.rows.len() {
            let row = self.rows[index];
            self.rows[kept] = row;
            kept += usize::from(row.n_open > 0);
        }
        self.rows.truncate(kept);
        self.expand(kernel, cells, 0..self.rows.len(), tables, visit)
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
        let most_entries: usize =
            self.rows[span.clone()].iter().map(|row| row.n_open as usize).sum();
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
            if let Some(ahead) = rows.get(index + PREFETCH_DISTANCE) {
                prefetch(&cells.entries, ahead.start);
                prefetch(
                    &cells.entries,
                    ahead.start + (ahead.n_open as usize).min(ENTRIES_PER_LINE),
                );
            }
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
        let rows = self.rows[span].iter().filter(|row| row.total > 0);

        // All that a column's rows hold bounds every rectangle with that column.
        self.held.resize(self.slots.len(), 0);
        let (held, slots) = (&mut self.held[..], &mut self.slots[..]);
        self.open.clear();
        self.tallies.for_each(0, |column, _| {
            held[column as usize] = 0;
            self.open.push(Open::new(0, column, cells.live_weight[column as usize]));
        });
        for row in rows.clone() {
            let row_gain = u64::from(row.total) * u64::from(row.weight);
            for &entry in row.entries(cells) {
                // Columns that are not live were not reset, and their sums are never read.
                held[column_of(entry)] = held[column_of(entry)].wrapping_add(row_gain);
            }
        }
        self.open.retain(|open| !visit.prune_if_low(held[open.column as usize]));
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
