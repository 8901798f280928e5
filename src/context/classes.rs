//! Sorting lines into classes of equal ones, by their hashes.

use std::borrow::Cow;

use xxhash_rust::xxh3::xxh3_64;

use super::tuning::{self, work};
use crate::support::error::Result;
use crate::support::lists::{Lists, prefetch};
use crate::support::memory;
use crate::support::runtime::Pacer;
use crate::support::tuning::ITEMS_IN_CACHE;

const PURPOSE: &str = "telling equal lines";

/// A distinct line takes an offset and the number of its class.
const LINE_BYTES: usize = size_of::<usize>() + size_of::<u32>();

/// The class of an empty line.
pub const EMPTY: u32 = u32::MAX;

/// Lines, sorted into classes of equal ones that are numbered by first appearance.
#[derive(Default)]
pub struct Classes {
    /// The items of each class.
    pub distinct: Lists,
    /// The class of each line, or [`EMPTY`].
    pub class_of: Vec<u32>,
    /// The number of items in all lines together.
    pub n_items: u64,
    index: Index,
    /// The lines and the items that there will be in the end.
    expected: Option<(usize, usize)>,
}

impl Classes {
    pub fn push(&mut self, line: &[u32]) -> Result<()> {
        let mut class = EMPTY;
        if !line.is_empty() {
            self.distinct.reserve(1, line.len())?;
            self.index.make_room(1)?;
            class = self.index.find_or_add(hash(line), |class| &self.distinct[class] == line);
            if class as usize == self.distinct.len() {
                self.distinct.push_slice(line);
            }
        }
        self.push_class(class, line.len())
    }

    /// As [`Self::push`] for many lines and their [`hash`]es, whose cache misses overlap.
    pub fn push_all(&mut self, lines: &Lists, hashes: &[u64]) -> Result<()> {
        self.grow_at_once();
        let Self { distinct, class_of, n_items, index, .. } = self;
        distinct.reserve(lines.len(), lines.items.len())?;
        memory::reserve(class_of, lines.len(), PURPOSE)?;
        index.make_room(lines.len())?;
        let (known, mut firsts) = (distinct.len(), Vec::with_capacity(lines.len()));
        class_of.extend(lines.iter().enumerate().map(|(place, line)| {
            index.prefetch(hashes[(place + tuning::SLOT_PREFETCH_DISTANCE).min(hashes.len() - 1)]);
            if line.is_empty() {
                return EMPTY;
            }
            let class = index.find_or_add(hashes[place], |class| match class.checked_sub(known) {
                Some(new) => &lines[firsts[new]] == line,
                None => &distinct[class] == line,
            });
            firsts.extend((class as usize == known + firsts.len()).then_some(place));
            class
        }));
        for run in firsts.chunk_by(|a, b| a + 1 == *b) {
            distinct.append(lines, run[0]..run[0] + run.len());
        }
        *n_items += lines.items.len() as u64;
        Ok(())
    }

    /// Adds a line of a known class, which has so many `items`.
    #[inline(always)]
    pub fn push_class(&mut self, class: u32, items: usize) -> Result<()> {
        memory::reserve(&mut self.class_of, 1, PURPOSE)?;
        self.class_of.push(class);
        self.n_items += items as u64;
        Ok(())
    }

    /// Prepares for so many `lines` and `items`, since growing step by step is slow beyond the
    /// cache.
    pub fn expect(&mut self, lines: usize, items: usize) {
        // Without room it grows as needed, and equal lines need none.
        drop(self.index.make_room(lines));
        self.expected = Some((lines, items));
    }

