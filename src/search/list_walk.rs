//! Branch and bound on row lists, for as long as the rows at hand are sparse.

use super::harvest::Harvest;
use super::table_node::{Node, Open};
use super::table_walk::TableWalk;
use super::tallies::Tallies;
use crate::bits::{Buffer, Counters, Kernel};
use crate::context::cover::{Sparse, Table};
use crate::support::error::Result;
use crate::support::lists::prefetch;
use crate::support::memory::reserve;

const NO_SLOT: u32 = u32::MAX;

/// A row that has all chosen columns.
#[derive(Clone, Copy, Default)]
struct Row {
    /// Where its entries for the open columns are.
    start: usize,
    open: u32,
    weight: u32,
    /// Its uncovered ones in the chosen columns.
    base: u32,
    /// Its uncovered ones in the chosen and the open columns.
    total: u32,
    /// Whether its one in the sub-problem's first column is uncovered.
    anchors: bool,
}

impl Row {
    #[inline(always)]
    fn entries<'a>(&self, cells: &'a Sparse) -> &'a [u32] {
        &cells.entries[self.start..][..self.open as usize]
    }
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct ListWalk {
    tallies: Tallies,
    /// By column, and blank between nodes.
    slots: Vec<u32>,
    /// By column, and valid only for the live ones of the node that is handed over.
    held: Vec<u64>,
    /// The branch, the row, the entry's position and whether it is uncovered.
    deliveries: Vec<(u32, u32, u32, bool)>,
    /// A stack of the rows of all pending nodes.
    rows: Vec<Row>,
    table: Table,
    base: Counters,
    open: Vec<Open>,
    all_rows: Buffer,
}

