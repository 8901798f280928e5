//! Reading rows of a sparse cover. They lie all over the memory, so fetching them is the cost.

use std::ops::Range;

use super::{PURPOSE, Span, Sparse, column_of, is_uncovered};
use crate::support::error::Result;
use crate::support::lists::{keep, prefetch_list};
use crate::support::memory;
use crate::support::tuning::PREFETCH_DISTANCE;

/// The uncovered ones of some rows.
pub struct UncoveredOnes {
    /// Their columns, row by row.
    pub columns: Vec<u32>,
    /// For each row that has any, its place among the rows and its part of `columns`.
    pub rows: Vec<(usize, Range<usize>)>,
}

impl Sparse {
    /// The columns of a row's entries, and whether the one in each is uncovered.
    pub fn row(&self, row: u32) -> impl Iterator<Item = (u32, bool)> {
        let Span { start, len, .. } = self.spans[row as usize];
        let unpack = |&entry: &u32| (column_of(entry) as u32, self.is_still_uncovered(entry));
        self.entries[start..][..len as usize].iter().map(unpack)
    }

    /// As [`is_uncovered`], but also false if the column has been finished since.
    #[inline(always)]
    fn is_still_uncovered(&self, entry: u32) -> bool {
        is_uncovered(entry) & (self.live_weight[column_of(entry)] > 0)
    }

    /// Calls `visit` for each of the `rows`, with its place among them, its entries and its weight.
    #[inline(always)]
    pub fn for_each_row(&self, rows: &[u32], mut visit: impl FnMut(usize, &[u32], u32)) {
        // The rows are looked up in a separate loop, so that their cache misses overlap.
        let spans: Vec<_> = rows.iter().map(|&row| self.spans[row as usize]).collect();
        for (place, span) in spans.iter().enumerate() {
            if let Some(ahead) = spans.get(place + PREFETCH_DISTANCE) {
                prefetch_list(&self.entries, ahead.start, ahead.len as usize);
            }
            visit(place, &self.entries[span.start..][..span.len as usize], span.weight);
        }
    }

    /// False only if the row has no uncovered one in a column after this one.
    #[inline(always)]
    pub fn may_gain_after(&self, row: u32, column: u32) -> bool {
        column_of(self.leftovers[row as usize].first) > column as usize
    }

    /// The uncovered ones of these `rows`. The rows with a single one come first.
    #[inline(always)]
    pub fn uncovered_in(&self, rows: &[u32]) -> Result<UncoveredOnes> {
        let leftovers: Vec<_> = rows.iter().map(|&row| self.leftovers[row as usize]).collect();
        let most_ones: usize = leftovers.iter().map(|left| left.n_ones as usize).sum();
        // Every entry is written and only an uncovered one kept, which takes one spare place.
        let mut columns = memory::zeros(most_ones + 1, PURPOSE)?;
        let (mut parts, mut end) = (Vec::with_capacity(rows.len()), 0);
        let mut append = |place: u32, entries: &[u32]| {
            let start = end;
            for &entry in entries {
                columns[end] = column_of(entry) as u32;
                end += usize::from(self.is_still_uncovered(entry));
            }
            if end > start {
                parts.push((place as usize, start..end));
            }
        };
        let places_where = |is_wanted: fn(u32) -> bool| {
            let mut places = Vec::from_iter(0..rows.len() as u32);
            keep(&mut places, |place| is_wanted(leftovers[place as usize].n_ones));
            places
        };
        // A row with a single one need not be fetched.
        for place in places_where(|n_ones| n_ones == 1) {
            append(place, &[leftovers[place as usize].first]);
        }
        let places = places_where(|n_ones| n_ones > 1);
        let fetched: Vec<u32> = places.iter().map(|&place| rows[place as usize]).collect();
        self.for_each_row(&fetched, |index, entries, _| append(places[index], entries));
        Ok(UncoveredOnes { columns, rows: parts })
    }
}
