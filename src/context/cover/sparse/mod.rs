//! Ones and uncovered ones as lists, by row and by column.

mod rows;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use rows::UncoveredOnes;

use crate::context::merge::{Context, Rectangle};
use crate::context::tuning;
use crate::support::error::Result;
use crate::support::lists::{gallop, prefetch_list};
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::tuning::PREFETCH_DISTANCE;

const PURPOSE: &str = "the uncovered ones";

/// The form for a sparse matrix, whose memory is linear in its ones.
#[derive(Clone)]
pub struct Sparse {
    /// Each row's entries, most frequent column first. Each is twice its column, plus one
    /// if it was uncovered when the row was last changed. Fully covered lines drop out in time.
    pub entries: Vec<u32>,
    pub spans: Vec<Span>,
    /// One for each row. They answer some questions about a row without fetching its entries.
    leftovers: Vec<Leftover>,
    /// For each item of the context's columns, whether that one is covered.
    covered: Vec<bool>,
    /// The weight of each column, or zero once it is finished.
    pub live_weight: Vec<u32>,
    /// The role of each column; one is `InFactor` only during a call of `cover`.
    roles: Vec<Role>,
    /// How many entries there were after the last sweep, and how many of them are finished since.
    swept: usize,
    stale: usize,
}

/// The column of an entry of [`Sparse::entries`].
#[inline(always)]
pub fn column_of(entry: u32) -> usize {
    entry as usize >> 1
}

/// Whether an entry's one was uncovered when its row was last changed.
#[inline(always)]
pub fn is_uncovered(entry: u32) -> bool {
    entry & 1 != 0
}

/// The entries of a row that were uncovered when it was last changed; some may be finished since.
#[derive(Clone, Copy, Default)]
struct Leftover {
    /// The first of them, which has the most frequent column, or zero if there was none.
    first: u32,
    n_ones: u32,
}

// SAFETY: all its fields are integers.
unsafe impl bytemuck::Zeroable for Leftover {}

/// Where the entries of a row are. The weight is here too, to save a cache miss.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: usize,
    pub len: u32,
    pub weight: u32,
}

// SAFETY: all its fields are integers.
unsafe impl bytemuck::Zeroable for Span {}

/// What becomes of a column's entries when a row is rewritten: they stay, are covered, or go.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Outside,
    InFactor,
    Finished,
}

impl Sparse {
    pub(super) fn of(context: &Context, runtime: &Runtime) -> Result<Self> {
        let rows = &context.rows;
        let mut entries = memory::zeros(rows.items.len(), PURPOSE)?;
        let mut spans = memory::zeros(rows.len(), PURPOSE)?;
        let mut leftovers = memory::zeros(rows.len(), PURPOSE)?;
        let arrays = (&mut entries[..], &mut spans[..], &mut leftovers[..]);
        let parts = Part::all(arrays, |row, _| rows.offsets[row], runtime);
        runtime.each(parts, |part| {
            for (span, row) in part.spans.iter_mut().zip(part.first_row..) {
                let (start, columns) = (rows.offsets[row], &rows[row]);
                let entries = &mut part.entries[start - part.start..][..columns.len()];
                for (entry, column) in entries.iter_mut().zip(columns.iter().rev()) {
                    *entry = column << 1 | 1;
                }
                *span = Span { start, len: columns.len() as u32, weight: context.row_weight[row] };
                part.leftovers[row - part.first_row] = Leftover {
                    first: entries.first().copied().unwrap_or(0),
                    n_ones: columns.len() as u32,
                };
            }
            Ok(())
        })?;
        Ok(Self {
            entries,
            spans,
            leftovers,
            covered: memory::zeros(rows.items.len(), PURPOSE)?,
            swept: rows.items.len(),
            stale: 0,
            live_weight: context.column_weight.clone(),
            roles: vec![Role::Outside; context.columns.len()],
        })
    }

    /// Covers the context's precovered cells, after which the columns have so much `left`.
    pub(super) fn precover(&mut self, context: &Context, left: &[u32]) {
        for (row, columns) in context.precovered.iter().enumerate() {
            for &column in columns {
                let down = context.columns[column as usize].partition_point(|&r| r < row as u32);
                self.covered[context.columns.offsets[column as usize] + down] = true;
                let across = context.rows[row].partition_point(|&c| c < column);
                self.entries[context.rows.offsets[row + 1] - 1 - across] &= !1;
            }
        }
        for column in (0..left.len()).filter(|&column| left[column] == 0) {
            (self.roles[column], self.live_weight[column]) = (Role::Finished, 0);
        }
        for row in (0..self.spans.len()).filter(|&row| !context.precovered[row].is_empty()) {
            let span = self.spans[row];
            (self.spans[row], self.leftovers[row]) =
                rewrite(&self.roles, &mut self.entries, span, span.start);
        }
        self.stale = self.swept;
    }

    /// For each row of a column, whether the one there is covered.
    pub fn column(&self, context: &Context, column: u32) -> &[bool] {
        &self.covered[context.columns.span(column as usize)]
    }

