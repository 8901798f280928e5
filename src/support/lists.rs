//! Many short lists of indices in one allocation, and operations on sorted lists.

use std::ops::{Index, Range};

use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::tuning::{
    LISTS_BEFORE_CROSSING, LISTS_TO_START_FROM, PREFETCHED_LINES, WINDOW,
};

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

/// The first position from `from` on whose item is at least `target`; fast when it is near.
#[inline]
pub fn gallop(sorted: &[u32], from: usize, target: u32) -> usize {
    let (mut low, mut stride) = (from, 1);
    while low + stride <= sorted.len() && sorted[low + stride - 1] < target {
        low += stride;
        stride *= 2;
    }
    let high = (low + stride - 1).min(sorted.len());
    low + sorted[low..high].partition_point(|&item| item < target)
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

/// Keeps the items of `kept` that `other` has too. Both are sorted.
pub fn retain_common(kept: &mut Vec<u32>, other: &[u32]) {
    let mut position = 0;
    // The time goes by the list whose items are looked up.
    if WINDOW * other.len() < kept.len() {
        *kept = other.iter().copied().filter(|&item| has_next(kept, &mut position, item)).collect();
        return;
    }
    keep(kept, |item| has_next(other, &mut position, item));
}

pub fn is_subset(part: &[u32], whole: &[u32]) -> bool {
    part.len() <= whole.len() && first_missing(part, whole).is_none()
}

/// The first item of `part` that `whole` lacks. Both are sorted.
fn first_missing(part: &[u32], whole: &[u32]) -> Option<u32> {
    let mut position = 0;
    part.iter().copied().find(|&item| !has_next(whole, &mut position, item))
}

/// Whether `sorted` has `item`, in a series of calls with rising items that share the `position`.
///
/// A window of items is compared at once. Finding the very place would take branches that cannot
/// be predicted, whereas the window mostly serves the next items too.
#[inline(always)]
fn has_next(sorted: &[u32], position: &mut usize, item: u32) -> bool {
    if sorted.get(*position + WINDOW - 1).is_some_and(|&last| last < item) {
        *position = gallop(sorted, *position + WINDOW, item);
    }
    let rest = &sorted[*position..];
    match rest.first_chunk::<WINDOW>().or_else(|| sorted.last_chunk()) {
        Some(window) => window.iter().fold(false, |any, &other| any | (other == item)),
        None => rest.contains(&item),
    }
}

/// The items that all the `chosen` lists have.
#[inline]
pub fn intersection(lists: &Lists, chosen: &[u32]) -> Vec<u32> {
    common(lists, chosen, 0)
}

/// The items that all the `chosen` lists have, which include the `known` ones. `crossing` has for
/// each item the lists that have it, and all is sorted.
///
/// After the first few lists, each item that is still in doubt is checked against its crossing list,
/// which is read in order, whereas the chosen lists are scattered over the memory.
pub fn closure((lists, crossing): (&Lists, &Lists), chosen: &[u32], known: &[u32]) -> Vec<u32> {
    let (first, rest) = chosen.split_at(chosen.len().min(LISTS_BEFORE_CROSSING));
    let mut items = narrowed(short_list(lists, chosen), lists, first, known.len());
    let mut n_certain = 0;
    while !rest.is_empty() && n_certain < items.len() && items.len() > known.len() {
        let item = items[n_certain];
        let is_known = known.binary_search(&item).is_ok();
        match (!is_known).then(|| first_missing(rest, &crossing[item as usize])).flatten() {
            // A list that lacks one item mostly lacks others too.
            Some(list) => retain_common(&mut items, &lists[list as usize]),
            None => n_certain += 1,
        }
    }
    items
}

/// As [`intersection`], but it can stop early, given that there are at least `at_least` of them.
pub fn common(lists: &Lists, chosen: &[u32], at_least: usize) -> Vec<u32> {
    narrowed(short_list(lists, chosen), lists, chosen, at_least)
}

/// One of the `chosen` lists that is good to start an intersection from.
fn short_list<'a>(lists: &'a Lists, chosen: &[u32]) -> &'a [u32] {
    let first = chosen.iter().take(LISTS_TO_START_FROM).map(|&list| &lists[list as usize]);
    first.min_by_key(|list| list.len()).unwrap_or_default()
}

/// As [`common`], for the items of `start`.
fn narrowed(start: &[u32], lists: &Lists, chosen: &[u32], at_least: usize) -> Vec<u32> {
    let mut items = start.to_vec();
    let each = chosen.iter().map(|&list| &lists[list as usize]);
    for list in each.filter(|list| !std::ptr::eq(*list, start)) {
        if items.len() <= at_least {
            break;
        }
        retain_common(&mut items, list);
    }
    items
}
