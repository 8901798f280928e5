//! Many short lists of indices in one allocation.

mod sorted;

use std::ops::{Index, Range};

pub use sorted::{closure, common, gallop, intersection, is_subset, retain_common};

use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::tuning::PREFETCHED_LINES;

pub(super) const PURPOSE: &str = "the lists of the ones";

/// List `i` is the `items` from `offsets[i]` up to `offsets[i + 1]`.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Lists {
    pub offsets: Vec<usize>,
    pub items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { offsets: vec![0], items: Vec::new() }
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline(always)]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.span(list)]
    }
}

impl<L: IntoIterator<Item = u32>> FromIterator<L> for Lists {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

impl Lists {
    /// No lists yet, but room for so many with so many items in all.
    pub fn with_room(lists: usize, items: usize) -> Result<Self> {
        let mut empty = Self::default();
        empty.reserve(lists, items)?;
        Ok(empty)
    }

    #[inline]
    pub fn reserve(&mut self, lists: usize, items: usize) -> Result<()> {
        memory::reserve(&mut self.offsets, lists, PURPOSE)?;
        memory::reserve(&mut self.items, items, PURPOSE)
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn clear(&mut self) {
        self.offsets.truncate(1);
        self.items.clear();
    }

    #[inline(always)]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.offsets[list]..self.offsets[list + 1]
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.offsets.push(self.items.len());
    }

    #[inline(always)]
    pub fn push_slice(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.offsets.push(self.items.len());
    }

    /// Adds some `lists` of `other`.
    pub fn append(&mut self, other: &Self, lists: Range<usize>) {
        let (start, end) = (other.offsets[lists.start], self.items.len());
        self.items.extend_from_slice(&other.items[start..other.offsets[lists.end]]);
        self.offsets.extend(other.offsets[1..][lists].iter().map(|offset| offset - start + end));
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator + Clone {
        self.offsets.windows(2).map(|span| &self.items[span[0]..span[1]])
    }

    /// The lists at `positions`, in that order.
    pub fn select(&self, positions: &[usize], runtime: &Runtime) -> Result<Self> {
        let mut selected = Self::with_room(positions.len(), 0)?;
        let mut total = 0;
        selected.offsets.extend(positions.iter().map(|&list| {
            total += self.span(list).len();
            total
        }));
        selected.items = memory::zeros(total, PURPOSE)?;
        let (mut rest, offsets) = (&mut selected.items[..], &selected.offsets);
        let parts = runtime.parts(positions.len(), total, 0).map(|part| {
            let target = rest.split_off_mut(..offsets[part.end] - offsets[part.start]);
            (&positions[part], target.unwrap_or_default())
        });
        runtime.each(parts, |(positions, mut target)| {
            for &list in positions {
                match (&self[list], target.split_off_mut(..self[list].len()).unwrap_or_default()) {
                    ([only], [place]) => *place = *only,
                    (items, places) => places.copy_from_slice(items),
                }
            }
            Ok(())
        })?;
        Ok(selected)
    }
}

/// Asks the CPU to fetch `items` from `start` on.
#[inline(always)]
pub fn prefetch<T>(items: &[T], start: usize) {
    let _item = items.as_ptr().wrapping_add(start);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_item.cast());
    }
}

/// As [`prefetch`], for a list of `len` items.
#[inline(always)]
pub fn prefetch_list(items: &[u32], start: usize, len: usize) {
    const ITEMS_PER_LINE: usize = 16;
    for line in 0..PREFETCHED_LINES {
        prefetch(items, start + len.min(line * ITEMS_PER_LINE));
    }
}

/// As `Vec::retain`, without a branch that could not be predicted.
#[inline(always)]
pub fn keep(items: &mut Vec<u32>, mut is_kept: impl FnMut(u32) -> bool) {
    let (all, mut kept) = (&mut items[..], 0);
    for index in 0..all.len() {
        let item = all[index];
        all[kept] = item;
        kept += usize::from(is_kept(item));
    }
    items.truncate(kept);
}
