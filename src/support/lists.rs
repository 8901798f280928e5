//! Many short lists of indices in one allocation, and operations on sorted lists.

use std::ops::{Index, Range};

use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "the lists of the ones";

/// The items of a band, and the fewest that a list should give to one. Tests have tiny bands.
const BAND_ITEMS: usize = if cfg!(test) { 8 } else { 1 << 16 };
const LEAST_PIECE: usize = if cfg!(test) { 1 } else { 32 };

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

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator + Clone {
        self.offsets.windows(2).map(|span| &self.items[span[0]..span[1]])
    }

    /// The lists at `positions`, in that order.
    pub fn select(&self, positions: &[usize]) -> Result<Self> {
        let items = positions.iter().map(|&list| self.span(list).len()).sum();
        let mut selected = Self::with_room(positions.len(), items)?;
        positions.iter().for_each(|&list| selected.push(self[list].iter().copied()));
        Ok(selected)
    }

    /// As [`Self::transpose`] of sorted lists, a band of items at a time so that it stays in cache.
    pub fn transposed(&self, width: usize, pacer: &mut Pacer) -> Result<Self> {
        debug_assert!(self.iter().all(<[u32]>::is_sorted));
        // Each band looks at every list, which must stay a small part of the work.
        let bands =
            (self.items.len() / BAND_ITEMS).min(self.items.len() / (LEAST_PIECE * self.len() + 1));
        if bands < 2 {
            return Self::transpose(self.iter(), width, |item| item, pacer);
        }
        let (mut rests, step) = (self.iter().collect::<Vec<_>>(), width.div_ceil(bands));
        let mut whole = Self::with_room(width, self.items.len())?;
        for start in (0..width).step_by(step) {
            let end = width.min(start + step);
            let mut pieces = Vec::with_capacity(rests.len());
            for rest in &mut rests {
                let piece;
                (piece, *rest) = rest.split_at(gallop(rest, 0, end as u32));
                pieces.push(piece);
            }
            let band = Self::transpose(
                pieces.iter().copied(),
                end - start,
                |item| item - start as u32,
                pacer,
            )?;
            let before = whole.items.len();
            whole.offsets.extend(band.offsets[1..].iter().map(|offset| before + offset));
            whole.items.extend(band.items);
        }
        Ok(whole)
    }

    /// For each `key` in `0..width`, the sorted positions of the lists with an item of that key.
    pub fn transpose<'a>(
        lists: impl Iterator<Item = &'a [u32]> + Clone,
        width: usize,
        key: impl Fn(u32) -> u32,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        // Shifted by one, each start is advanced to its list's end: the next list's start.
        memory::require(8 * width, PURPOSE)?;
        let mut offsets = vec![0; width + 2];
        for list in lists.clone() {
            pacer.spend(list.len())?;
            list.iter().for_each(|&item| offsets[key(item) as usize + 2] += 1);
        }
        (2..offsets.len()).for_each(|index| offsets[index] += offsets[index - 1]);
        memory::require(4 * offsets[width + 1], PURPOSE)?;
        let mut items = vec![0; offsets[width + 1]];
        for (position, list) in lists.enumerate() {
            pacer.spend(list.len())?;
            for &item in list {
                let next = &mut offsets[key(item) as usize + 1];
                items[*next] = position as u32;
                *next += 1;
            }
        }
        offsets.pop();
        Ok(Self { offsets, items })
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
    kept.retain(|&item| {
        position = gallop(other, position, item);
        other.get(position) == Some(&item)
    });
}

pub fn is_subset(part: &[u32], whole: &[u32]) -> bool {
    let mut position = 0;
    part.len() <= whole.len()
        && part.iter().all(|&item| {
            position = gallop(whole, position, item);
            whole.get(position) == Some(&item)
        })
}

/// The items common to the `chosen` lists, given that there are at least `at_least` of them.
pub fn common(lists: &Lists, chosen: &[u32], at_least: usize) -> Vec<u32> {
    let each = chosen.iter().map(|&list| &lists[list as usize]);
    // Looking for the shortest of very many would cost more than it saves.
    let shortest = each.clone().take(64).min_by_key(|list| list.len()).unwrap_or_default();
    let mut items = shortest.to_vec();
    for list in each.filter(|list| !std::ptr::eq(*list, shortest)) {
        if items.len() <= at_least {
            break;
        }
        retain_common(&mut items, list);
    }
    items
}