    /// As `Table::gain`, in these `rows`.
    pub(super) fn gain(&self, context: &Context, rows: &[u32], columns: &mut Vec<u32>) -> u64 {
        let weights: Vec<_> = rows.iter().map(|&row| context.row_weight[row as usize]).collect();
        let mut total = 0;
        // Whether a cell is covered cannot be predicted, so it is multiplied in.
        columns.retain(|&column| {
            let cells = cells(context, rows, column).zip(&weights);
            let count: u32 =
                cells.map(|(cell, weight)| weight * u32::from(!self.covered[cell])).sum();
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
        // For each of the factor's rows, whether it has gained in a column that has other rows too.
        let mut has_gained = Vec::new();
        for &column in &factor.columns {
            let (left, span) = (left[column as usize], context.columns.span(column as usize));
            let mut count = 0;
            if span.len() == factor.rows.len() {
                self.covered[span.clone()].fill(true);
                count = left;
            } else if left > 0 {
                has_gained.resize(factor.rows.len(), false);
                let rows = factor.rows.iter().zip(&mut has_gained);
                for (cell, (&row, has_gained)) in cells(context, &factor.rows, column).zip(rows) {
                    let was_uncovered = !std::mem::replace(&mut self.covered[cell], true);
                    // A product, since a branch on the cell could not be predicted.
                    count += context.row_weight[row as usize] * u32::from(was_uncovered);
                    *has_gained |= was_uncovered;
                }
            }
            if count > 0 {
                self.roles[column as usize] = Role::InFactor;
            }
            if count > 0 && count == left {
                self.stale += span.len();
                (self.roles[column as usize], self.live_weight[column as usize]) =
                    (Role::Finished, 0);
            }
            counts.push(count);
        }
        // Rows are fetched at random only for columns that live on. Most factors finish theirs.
        if factor.columns.iter().any(|&column| self.roles[column as usize] == Role::InFactor) {
            let changed = factor.rows.iter().zip(has_gained).filter(|&(_, has_gained)| has_gained);
            let changed: Vec<_> =
                changed.map(|(&row, _)| (row as usize, self.spans[row as usize])).collect();
            for (index, &(row, span)) in changed.iter().enumerate() {
                if let Some((_, ahead)) = changed.get(index + PREFETCH_DISTANCE) {
                    prefetch_list(&self.entries, ahead.start, ahead.len as usize);
                }
                (self.spans[row], self.leftovers[row]) =
                    rewrite(&self.roles, &mut self.entries, span, span.start);
            }
            for &column in &factor.columns {
                if self.roles[column as usize] == Role::InFactor {
                    self.roles[column as usize] = Role::Outside;
                }
            }
        }
        counts
    }

    /// Once enough columns are finished, drops them from all rows, which also packs those closer.
    pub(super) fn sweep(&mut self, runtime: &Runtime) -> Result<()> {
        if tuning::FINISHED_PART * self.stale <= self.swept + self.spans.len() {
            return Ok(());
        }
        let (roles, swept) = (&self.roles[..], AtomicUsize::new(0));
        let arrays = (&mut self.entries[..], &mut self.spans[..], &mut self.leftovers[..]);
        let parts = Part::all(arrays, |_, span| span.start, runtime);
        runtime.each(parts, |part| {
            let mut end = 0;
            for (span, leftover) in part.spans.iter_mut().zip(part.leftovers) {
                let in_part = Span { start: span.start - part.start, ..*span };
                let moved;
                (moved, *leftover) = rewrite(roles, part.entries, in_part, end);
                *span = Span { start: part.start + moved.start, ..moved };
                end += moved.len as usize;
            }
            swept.fetch_add(end, Relaxed);
            Ok(())
        })?;
        (self.swept, self.stale) = (swept.into_inner(), 0);
        Ok(())
    }
}

/// Neighbouring rows for one thread, and the entries from the first one's `start` on.
struct Part<'a> {
    first_row: usize,
    start: usize,
    spans: &'a mut [Span],
    leftovers: &'a mut [Leftover],
    entries: &'a mut [u32],
}

impl<'a> Part<'a> {
    /// Divides the rows among the threads. `start_of` says where a row's entries are.
    fn all(
        (mut entries, mut spans, mut leftovers): (
            &'a mut [u32],
            &'a mut [Span],
            &'a mut [Leftover],
        ),
        start_of: impl Fn(usize, &Span) -> usize,
        runtime: &Runtime,
    ) -> Vec<Self> {
        let mut parts = Vec::new();
        for first_row in runtime.parts(spans.len(), entries.len(), 0).rev().map(|part| part.start) {
            let start = spans.get(first_row).map_or(0, |span| start_of(first_row, span));
            let entries = entries.split_off_mut(start..).unwrap_or_default();
            let spans = spans.split_off_mut(first_row..).unwrap_or_default();
            let leftovers = leftovers.split_off_mut(first_row..).unwrap_or_default();
            parts.push(Self { first_row, start, spans, leftovers, entries });
        }
        parts
    }
}

/// Moves a row's entries to `start`, which is not after their present place, and changes them as
/// the roles say. A row with no uncovered one left becomes empty. Returns the row's new span and
/// leftover. Roles cannot be predicted, so there are no branches, and flags serve as numbers.
#[inline(always)]
fn rewrite(roles: &[Role], entries: &mut [u32], span: Span, start: usize) -> (Span, Leftover) {
    let (mut end, mut left) = (start, Leftover::default());
    for index in span.start..span.start + span.len as usize {
        let role = roles[column_of(entries[index])];
        let entry = entries[index] & !u32::from(role != Role::Outside);
        entries[end] = entry;
        end += usize::from(role != Role::Finished);
        left.first = left.first.max(entry * (entry & 1));
        left.n_ones += entry & 1;
    }
    (Span { start, len: (end - start) as u32 * (left.first & 1), ..span }, left)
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
