//! Branch and bound on row lists, for as long as the rows at hand are sparse.

use super::harvest::Harvest;
use super::table_walk::{Node, Open, TableWalk};
use crate::bits::{Buffer, Counters, Kernel};
use crate::context::cover::{Sparse, Table};
use crate::support::error::Result;
use crate::support::lists::prefetch;
use crate::support::memory::reserve;

const NO_SLOT: u32 = u32::MAX;

/// Marks the tally of a column that has an uncovered one.
const CONTRIBUTES: u64 = 1 << 63;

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
    fn entries<'a>(&self, cells: &'a Sparse) -> impl Iterator<Item = (u32, bool)> + use<'a> {
        cells.unpacked(self.start, self.open)
    }
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct ListWalk {
    /// By column: at least the gain of any rectangle whose rarest open column it is.
    /// Blank between nodes, as `slots` is.
    tallies: Vec<u64>,
    slots: Vec<u32>,
    seen: Vec<u32>,
    /// The open columns with an uncovered one in the node at hand, and their bounds.
    live: Vec<(u32, u64)>,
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
        self.tallies.resize(context.columns.len(), 0);
        self.slots.resize(context.columns.len(), NO_SLOT);
        self.seen.resize(context.columns.len() + 1, 0);
        self.rows.clear();
        let weight = context.column_weight[first as usize];
        let rows = context.columns[first as usize].iter().zip(cells.column(context, first));
        reserve(&mut self.rows, rows.len(), "the search")?;
        // Without a branch in the loop, the cache misses overlap.
        self.rows.extend(rows.map(|(&row, &anchors)| {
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
        let (gain, entries) = self.tally(cells, span.clone(), harvest);
        harvest.spend(64 + 8 * height + 3 * entries)?;
        let mut children = Vec::new();
        let largest = self.live.iter().map(|&(_, bound)| bound).max().unwrap_or(0);
        if harvest.prunes(largest) {
            harvest.offer(gain);
            return Ok(());
        }
        // Shards must split the same branches, so their choice cannot depend on their floors.
        let is_shard = is_top && harvest.is_shared();
        if !is_shard && entries * 8 >= height * self.live.len() {
            return self.hand_over(kernel, cells, span, is_top, tables, harvest);
        }
        let (floor, mut pruned) = (harvest.floor(), 0);
        for &(column, bound) in &self.live {
            if bound < floor {
                pruned = bound.max(pruned);
            } else if !is_top || harvest.claim(column) {
                self.slots[column as usize] = children.len() as u32;
                children.push((column, bound, 0..0));
            }
        }
        self.deliveries.clear();
        reserve(&mut self.deliveries, entries, "the search")?;
        for (index, row) in self.rows[span.clone()].iter().enumerate() {
            for (position, (column, uncovered)) in row.entries(cells).enumerate() {
                let slot = self.slots[column as usize];
                if let Some((_, _, rows)) = children.get_mut(slot as usize) {
                    rows.end += 1;
                    self.deliveries.push((slot, index as u32, position as u32, uncovered));
                }
            }
        }
        children.iter().for_each(|(column, ..)| self.slots[*column as usize] = NO_SLOT);
        // Lists know no closure, so a column that all rows have would double the work below.
        if !is_shard && children.iter().any(|(_, _, rows)| rows.end == height) {
            return self.hand_over(kernel, cells, span, is_top, tables, harvest);
        }
        harvest.gives_up(pruned);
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

    /// Fills `live`. Returns the gain of the chosen columns and the number of open entries.
    fn tally(
        &mut self,
        cells: &Sparse,
        span: std::ops::Range<usize>,
        harvest: &Harvest,
    ) -> (u64, usize) {
        let (first, worth) = (harvest.chosen[0], &cells.worth[..]);
        let (tallies, seen) = (&mut self.tallies[..worth.len()], &mut self.seen[..]);
        let (mut gain, mut entries, mut n_seen) = (0, 0, 0);
        let (rows, later) = (&mut self.rows[span], first + 1..worth.len() as u32);
        // With many entries, looking at every column afterwards is cheaper than noting those seen.
        let sees_most = rows.iter().map(|row| row.open as usize).sum::<usize>() > 2 * later.len();
        for index in 0..rows.len() {
            if let Some(ahead) = rows.get(index + 16) {
                prefetch(&cells.entries, ahead.start);
            }
            let row = &mut rows[index];
            let (weight, mut total, mut open) = (u64::from(row.weight), row.base, 0);
            let own = &cells.entries[row.start..][..row.open as usize];
            for &entry in own.iter().take_while(|&entry| entry >> 1 > first) {
                let column = entry as usize >> 1;
                total += worth[column] * (entry & 1);
                let tally = &mut tallies[column];
                if !sees_most {
                    seen[n_seen] = column as u32;
                    n_seen += usize::from((*tally == 0) & (total | entry & 1 != 0));
                }
                *tally =
                    (*tally + u64::from(total) * weight) | (u64::from(entry & 1) * CONTRIBUTES);
                open += 1;
            }
            (row.total, row.open) = (total, open);
            gain += u64::from(row.base) * weight;
            entries += open as usize;
        }
        self.live.resize(if sees_most { later.len() } else { n_seen }, (0, 0));
        let (live, mut n_live) = (&mut self.live[..], 0);
        let mut collect = |column: u32| {
            let tally = std::mem::take(&mut tallies[column as usize]);
            live[n_live] = (column, tally & !CONTRIBUTES);
            n_live += usize::from((tally >= CONTRIBUTES) & (worth[column as usize] > 0));
        };
        if sees_most {
            later.for_each(collect);
        } else {
            seen[..n_seen].iter().for_each(|&column| collect(column));
        }
        self.live.truncate(n_live);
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
        let entries = |row: &Row| row.entries(cells);

        // All that a column's rows hold bounds every rectangle with that column.
        let mut held = vec![0; self.live.len()];
        for (slot, (column, _)) in self.live.iter().enumerate() {
            self.slots[*column as usize] = slot as u32;
        }
        for row in rows.clone() {
            for (column, _) in entries(row) {
                if let Some(held) = held.get_mut(self.slots[column as usize] as usize) {
                    *held += u64::from(row.total) * u64::from(row.weight);
                }
            }
        }
        // Slot 0 is the sub-problem's first column, and slot 1 takes the dropped ones.
        self.open.clear();
        for (&(column, _), held) in self.live.iter().zip(held) {
            self.slots[column as usize] = NO_SLOT;
            if !harvest.prunes(held) {
                let (slot, weight) = (
                    self.open.len() as u32 + 2,
                    harvest.side.context.column_weight[column as usize],
                );
                self.slots[column as usize] = slot;
                self.open.push(Open::new(slot, column, weight));
            }
        }
        let height = rows.clone().count();
        self.table.reset(height, self.open.len() + 2, kernel.lanes())?;
        for (place, row) in rows.clone().enumerate() {
            self.table.set(place, 0, row.anchors);
            for (column, uncovered) in entries(row) {
                let slot = self.slots[column as usize];
                self.table.set(place, if slot == NO_SLOT { 1 } else { slot as usize }, uncovered);
            }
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
            required: &[0],
            peak,
            is_closed: false,
            is_top,
        };
        tables.walk(kernel, &node, harvest)
    }
}
