//! A sparse node's own copy of its rows, as in LCM: without the columns that all or only one of
//! them have, numbered from zero, and with the rows of each child delivered in one pass.

use crate::context::merge::Context;
use crate::support::lists::{self, Lists};

/// Row lists in a numbering of their own, in which a child may not gain an earlier column.
pub struct Source<'a> {
    pub entries: &'a Lists,
    pub width: usize,
    /// The columns that all rows have, and that the entries leave out.
    pub intent: &'a [u32],
    /// The context's numbers; empty if they are the same.
    rows: &'a [u32],
    columns: &'a [u32],
}

impl<'a> Source<'a> {
    pub fn whole(context: &'a Context) -> Self {
        let width = context.columns.len();
        Self { entries: &context.rows, width, intent: &[], rows: &[], columns: &[] }
    }

    #[inline(always)]
    pub fn row(&self, row: u32) -> u32 {
        self.rows.get(row as usize).copied().unwrap_or(row)
    }

    #[inline(always)]
    pub fn column(&self, column: u32) -> u32 {
        self.columns.get(column as usize).copied().unwrap_or(column)
    }

    /// The entries of `rows`, fetched ahead of their use.
    #[inline(always)]
    pub fn fetch(&self, rows: &[u32]) -> impl Iterator<Item = &'a [u32]> {
        let entries = self.entries;
        rows.iter().enumerate().map(move |(index, &row)| {
            if let Some(&ahead) = rows.get(index + 4) {
                lists::prefetch(&entries.items, entries.offsets[ahead as usize]);
            }
            &entries[row as usize]
        })
    }
}

#[derive(Default)]
pub struct Reduced {
    entries: Lists,
    /// The context's number for each column: the guards, and then the children.
    columns: Vec<u32>,
    guards: usize,
    /// The rows of each child.
    occurrences: Lists,
    open: Vec<u32>,
}

impl Reduced {
    /// Copies `rows` with the columns of `order`, which has supports and columns and is sorted
    /// here. `places` is zero before and after. Returns the number of guards.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        source: &Source,
        added: u32,
        rows: &[u32],
        order: &mut [(u32, u32, u32)],
        places: &mut [u32],
    ) -> usize {
        self.guards = 0;
        for index in 0..order.len() {
            order.swap(index, self.guards);
            self.guards += usize::from(order[self.guards].1 < added);
        }
        order[self.guards..].sort_unstable_by_key(|&(n, c, _)| u64::from(n) << 32 | u64::from(c));
        self.columns.clear();
        for (&(_, column, _), place) in order.iter().zip(1..) {
            places[column as usize] = place;
            self.columns.push(source.column(column));
        }
        // Shifted by one, each start is advanced to its list's end: the next list's start.
        let Lists { offsets: ends, items: delivered } = &mut self.occurrences;
        ends.clear();
        ends.push(0);
        let mut total = 0;
        for &(support, ..) in &order[self.guards..] {
            ends.push(total);
            total += support as usize;
        }
        delivered.resize(total, 0);
        total += order[..self.guards].iter().map(|guard| guard.0 as usize).sum::<usize>();
        self.open.resize(order.len() + 1, 0);
        let Lists { offsets, items } = &mut self.entries;
        offsets.truncate(1);
        items.resize(total + 1, 0);
        let (items, open, mut kept) = (&mut items[..], &mut self.open[..], 0);
        for (index, columns) in source.fetch(rows).enumerate() {
            let mut n_open = 0;
            for &column in columns {
                let place = places[column as usize];
                (items[kept], open[n_open]) = (place.wrapping_sub(1), place);
                kept += usize::from(place != 0);
                n_open += usize::from(place as usize > self.guards);
            }
            offsets.push(kept);
            for &place in &open[..n_open] {
                let end = &mut ends[place as usize - self.guards];
                delivered[*end] = index as u32;
                *end += 1;
            }
        }
        order.iter().for_each(|child| places[child.1 as usize] = 0);
        self.guards
    }

    /// These lists, for a node with `rows` and `intent`; and the column and the rows of a child.
    #[inline(always)]
    pub fn child<'a>(
        &'a self,
        rows: &'a [u32],
        intent: &'a [u32],
        index: usize,
    ) -> (Source<'a>, u32, &'a [u32]) {
        let (entries, columns, added) = (&self.entries, &self.columns[..], self.guards + index);
        let source = Source { entries, width: columns.len(), intent, rows, columns };
        (source, added as u32, &self.occurrences[index])
    }
}
