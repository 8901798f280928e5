//! A sparse node's own copy of its rows, as in LCM: without the columns that all or only one of
//! them have, numbered from zero, and with the rows of each child delivered in one pass.

use super::source::Source;
use crate::bits::{self, Buffer};
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;

/// Rows are also kept as bitsets if those are not much longer than the lists.
const WORDS_PER_ENTRY: usize = 2;

/// The entries of some rows in one run, since the end of each row cannot be predicted.
#[derive(Default)]
pub struct Run {
    columns: Vec<u32>,
    /// The place among the chosen rows.
    rows: Vec<u32>,
    len: usize,
}

impl Run {
    /// So many entries are copied at once, whatever follows the row.
    const PIECE: usize = 16;

    #[inline(always)]
    pub fn gather(&mut self, source: &Lists, rows: &[u32]) {
        self.len = 0;
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&ahead) = rows.get(index + 16) {
                lists::prefetch(&source.offsets, ahead as usize);
            }
            if let Some(&ahead) = rows.get(index + 8) {
                lists::prefetch(&source.items, source.offsets[ahead as usize]);
                lists::prefetch(&source.items, source.offsets[ahead as usize] + Self::PIECE - 1);
            }
            let span = source.span(row as usize);
            let (start, end) = (self.len, self.len + span.len());
            if self.columns.len() < end + Self::PIECE {
                self.grow(end + end / 4 + Self::PIECE);
            }
            match source.items.get(span.start..span.start + Self::PIECE) {
                Some(piece) if span.len() <= Self::PIECE => {
                    self.columns[start..start + Self::PIECE].copy_from_slice(piece);
                    self.rows[start..start + Self::PIECE].fill(index as u32);
                }
                _ => {
                    self.columns[start..end].copy_from_slice(&source.items[span]);
                    self.rows[start..end].fill(index as u32);
                }
            }
            self.len = end;
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        for own in [&mut self.columns, &mut self.rows] {
            own.reserve_exact(len - own.len());
            own.resize(len, 0);
        }
    }

    #[inline(always)]
    pub fn columns(&self) -> &[u32] {
        &self.columns[..self.len]
    }

    /// Rows and columns.
    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().zip(self.columns()).map(|(&row, &column)| (row as usize, column as usize))
    }
}

#[derive(Default)]
pub struct Reduced {
    entries: Lists,
    lines: Buffer,
    words: usize,
    /// The context's number for each column: the guards, and then the children.
    columns: Vec<u32>,
    guards: usize,
    /// The rows of each child.
    occurrences: Lists,
    /// The rows and the places of the entries to deliver there.
    open: Vec<(u32, u32)>,
    most_entries: usize,
}

impl Reduced {
    /// Fails unless it can grow to so many entries.
    #[inline(always)]
    pub fn announce(&mut self, entries: usize) -> Result<()> {
        if entries > self.most_entries {
            // The lists, and the bitsets twice, since they are copied as they grow.
            memory::require((16 + 16 * WORDS_PER_ENTRY) * entries, "listing the concepts")?;
            self.most_entries = entries;
        }
        Ok(())
    }

    /// Copies the `height` rows of `run` with the columns of `order`, which has supports and
    /// columns and is sorted here. `places` is zero before and after. Returns the number of guards.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        source: &Source,
        added: u32,
        (run, height): (&Run, usize),
        lanes: usize,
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
        let entries =
            total + order[..self.guards].iter().map(|guard| guard.0 as usize).sum::<usize>();
        let words = bits::words_for(order.len()).next_multiple_of(lanes);
        self.words = if words * height <= WORDS_PER_ENTRY * entries { words } else { 0 };
        let Lists { offsets, items } = &mut self.entries;
        offsets.resize(height + 1, 0);
        items.resize(entries + 1, 0);
        self.open.resize(self.open.len().max(total + 1), (0, 0));
        let (items, offsets, open) = (&mut items[..], &mut offsets[1..], &mut self.open[..]);
        let (lines, guards) = (self.lines.resize(self.words * height), self.guards);
        lines.fill(0);
        let (mut kept, mut n_open) = (0, 0);
        for (row, column) in run.cells() {
            let place = places[column] as usize;
            (items[kept], open[n_open]) =
                (place.wrapping_sub(1) as u32, (row as u32, place as u32));
            kept += usize::from(place != 0);
            n_open += usize::from(place > guards);
            offsets[row] = kept;
            let bit = place.saturating_sub(1);
            if let Some(word) = lines.get_mut(row * words + bit / 64) {
                *word |= u64::from(place != 0) << (bit % 64);
            }
        }
        delivered.resize(total, 0);
        let (ends, delivered) = (&mut ends[..], &mut delivered[..]);
        for &(row, place) in &open[..total] {
            let end = &mut ends[place as usize - guards];
            delivered[*end] = row;
            *end += 1;
        }
        order.iter().for_each(|child| places[child.1 as usize] = 0);
        self.guards
    }

    /// These lists, for a node with `rows` and `intent`.
    #[inline(always)]
    pub fn source<'a>(&'a self, rows: &'a [u32], intent: &'a [u32]) -> Source<'a> {
        let Self { entries, lines, words, columns, .. } = self;
        let (width, words) = (columns.len(), *words);
        Source { entries, width, lines, words, intent, owned: &[], rows, columns }
    }

    /// The column and the rows of a child.
    #[inline(always)]
    pub fn child(&self, index: usize) -> (u32, &[u32]) {
        ((self.guards + index) as u32, &self.occurrences[index])
    }
}