impl ListWalk {
    pub fn walk<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        tables: &mut TableWalk,
        harvest: &mut Harvest,
    ) -> Result<()> {
        let (context, first) = (harvest.side.context, harvest.chosen[0]);
        self.slots.resize(context.columns.len(), NO_SLOT);
        self.rows.clear();
        let weight = context.column_weight[first as usize];
        let rows = context.columns[first as usize].iter().zip(cells.column(context, first));
        reserve(&mut self.rows, rows.len(), "the search")?;
        // Without a branch in the loop, the cache misses overlap.
        self.rows.extend(rows.map(|(&row, &is_covered)| {
            let anchors = !is_covered;
            let (span, base) = (cells.spans[row as usize], weight * u32::from(anchors));
            Row { start: span.start, open: span.len, weight: span.weight, base, total: 0, anchors }
        }));
        let mut kept = 0;
        for index in 0..self.rows.len() {
            let row = self.rows[index];
            self.rows[kept] = row;
            kept += usize::from(row.open > 0);
        }
        self.rows.truncate(kept);
        self.expand(kernel, cells, 0..self.rows.len(), tables, harvest)
    }

    fn expand<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        span: std::ops::Range<usize>,
        tables: &mut TableWalk,
        harvest: &mut Harvest,
    ) -> Result<()> {
        let (is_top, height) = (harvest.chosen.len() == 1, span.len());
        let (last, width) = (harvest.chosen[harvest.chosen.len() - 1], cells.worth.len());
        let most: usize = self.rows[span.clone()].iter().map(|row| row.open as usize).sum();
        let scans = most * kernel.lanes() > 6 * (width - last as usize);
        let (gain, entries) = kernel.call(
            #[inline(always)]
            || match scans {
                true => self.tally(cells, span.clone(), last, true),
                false => self.tally(cells, span.clone(), last, false),
            },
        );
        harvest.spend(64 + 8 * height + 3 * entries)?;
        let floor = harvest.floor();
        let summary = kernel.call(
            #[inline(always)]
            || self.tallies.summary(floor),
        );
        if !summary.is_promising {
            harvest.gives_up(summary.pruned);
            harvest.offer(gain);
            return Ok(());
        }
        // Shards must split the same branches, so their choice cannot depend on their floors.
        let is_shard = is_top && harvest.is_shared();
        if !is_shard && entries * 8 >= height * summary.n_live {
            return self.hand_over(kernel, cells, span, is_top, tables, harvest);
        }
        let mut children = Vec::new();
        kernel.call(
            #[inline(always)]
            || {
                self.tallies.for_each(floor, |column, bound| {
                    if !is_top || harvest.claim(column) {
                        self.slots[column as usize] = children.len() as u32;
                        children.push((column, bound, 0..0));
                    }
                })
            },
        );
        self.deliveries.clear();
        reserve(&mut self.deliveries, entries, "the search")?;
        let rarest = children.iter().map(|child| child.0 << 1).min().unwrap_or(u32::MAX);
        for (index, row) in self.rows[span.clone()].iter().enumerate() {
            let own = row.entries(cells);
            for (position, &entry) in own.iter().take_while(|&&entry| entry >= rarest).enumerate() {
                let slot = self.slots[entry as usize >> 1];
                if let Some((_, _, rows)) = children.get_mut(slot as usize) {
                    rows.end += 1;
                    self.deliveries.push((slot, index as u32, position as u32, entry & 1 != 0));
                }
            }
        }
        children.iter().for_each(|(column, ..)| self.slots[*column as usize] = NO_SLOT);
        // Lists know no closure, so a column that all rows have would double the work below.
        if !is_shard && children.iter().any(|(_, _, rows)| rows.end == height) {
            return self.hand_over(kernel, cells, span, is_top, tables, harvest);
        }
        harvest.gives_up(summary.pruned);
        harvest.offer(gain);

        let mark = self.rows.len();
        let mut end = mark;
        for (_, _, rows) in &mut children {
            end += std::mem::replace(rows, end..end).end;
        }
        reserve(&mut self.rows, end - mark, "the search")?;
        self.rows.resize(end, Row::default());
        for &(slot, index, open, uncovered) in &self.deliveries {
            let (row, (column, _, rows)) =
                (self.rows[span.start + index as usize], &mut children[slot as usize]);
            let own = harvest.side.context.column_weight[*column as usize] * u32::from(uncovered);
            self.rows[rows.end] = Row { base: row.base + own, open, ..row };
            rows.end += 1;
        }
        for (column, bound, rows) in children {
            if !harvest.prunes(bound) && self.rows[rows.clone()].iter().any(|row| row.anchors) {
                harvest.chosen.push(column);
                self.expand(kernel, cells, rows, tables, harvest)?;
                harvest.chosen.pop();
            }
        }
        self.rows.truncate(mark);
        Ok(())
    }

    /// Tallies the columns after `last`. Returns the gain of the chosen columns and the number of
    /// open entries.
    #[inline(always)]
    fn tally(
        &mut self,
        cells: &Sparse,
        span: std::ops::Range<usize>,
        last: u32,
        scans: bool,
    ) -> (u64, usize) {
        self.tallies.begin(last as usize + 1..cells.worth.len(), scans);
        let (rows, mut gain, mut entries) = (&mut self.rows[span], 0, 0);
        for index in 0..rows.len() {
            if let Some(ahead) = rows.get(index + 16) {
                prefetch(&cells.entries, ahead.start);
                prefetch(&cells.entries, ahead.start + (ahead.open as usize).min(16));
            }
            let row = &mut rows[index];
            let own = (row.entries(cells), &cells.worth[..]);
            (row.total, row.open) = self.tallies.add(own, last, (row.base, row.weight), scans);
            gain += u64::from(row.base) * u64::from(row.weight);
            entries += row.open as usize;
        }
        (gain, entries)
    }

    /// Continues on bitsets, with the rows and columns that can still matter.
    fn hand_over<K: Kernel>(
        &mut self,
        kernel: K,
        cells: &Sparse,
        span: std::ops::Range<usize>,
        is_top: bool,
        tables: &mut TableWalk,
        harvest: &mut Harvest,
    ) -> Result<()> {
        let rows = self.rows[span].iter().filter(|row| row.total > 0);

        // All that a column's rows hold bounds every rectangle with that column.
        self.held.resize(self.slots.len(), 0);
        let (held, slots) = (&mut self.held[..], &mut self.slots[..]);
        self.open.clear();
        self.tallies.for_each(0, |column, _| {
            held[column as usize] = 0;
            self.open.push(Open::new(0, column, cells.worth[column as usize]));
        });
        for row in rows.clone() {
            let worth = u64::from(row.total) * u64::from(row.weight);
            for &entry in row.entries(cells) {
                held[entry as usize >> 1] = held[entry as usize >> 1].wrapping_add(worth);
            }
        }
        self.open.retain(|open| !harvest.prunes(held[open.column as usize]));
        for (open, slot) in self.open.iter_mut().zip(0..) {
            (open.slot, slots[open.column as usize]) = (slot, slot);
        }
        // Then come a slot for the dropped columns, and the sub-problem's first column.
        let (height, dropped) = (rows.clone().count(), self.open.len() as u32);
        self.table.reset(height, self.open.len() + 2, kernel.lanes())?;
        for (place, row) in rows.clone().enumerate() {
            let cell = |entry: &u32| (slots[*entry as usize >> 1].min(dropped), entry & 1 == 1);
            self.table.set_row(place, row.entries(cells).iter().map(cell));
            self.table.set_row(place, [(dropped + 1, row.anchors)]);
        }
        self.open.iter().for_each(|open| self.slots[open.column as usize] = NO_SLOT);
        self.table.weights.assign(rows.clone().map(|row| row.weight));
        let peak = rows.clone().map(|row| row.total).max().unwrap_or(0);
        self.base.assign(self.table.words, rows.map(|row| row.base));
        self.all_rows.fill_below(height, self.table.words);
        let node = Node {
            table: &self.table,
            rows: &self.all_rows,
            base: &self.base,
            open: &self.open,
            guards: &[],
            required: &[dropped + 1],
            peak,
            is_closed: false,
            is_top,
        };
        tables.walk(kernel, &node, harvest)
    }
}