    /// Takes the room that is expected, once many lines have turned out distinct.
    fn grow_at_once(&mut self) {
        let is_large = self.distinct.items.len() > tuning::CACHES_BEFORE_RESERVING * ITEMS_IN_CACHE;
        if let Some((lines, items)) = self.expected.take_if(|_| is_large)
            && size_of::<u32>() * items + LINE_BYTES * lines
                < memory::available() / tuning::RESERVED_PART
        {
            let lines = lines.saturating_sub(self.class_of.len());
            drop(self.distinct.reserve(lines, items.saturating_sub(self.n_items as usize)));
            drop(memory::reserve(&mut self.class_of, lines, PURPOSE));
        }
    }

    pub fn line(&self, index: usize) -> &[u32] {
        match self.class_of[index] {
            EMPTY => &[],
            class => &self.distinct[class as usize],
        }
    }

    /// The hash of each class.
    pub fn hashes(&self) -> &[u64] {
        &self.index.hashes
    }
}

/// The class of each of `lines` as [`Classes`] gives it, and the first line of each class.
pub fn classify(lines: &Lists, pacer: &mut Pacer) -> Result<(Vec<u32>, Vec<usize>)> {
    let (mut index, mut firsts) = (Index::default(), Vec::new());
    let mut class_of = memory::zeros(lines.len(), PURPOSE)?;
    for ((place, line), class) in lines.iter().enumerate().zip(&mut class_of) {
        pacer.spend(line.len() + work::HASH_LOOKUP)?;
        *class = match line {
            [] => EMPTY,
            _ => {
                index.make_room(1)?;
                index.find_or_add(hash(line), |class| &lines[firsts[class]] == line)
            }
        };
        if *class as usize == firsts.len() {
            memory::reserve(&mut firsts, 1, PURPOSE)?;
            firsts.push(place);
        }
    }
    Ok((class_of, firsts))
}

/// The classes by their hashes. No library's table can be told to fetch a slot ahead of its use.
#[derive(Default)]
struct Index {
    hashes: Vec<u64>,
    /// A power of two, at most half full. Each is zero, or a class plus one in the bits that count
    /// the slots, below more bits of its hash.
    slots: Vec<u32>,
}

impl Index {
    #[inline(always)]
    fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, hash as usize & self.slots.len().wrapping_sub(1));
    }

    /// The class with this hash that `is_equal`, or else a new one, for which there must be room.
    #[inline(always)]
    fn find_or_add(&mut self, hash: u64, is_equal: impl Fn(usize) -> bool) -> u32 {
        let class = probe(&mut self.slots, hash, self.hashes.len(), is_equal);
        self.hashes.extend((class == self.hashes.len()).then_some(hash));
        class as u32
    }

    #[inline(always)]
    fn make_room(&mut self, more: usize) -> Result<()> {
        let classes = self.hashes.len() + more;
        memory::reserve(&mut self.hashes, more, PURPOSE)?;
        if 2 * classes > self.slots.len() { self.grow(classes) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, classes: usize) -> Result<()> {
        self.slots = memory::zeros((2 * classes).next_power_of_two(), PURPOSE)?;
        for (class, &hash) in self.hashes.iter().enumerate() {
            probe(&mut self.slots, hash, class, |_| false);
        }
        Ok(())
    }
}

/// The equal class with this hash, or else `new`, which is entered.
#[inline(always)]
fn probe(slots: &mut [u32], hash: u64, new: usize, is_equal: impl Fn(usize) -> bool) -> usize {
    let mask = slots.len() - 1;
    let (mut place, tag) = (hash as usize & mask, (hash >> 32) as usize & !mask);
    while slots[place] != 0 {
        let entry = slots[place] as usize ^ tag;
        if entry <= mask && is_equal(entry - 1) {
            return entry - 1;
        }
        place = (place + 1) & mask;
    }
    slots[place] = (tag | (new + 1)) as u32;
    new
}

#[inline(always)]
pub(super) fn hash(line: &[u32]) -> u64 {
    xxh3_64(&little_endian(line))
}

pub(super) fn little_endian(items: &[u32]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(items).into()
    } else {
        items.iter().flat_map(|item| item.to_le_bytes()).collect()
    }
}
