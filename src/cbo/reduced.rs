//! A sparse node's own copy of its rows, as in LCM: without the columns that all or only one of
//! them have, numbered from zero, and with the rows of each child delivered in one pass.

use super::child::Candidate;
use super::gathered::Gathered;
use super::source::Source;
use super::tuning::WORDS_PER_ENTRY;
use crate::bits::{self, Buffer};
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;

/// A row on its way to the list of a child, whose column has this `place`, counted from one.
#[derive(Clone, Copy, Default)]
struct Delivery {
    row: u32,
    place: u32,
}

/// The rows of a list node, and those of each of its children.
#[derive(Default)]
pub struct Reduced {
    /// The columns of each row.
    entries: Lists,
    /// The same rows as bitsets of so many `words`, unless that is zero.
    lines: Buffer,
    words: usize,
    /// The context's number for each column: the guards, and then the children.
    columns: Vec<u32>,
    guards: usize,
    /// The rows of each child.
    occurrences: Lists,
    deliveries: Vec<Delivery>,
    /// The most entries that have been announced.
    most_entries: usize,
}

impl Reduced {
    /// Fails unless it can grow to so many entries.
    #[inline(always)]
    pub fn announce(&mut self, entries: usize) -> Result<()> {
        if entries > self.most_entries {
            // The bitsets count twice beside the lists, since they are copied as they grow.
            memory::require((16 + 16 * WORDS_PER_ENTRY) * entries, "listing the concepts")?;
            self.most_entries = entries;
        }
        Ok(())
    }

    /// Copies the `gathered` rows with the columns of `order`, which is left with the guards first
    /// and then the children. `places` is zero before and after. Returns the number of guards.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        source: &Source,
        added: u32,
        gathered: &Gathered,
        lanes: usize,
        order: &mut [Candidate],
        places: &mut [u32],
    ) -> usize {
        self.number_columns(source, added, order, places);
        let (guards, children) = order.split_at(self.guards);
        let n_deliveries = self.start_occurrences(children);
        let entries =
            n_deliveries + guards.iter().map(|guard| guard.support as usize).sum::<usize>();
        let words = bits::words_for(order.len()).next_multiple_of(lanes);
        self.words = if words * gathered.n_rows() <= WORDS_PER_ENTRY * entries { words } else { 0 };
        self.entries.offsets.resize(gathered.n_rows() + 1, 0);
        self.entries.items.resize(entries + 1, 0);
        self.deliveries.resize(self.deliveries.len().max(n_deliveries + 1), Delivery::default());
        self.copy_entries(gathered, words, places);
        self.deliver(n_deliveries);
        order.iter().for_each(|candidate| places[candidate.column as usize] = 0);
        self.guards
    }

    /// Sorts `order`, and notes each column's place in it, counted from one.
    #[inline(always)]
    fn number_columns(
        &mut self,
        source: &Source,
        added: u32,
        order: &mut [Candidate],
        places: &mut [u32],
    ) {
        self.guards = 0;
        for index in 0..order.len() {
            order.swap(index, self.guards);
            // Adding the comparison keeps the partition branch-free.
            self.guards += usize::from(order[self.guards].column < added);
        }
        order[self.guards..].sort_unstable_by_key(Candidate::rarest_first);
        self.columns.clear();
        for (&Candidate { column, .. }, place) in order.iter().zip(1..) {
            places[column as usize] = place;
            self.columns.push(source.column(column));
        }
    }

    /// Lays out the children's lists of rows, and returns their total length.
    #[inline(always)]
    fn start_occurrences(&mut self, children: &[Candidate]) -> usize {
        // Shifted by one, each start is advanced to its list's end: the next list's start.
        let ends = &mut self.occurrences.offsets;
        ends.clear();
        ends.push(0);
        let mut total = 0;
        for child in children {
            ends.push(total);
            total += child.support as usize;
        }
        total
    }

    /// Writes the lists, the deliveries and the bitsets of so many `words`, if there are any, in
    /// one pass. It is branch-free: each entry is written, and an end moves on only if it is kept.
    #[inline(always)]
    fn copy_entries(&mut self, gathered: &Gathered, words: usize, places: &[u32]) {
        let Lists { offsets, items } = &mut self.entries;
        let (items, offsets, deliveries) =
            (&mut items[..], &mut offsets[1..], &mut self.deliveries[..]);
        let (lines, guards) = (self.lines.resize(self.words * gathered.n_rows()), self.guards);
        lines.fill(0);
        let (mut kept, mut n_deliveries) = (0, 0);
        for (row, column) in gathered.cells() {
            let place = places[column] as usize;
            (items[kept], deliveries[n_deliveries]) =
                (place.wrapping_sub(1) as u32, Delivery { row: row as u32, place: place as u32 });
            kept += usize::from(place != 0);
            n_deliveries += usize::from(place > guards);
            offsets[row] = kept;
            let bit = place.saturating_sub(1);
            if let Some(word) = lines.get_mut(row * words + bit / 64) {
                *word |= u64::from(place != 0) << (bit % 64);
            }
        }
    }

    /// Appends the row of each of the first `count` deliveries to its child's list.
    #[inline(always)]
    fn deliver(&mut self, count: usize) {
        let Lists { offsets: ends, items: delivered } = &mut self.occurrences;
        delivered.resize(count, 0);
        let (ends, delivered, guards) = (&mut ends[..], &mut delivered[..], self.guards);
        for &Delivery { row, place } in &self.deliveries[..count] {
            let end = &mut ends[place as usize - guards];
            delivered[*end] = row;
            *end += 1;
        }
    }

    /// These lists, for a node with `rows` and `intent`.
    #[inline(always)]
    pub fn source<'a>(&'a self, rows: &'a [u32], intent: &'a [u32]) -> Source<'a> {
        let Self { entries, lines, words, columns, .. } = self;
        let (width, words) = (columns.len(), *words);
        Source { entries, width, lines, words, intent, intent_bits: &[], rows, columns }
    }

    /// The column and the rows of a child.
    #[inline(always)]
    pub fn child(&self, index: usize) -> (u32, &[u32]) {
        ((self.guards + index) as u32, &self.occurrences[index])
    }
}
