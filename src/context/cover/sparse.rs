//! Ones and uncovered ones as lists, by row and by column.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::context::merge::{Context, Rectangle};
use crate::context::tuning;
use crate::support::error::Result;
use crate::support::lists::{gallop, keep, prefetch_list};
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
    remainders: Vec<Remainder>,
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

/// What was uncovered of a row when it was last changed. Since then, columns may have been finished.
#[derive(Clone, Copy, Default)]
struct Remainder {
    /// The first of those entries, or zero if there was none.
    first: u32,
    n_ones: u32,
}

// SAFETY: all its fields are integers.
unsafe impl bytemuck::Zeroable for Remainder {}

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
        let mut remainders = memory::zeros(rows.len(), PURPOSE)?;
        let arrays = (&mut entries[..], &mut spans[..], &mut remainders[..]);
        let parts = Part::all(arrays, |row, _| rows.offsets[row], runtime);
        runtime.each(parts, |part| {
            for (span, row) in part.spans.iter_mut().zip(part.first_row..) {
                let (start, columns) = (rows.offsets[row], &rows[row]);
                let entries = &mut part.entries[start - part.start..][..columns.len()];
                for (entry, column) in entries.iter_mut().zip(columns.iter().rev()) {
                    *entry = column << 1 | 1;
                }
                *span = Span { start, len: columns.len() as u32, weight: context.row_weight[row] };
                part.remainders[row - part.first_row] = Remainder {
                    first: entries.first().copied().unwrap_or(0),
                    n_ones: columns.len() as u32,
                };
            }
            Ok(())
        })?;
        Ok(Self {
            entries,
            spans,
            remainders,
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
            (self.spans[row], self.remainders[row]) =
                rewrite(&self.roles, &mut self.entries, span, span.start);
        }
        self.stale = self.swept;
    }

    /// Calls `visit` with the entries and the weight of each of the `rows`.
    #[inline(always)]
    pub fn for_each_row(&self, rows: &[u32], mut visit: impl FnMut(&[u32], u32)) {
        // In a loop of their own, the cache misses overlap.
        let spans: Vec<_> = rows.iter().map(|&row| self.spans[row as usize]).collect();
        for (index, span) in spans.iter().enumerate() {
            if let Some(ahead) = spans.get(index + PREFETCH_DISTANCE) {
                prefetch_list(&self.entries, ahead.start, ahead.len as usize);
            }
            visit(&self.entries[span.start..][..span.len as usize], span.weight);
        }
    }

    /// False only if the row has no uncovered one in a column after this one.
    #[inline(always)]
    pub fn may_gain_after(&self, row: u32, column: u32) -> bool {
        column_of(self.remainders[row as usize].first) > column as usize
    }

    /// The columns of the uncovered ones in these `rows`, row by row. With them comes, for each row
    /// that has any, its place among the `rows` and its part of those columns.
    #[inline(always)]
    pub fn uncovered_in(&self, rows: &[u32]) -> Result<(Vec<u32>, Vec<(usize, Range<usize>)>)> {
        let remainders: Vec<_> = rows.iter().map(|&row| self.remainders[row as usize]).collect();
        let n_cells: usize = remainders.iter().map(|left| left.n_ones as usize).sum();
        // One spare place saves a branch.
        let mut columns = memory::zeros(n_cells + 1, PURPOSE)?;
        let (mut spans, mut end) = (Vec::with_capacity(rows.len()), 0);
        let mut append = |place: u32, entries: &[u32]| {
            let start = end;
            for &entry in entries {
                columns[end] = column_of(entry) as u32;
                end += usize::from(is_uncovered(entry) & (self.live_weight[column_of(entry)] > 0));
            }
            if end > start {
                spans.push((place as usize, start..end));
            }
        };
        let places_where = |is_wanted: fn(u32) -> bool| {
            let mut places = Vec::from_iter(0..rows.len() as u32);
            keep(&mut places, |place| is_wanted(remainders[place as usize].n_ones));
            places
        };
        // A row with a single one need not be fetched.
        for place in places_where(|n_ones| n_ones == 1) {
            append(place, &[remainders[place as usize].first]);
        }
        let places = places_where(|n_ones| n_ones > 1);
        let fetched: Vec<u32> = places.iter().map(|&place| rows[place as usize]).collect();
        let mut places = places.into_iter();
        self.for_each_row(&fetched, |entries, _| append(places.next().unwrap_or(0), entries));
        Ok((columns, spans))
    }

    /// As [`Self::unpacked`], for all entries of a row.
    pub fn row(&self, row: u32) -> impl Iterator<Item = (u32, bool)> {
        let Span { start, len, .. } = self.spans[row as usize];
        self.unpacked(start, len)
    }

    /// The columns of `len` entries from `start`, and whether the one in each is uncovered.
    #[inline(always)]
    pub fn unpacked(&self, start: usize, len: u32) -> impl Iterator<Item = (u32, bool)> + Clone {
        // A finished column's weight is zero, which clears the flag without a branch.
        let unpack = |&entry: &u32| {
            (entry >> 1, entry & 1 & self.live_weight[entry as usize >> 1].min(1) != 0)
        };
        self.entries[start..][..len as usize].iter().map(unpack)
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
        // For each of the factor's rows, whether it has gained in a column that lives on.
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
                (self.spans[row], self.remainders[row]) =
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
        let arrays = (&mut self.entries[..], &mut self.spans[..], &mut self.remainders[..]);
        let parts = Part::all(arrays, |_, span| span.start, runtime);
        runtime.each(parts, |part| {
            let mut end = 0;
            for (span, remainder) in part.spans.iter_mut().zip(part.remainders) {
                let in_part = Span { start: span.start - part.start, ..*span };
                let moved;
                (moved, *remainder) = rewrite(roles, part.entries, in_part, end);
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
    remainders: &'a mut [Remainder],
    entries: &'a mut [u32],
}

impl<'a> Part<'a> {
    /// Divides the rows among the threads. `start_of` says where a row's entries are.
    fn all(
        (mut entries, mut spans, mut remainders): (
            &'a mut [u32],
            &'a mut [Span],
            &'a mut [Remainder],
        ),
        start_of: impl Fn(usize, &Span) -> usize,
        runtime: &Runtime,
    ) -> Vec<Self> {
        let mut parts = Vec::new();
        for first_row in runtime.parts(spans.len(), entries.len(), 0).rev().map(|part| part.start) {
            let start = spans.get(first_row).map_or(0, |span| start_of(first_row, span));
            let entries = entries.split_off_mut(start..).unwrap_or_default();
            let spans = spans.split_off_mut(first_row..).unwrap_or_default();
            let remainders = remainders.split_off_mut(first_row..).unwrap_or_default();
            parts.push(Self { first_row, start, spans, remainders, entries });
        }
        parts
    }
}

/// Moves a row's entries to `start`, which is not after their present place, and changes them as
/// the roles say. A row with no uncovered one left becomes empty. Roles cannot be predicted, so
/// there are no branches.
#[inline(always)]
fn rewrite(roles: &[Role], entries: &mut [u32], span: Span, start: usize) -> (Span, Remainder) {
    let (mut end, mut left) = (start, Remainder::default());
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
