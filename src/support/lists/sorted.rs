//! Searching sorted lists, and what they have in common.

use super::{Lists, keep};
use crate::support::tuning::{
    LENGTH_RATIO_TO_SWAP, LISTS_BEFORE_CROSSING, LISTS_TO_START_FROM, WINDOW,
};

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

/// Keeps the items of `kept` that `other` has too. Both are sorted.
pub fn retain_common(kept: &mut Vec<u32>, other: &[u32]) {
    let mut position = 0;
    // Each item of one list is looked up in the other, so a far shorter list should be the one.
    if LENGTH_RATIO_TO_SWAP * other.len() < kept.len() {
        *kept = other
            .iter()
            .copied()
            .filter(|&item| contains_from(kept, &mut position, item))
            .collect();
        return;
    }
    keep(kept, |item| contains_from(other, &mut position, item));
}

pub fn is_subset(part: &[u32], whole: &[u32]) -> bool {
    part.len() <= whole.len() && first_missing(part, whole).is_none()
}

/// The first item of `part` that `whole` lacks. Both are sorted.
fn first_missing(part: &[u32], whole: &[u32]) -> Option<u32> {
    let mut position = 0;
    part.iter().copied().find(|&item| !contains_from(whole, &mut position, item))
}

/// Whether `sorted` has `item`, in a series of calls with rising items that share the `position`.
///
/// A window of items is compared at once. Finding the very place would take branches that cannot
/// be predicted, whereas the window mostly serves the next items too.
#[inline(always)]
fn contains_from(sorted: &[u32], position: &mut usize, item: u32) -> bool {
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
/// After the first few lists, each item that is still in doubt is checked against its crossing
/// list, which is read in order, whereas the chosen lists are scattered over the memory.
pub fn closure((lists, crossing): (&Lists, &Lists), chosen: &[u32], known: &[u32]) -> Vec<u32> {
    let (first, rest) = chosen.split_at(chosen.len().min(LISTS_BEFORE_CROSSING));
    let mut items = narrowed(starting_list(lists, chosen), lists, first, known.len());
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
    narrowed(starting_list(lists, chosen), lists, chosen, at_least)
}

/// One of the `chosen` lists that is good to start an intersection from.
fn starting_list<'a>(lists: &'a Lists, chosen: &[u32]) -> &'a [u32] {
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
