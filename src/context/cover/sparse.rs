//! Ones and uncovered ones as lists, by row and by column.

use crate::context::merge::{Context, Rectangle};
use crate::support::lists::{gallop, prefetch};

#[derive(Clone)]
pub struct Sparse {
    /// Each row's entries, most frequent column first. Each is twice its column, plus one
    /// if it was uncovered when the row was last changed. Fully covered lines drop out in time.
    pub entries: Vec<u32>,
    pub spans: Vec<Span>,
    /// Parallel to the items of the context's columns.
    uncovered: Vec<bool>,
    /// The weight of each column, or zero once it is finished.
    pub worth: Vec<u32>,
    /// `InFactor` only during a call of `cover`.
    roles: Vec<Role>,
    /// How many entries there were after the last sweep, and how many of them are finished since.
    swept: usize,
    stale: usize,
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
            swept: rows.items.len(),
            stale: 0,
            worth: context.column_weight.clone(),
            roles: vec![Role::Outside; context.columns.len()],
        }
    }

    /// Covers the context's settled cells, after which the columns have so much `left`.
    pub(super) fn settle(&mut self, context: &Context, left: &[u32]) {
        for (row, columns) in context.settled.iter().enumerate() {
            for &column in columns {
                let down = context.columns[column as usize].partition_point(|&r| r < row as u32);
                self.uncovered[context.columns.offsets[column as usize] + down] = false;
                let across = context.rows[row].partition_point(|&c| c < column);
                self.entries[context.rows.offsets[row + 1] - 1 - across] &= !1;
            }
        }
        for column in (0..left.len()).filter(|&column| left[column] == 0) {
            (self.roles[column], self.worth[column]) = (Role::Finished, 0);
        }
        self.sweep();
    }

    pub fn row(&self, row: u32) -> impl Iterator<Item = (u32, bool)> {
        let Span { start, len, .. } = self.spans[row as usize];
        self.unpacked(start, len)
    }

    /// The columns of `len` entries from `start`, and whether the one in each is uncovered.
    #[inline(always)]
    pub fn unpacked(&self, start: usize, len: u32) -> impl Iterator<Item = (u32, bool)> + Clone {
        let unpack =
            |&entry: &u32| (entry >> 1, entry & 1 & self.worth[entry as usize >> 1].min(1) != 0);
        self.entries[start..][..len as usize].iter().map(unpack)
    }

    /// For each row of a column, whether the one there is uncovered.
    pub fn column(&self, context: &Context, column: u32) -> &[bool] {
        &self.uncovered[context.columns.span(column as usize)]
    }

    /// As `Table::gain`, in these `rows`.
    pub(super) fn gain(&self, context: &Context, rows: &[u32], columns: &mut Vec<u32>) -> u64 {
        let weights: Vec<_> = rows.iter().map(|&row| context.row_weight[row as usize]).collect();
        let mut total = 0;
        columns.retain(|&column| {
            let cells = cells(context, rows, column).zip(&weights);
            let count: u32 =
                cells.map(|(cell, weight)| weight * u32::from(self.uncovered[cell])).sum();
            total += u64::from(count) * context.width(&[column]);
            count > 0 || context.minimum.width > 1
        });
        total
    }

    /// Covers a factor and returns the weight of the rows that each of its columns gained.
    pub(super) fn cover(
        &mut self,
        context: &Context,
        factor: &Rectangle,
        left: &[u32],
    ) -> Vec<u32> {
        let mut counts = Vec::with_capacity(factor.columns.len());
        for &column in &factor.columns {
            let (left, span) = (left[column as usize], context.columns.span(column as usize));
            let mut count = 0;
            if span.len() == factor.rows.len() {
                self.uncovered[span.clone()].fill(false);
                count = left;
            } else if left > 0 {
                for (cell, &row) in cells(context, &factor.rows, column).zip(&factor.rows) {
                    count += context.row_weight[row as usize]
                        * u32::from(std::mem::take(&mut self.uncovered[cell]));
                }
            }
            if count > 0 {
                self.roles[column as usize] = Role::InFactor;
            }
            if count > 0 && count == left {
                self.stale += span.len();
                (self.roles[column as usize], self.worth[column as usize]) = (Role::Finished, 0);
            }
            counts.push(count);
        }
        // Rows are fetched at random only for columns that live on. Most factors finish theirs.
        if factor.columns.iter().any(|&column| self.roles[column as usize] == Role::InFactor) {
            let spans: Vec<_> = factor.rows.iter().map(|&row| self.spans[row as usize]).collect();
            for (index, (&row, &span)) in factor.rows.iter().zip(&spans).enumerate() {
                prefetch(&self.entries, spans.get(index + 16).map_or(0, |ahead| ahead.start));
                self.spans[row as usize] = self.rewrite(span, span.start);
            }
            for &column in &factor.columns {
                if self.roles[column as usize] == Role::InFactor {
                    self.roles[column as usize] = Role::Outside;
                }
            }
        }
        if 8 * self.stale > self.swept + self.spans.len() {
            self.sweep();
        }
        counts
    }

    /// Moves a row's entries to `start`, not after their own, as the roles say.
    #[inline(always)]
    fn rewrite(&mut self, span: Span, start: usize) -> Span {
        let (mut end, mut is_open) = (start, 0);
        for index in span.start..span.start + span.len as usize {
            let role = self.roles[self.entries[index] as usize >> 1];
            let entry = self.entries[index] & !u32::from(role != Role::Outside);
            self.entries[end] = entry;
            end += usize::from(role != Role::Finished);
            is_open |= entry & 1;
        }
        Span { start, len: (end - start) as u32 * is_open, ..span }
    }

    /// Drops the finished columns from all rows in one pass, which also packs them closer.
    fn sweep(&mut self) {
        (self.swept, self.stale) = (0, 0);
        for row in 0..self.spans.len() {
            self.spans[row] = self.rewrite(self.spans[row], self.swept);
            self.swept += self.spans[row].len as usize;
        }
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
