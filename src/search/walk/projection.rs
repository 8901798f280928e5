//! A sub-problem of a sparse matrix as a table, for factors of a least size.
//!
//! The row lists forget covered lines, which such a factor may need all the same.

use super::table_node::Open;
use super::visit::Visit;
use crate::context::cover::{Sparse, Table};
use crate::search::tuning::work;
use crate::support::error::Result;

/// The table, and scratch memory that is kept from visit to visit.
#[derive(Default)]
pub struct Projection {
    /// The sub-problem's first column has slot zero.
    pub table: Table,
    /// For each column, the weight of its rows and all that they could gain; zero between calls.
    tallies: Vec<(u64, u64)>,
    /// For each column, its place in the table; `None` between calls.
    slots: Vec<Option<u32>>,
}

impl Projection {
    /// Fills the table, and returns its other columns.
    pub fn make(&mut self, cells: &Sparse, lanes: usize, visit: &mut Visit) -> Result<Vec<Open>> {
        let (context, first) = (visit.side.context, visit.chosen[0]);
        let rows = &context.columns[first as usize];
        let ones =
            |row: u32| context.rows[row as usize].iter().rev().copied().take_while(|&c| c >= first);
        let uncovered = |row: u32| {
            let later = cells.row(row).take_while(|&(column, _)| column >= first);
            later.filter_map(|(column, is_uncovered)| is_uncovered.then_some(column))
        };
        self.tallies.resize(context.columns.len(), (0, 0));
        self.slots.resize(context.columns.len(), None);
        let (mut seen, mut entries) = (Vec::new(), 0);
        for &row in rows {
            let weight = context.height(&[row]);
            let gain = weight * uncovered(row).map(|column| context.width(&[column])).sum::<u64>();
            for column in ones(row) {
                let (support, held) = &mut self.tallies[column as usize];
                seen.extend((*support == 0).then_some(column));
                (*support, *held, entries) = (*support + weight, *held + gain, entries + 1);
            }
        }
        let mut open = Vec::new();
        for column in seen {
            let (support, held) = std::mem::take(&mut self.tallies[column as usize]);
            if column != first && support >= context.minimum.height && !visit.prune_if_low(held) {
                open.push(Open::new(
                    open.len() as u32 + 1,
                    column,
                    context.column_weight[column as usize],
                ));
            }
        }
        visit.spend(work::projection(entries))?;
        self.table.reset(rows.len(), open.len() + 1, lanes)?;
        self.table.weights.assign(rows.iter().map(|&row| context.row_weight[row as usize]));
        let places = || {
            open.iter().map(|open| (open.column as usize, open.slot)).chain([(first as usize, 0)])
        };
        places().for_each(|(column, slot)| self.slots[column] = Some(slot));
        for (place, &row) in rows.iter().enumerate() {
            let all = ones(row)
                .map(|c| (c, Table::COVERED))
                .chain(uncovered(row).map(|c| (c, Table::UNCOVERED)));
            let kept = |(column, is_uncovered): (u32, bool)| {
                Some((self.slots[column as usize]?, is_uncovered))
            };
            self.table.set_row(place, all.filter_map(kept));
        }
        places().for_each(|(column, _)| self.slots[column] = None);
        Ok(open)
    }
}
