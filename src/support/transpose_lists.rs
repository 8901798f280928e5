//! Turning the lists of each row into those of each column, on all threads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::error::Result;
use super::lists::{Lists, PURPOSE, gallop};
use super::memory;
use super::runtime::Pacer;
use super::tuning;

impl Lists {
    /// For each `key` in `0..width`, the sorted positions of the lists with an item of that key.
    pub fn transpose<'a>(
        lists: impl Iterator<Item = &'a [u32]> + Clone + Sync,
        width: usize,
        key: impl Fn(u32) -> u32 + Sync,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let (runtime, count) = (pacer.runtime(), lists.size_hint().0);
        let sample = lists.clone().take(1 + count / tuning::SAMPLED_PART);
        let sampled: usize = sample.map(<[u32]>::len).sum();
        let mut parts = Vec::new();
        // Each thread counts the keys of its lists. The last takes all that are left, since `count`
        // is only a lower limit.
        let (n_items, setup) = (tuning::SAMPLED_PART * sampled, tuning::SETUP_PER_KEY * width);
        for part in runtime.parts(count, n_items, setup) {
            let len = if part.end == count { usize::MAX } else { part.len() };
            parts.push((part.start, len, memory::zeros::<usize>(width + 1, PURPOSE)?));
        }
        runtime.each(&mut parts, |(first, len, counts)| {
            let mut pacer = runtime.pacer();
            lists.clone().skip(*first).take(*len).try_for_each(|list| {
                list.iter().for_each(|&item| counts[key(item) as usize + 1] += 1);
                pacer.spend(list.len())
            })
        })?;
        // The counts become the places at which each thread writes each key.
        let mut total = 0;
        for key in 1..=width {
            for (.., starts) in &mut parts {
                total += std::mem::replace(&mut starts[key], total);
            }
        }
        let mut items = memory::zeros(total, PURPOSE)?;
        let places = shared(&mut items);
        runtime.each(&mut parts, |(first, len, starts)| {
            let mut pacer = runtime.pacer();
            for (list, position) in lists.clone().skip(*first).take(*len).zip(*first as u32..) {
                pacer.spend(list.len())?;
                for &item in list {
                    let next = &mut starts[key(item) as usize + 1];
                    places[*next].store(position, Relaxed);
                    *next += 1;
                }
            }
            Ok(())
        })?;
        pacer.spend(tuning::WORK_PER_TRANSPOSED_ITEM * total)?;
        // The last part's starts have been advanced to the ends of the lists.
        let (.., offsets) = parts.pop().expect("there is a part");
        Ok(Self { offsets, items })
    }

    /// As [`Self::transpose`] of sorted lists, a band of items at a time so that it stays in cache.
    pub fn transposed(&self, width: usize, pacer: &mut Pacer) -> Result<Self> {
        debug_assert!(self.iter().all(<[u32]>::is_sorted));
        let total = self.items.len();
        let least_items = tuning::LEAST_ITEMS_PER_LIST_AND_BAND * self.len() + 1;
        let bands = total / tuning::BAND_ITEMS.max(least_items);
        if bands < 2 {
            return Self::transpose(self.iter(), width, |item| item, pacer);
        }
        let (runtime, step) = (pacer.runtime(), width.div_ceil(bands));
        let mut offsets = memory::zeros(width + 1, PURPOSE)?;
        let mut items = memory::zeros(total, PURPOSE)?;
        let (mut later_ends, mut later_items) = (&mut offsets[1..], &mut items[..]);
        // Each thread takes a range of keys, and with it a part of every list and of the result.
        let parts = runtime.parts(width, total, tuning::SETUP_PER_LIST * self.len()).map(|part| {
            let below = |list: &[u32], end| list.partition_point(|&item| (item as usize) < end);
            let within =
                |list| &self[list][below(&self[list], part.start)..below(&self[list], part.end)];
            let rests: Vec<&[u32]> = (0..self.len()).map(within).collect();
            let before = total - later_items.len();
            let items = later_items.split_off_mut(..rests.iter().map(|rest| rest.len()).sum());
            let ends = later_ends.split_off_mut(..part.len());
            (part.start, rests, before, ends.unwrap_or_default(), items.unwrap_or_default())
        });
        runtime.each(parts, |(first, mut rests, before, ends, items)| {
            let (mut pieces, mut filled) = (rests.clone(), 0);
            for (ends, start) in ends.chunks_mut(step).zip((first..).step_by(step)) {
                runtime.check()?;
                for (piece, rest) in pieces.iter_mut().zip(&mut rests) {
                    (*piece, *rest) = rest.split_at(gallop(rest, 0, (start + ends.len()) as u32));
                    piece.iter().for_each(|&item| ends[item as usize - start] += 1);
                }
                ends.iter_mut().for_each(|end| filled += std::mem::replace(end, filled));
                for (piece, position) in pieces.iter().zip(0..) {
                    for &item in *piece {
                        let next = &mut ends[item as usize - start];
                        items[*next] = position;
                        *next += 1;
                    }
                }
                ends.iter_mut().for_each(|end| *end += before);
            }
            Ok(())
        })?;
        pacer.spend(tuning::WORK_PER_TRANSPOSED_ITEM * total)?;
        Ok(Self { offsets, items })
    }
}

/// Lets threads write to places that lie among each other's.
fn shared(items: &mut [u32]) -> &[AtomicU32] {
    const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
    // SAFETY: the two have the same layout, and the borrow is exclusive.
    unsafe { &*(std::ptr::from_mut(items) as *const [AtomicU32]) }
}
