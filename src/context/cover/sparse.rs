//! Ones and uncovered ones as lists, by row and by column.

use crate::context::merge::{Context, Rectangle};
use crate::support::lists::{gallop, prefetch};

/// A row's entry as its column and whether the one there is uncovered.
#[inline(always)]
fn unpack(entry: u32) -> (u32, bool) {
    (entry >> 1, entry & 1 != 0)
}

#[derive(Clone)]
pub struct Sparse {
    /// Each row's entries, most frequent column first. Fully covered lines drop out.
    pub entries: Vec<u32>,
    pub spans: Vec<Span>,
    /// Parallel to the items of the context's columns.
    uncovered: Vec<bool>,
    /// `InFactor` only during a call of `cover`.
    roles: Vec<Role>,
}

/// Where the entries of a row are. The weight is here too, to save a cache miss.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub len: u32,
    pub weight: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Outside,
    InFactor,
    Finished,
}

impl Sparse {
    pub(super) fn of(context: &Context) -> Self {
        let rows = &context.rows;
        let mut entries = Vec::with_capacity(rows.items.len());
        rows.iter().for_each(|row| entries.extend(row.iter().rev().map(|column| column << 1 | 1)));
        let span = |(row, &weight): (usize, &u32)| Span {
            start: rows.offsets[row],
            len: rows[row].len() as u32,
            weight,
        };
        Self {
            entries,
            spans: context.row_weight.iter().enumerate().map(span).collect(),
            uncovered: vec![true; rows.items.len()],
            roles: vec![Role::Outside; context.columns.len()],
        }
    }

    pub fn row(&self, row: u32) -> impl Iterator<Item = (u32, bool)> {
        let Span { start, len, .. } = self.spans[row as usize];
        self.unpacked(start, len)
    }

    /// The columns of `len` entries from `start`, and whether the one in each is uncovered.
    #[inline(always)]
    pub fn unpacked(&self, start: usize, len: u32) -> impl Iterator<Item = (u32, bool)> + Clone {
        self.entries[start..][..len as usize].iter().map(|&entry| unpack(entry))
    }

    /// For each row of a column, whether the one there is uncovered.
    pub fn column(&self, context: &Context, column: u32) -> &[bool] {
        &self.uncovered[context.columns.span(column as usize)]
    }

    pub(super) fn count(&self, context: &Context, rows: &[u32], columns: &[u32]) -> Vec<u32> {
        let weights: Vec<_> = rows.iter().map(|&row| context.row_weight[row as usize]).collect();
        let count = |&column: &u32| {
            let cells = cells(context, rows, column).zip(&weights);
            cells.map(|(cell, weight)| weight * u32::from(self.uncovered[cell])).sum()
        };
        columns.iter().map(count).collect()
    }

    /// Covers a factor and returns the weight of the rows that each of its columns gained.
    pub(super) fn cover(
        &mut self,
        context: &Context,
        factor: &Rectangle,
        left: &[u32],
    ) -> Vec<u32> {
        let spans: Vec<_> = factor.rows.iter().map(|&row| self.spans[row as usize]).collect();
        let mut counts = Vec::with_capacity(factor.columns.len());
        for &column in &factor.columns {
            let mut count = 0;
            if left[column as usize] > 0 {
                for (cell, span) in cells(context, &factor.rows, column).zip(&spans) {
                    count += span.weight * u32::from(std::mem::take(&mut self.uncovered[cell]));
                }
            }
            let finished = count == left[column as usize];
            self.roles[column as usize] = if finished { Role::Finished } else { Role::InFactor };
            counts.push(count);
        }
        // Only the entries up to the factor's rarest column change; they close up to the right.
        let rarest = factor.columns[0];
        for (index, (&row, &Span { start, len, weight })) in
            factor.rows.iter().zip(&spans).enumerate()
        {
            prefetch(&self.entries, spans.get(index + 16).map_or(0, |ahead| ahead.start));
            let entries = &mut self.entries[start..start + len as usize];
            let affected = entries.iter().take_while(|&&entry| unpack(entry).0 >= rarest).count();
            let mut dropped = affected;
            for index in (0..affected).rev() {
                let role = self.roles[unpack(entries[index]).0 as usize];
                entries[dropped - 1] = entries[index] & !u32::from(role == Role::InFactor);
                dropped -= usize::from(role != Role::Finished);
            }
            let finished = entries[dropped..].iter().all(|&entry| !unpack(entry).1);
            let len = if finished { 0 } else { len - dropped as u32 };
            self.spans[row as usize] = Span { start: start + dropped, len, weight };
        }
        for &column in &factor.columns {
            if self.roles[column as usize] == Role::InFactor {
                self.roles[column as usize] = Role::Outside;
            }
        }
        counts
    }
}

/// The index of the cells of `column` in `rows`, which all have it.
fn cells(context: &Context, rows: &[u32], column: u32) -> impl Iterator<Item = usize> {
    let start = context.columns.offsets[column as usize];
    let all = &context.columns[column as usize];
    let mut next = 0;
    rows.iter().map(move |&row| {
        next = if all[next] == row { next } else { gallop(all, next, row) } + 1;
        start + next - 1
    })
}
