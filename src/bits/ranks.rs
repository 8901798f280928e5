//! Sorting a few items by counting, for each, how many come before it.
//!
//! Comparing all pairs on vectors takes no branch, whereas a sort mispredicts many.

use super::tuning::RANK_GROUP;

/// A key is packed into an `i32` above its item's index, which breaks ties.
const INDEX_BITS: u32 = 8;
const MOST_ITEMS: usize = 1 << INDEX_BITS;
const KEY_LIMIT: u32 = 1 << (31 - INDEX_BITS);

/// The scratch memory of [`Self::sort`].
#[derive(Default)]
pub struct Ranks {
    keys: Vec<i32>,
    long_keys: Vec<u64>,
}

impl Ranks {
    /// Makes `sorted` the `items` by falling `key`; equal ones keep their order.
    #[inline(always)]
    pub fn sort<T: Copy + Default>(
        &mut self,
        items: &[T],
        key: impl Fn(&T) -> u32,
        sorted: &mut Vec<T>,
    ) {
        sorted.resize(items.len(), T::default());
        self.keys.resize(MOST_ITEMS, 0);
        let mut union = 0;
        for ((index, item), packed) in items.iter().enumerate().zip(&mut self.keys) {
            union |= key(item);
            *packed = (key(item) << INDEX_BITS | (MOST_ITEMS - 1 - index) as u32) as i32;
        }
        if items.len() > MOST_ITEMS || union >= KEY_LIMIT {
            self.sort_by_long_keys(items, key, sorted);
            return;
        }
        for (group, keys) in items.chunks(RANK_GROUP).zip(self.keys.as_chunks::<RANK_GROUP>().0) {
            let mut ranks = [0u32; RANK_GROUP];
            for &other in &self.keys[..items.len()] {
                // An opaque key keeps the compiler to vectors across the group.
                let other = std::hint::black_box(other);
                for (rank, &packed) in ranks.iter_mut().zip(keys) {
                    // Adding the comparison keeps the loop branch-free.
                    *rank += u32::from(other > packed);
                }
            }
            for (item, rank) in group.iter().zip(ranks) {
                sorted[rank as usize] = *item;
            }
        }
    }

    /// An ordinary sort, for items that are too many or keys that are too large to pack.
    #[inline(always)]
    fn sort_by_long_keys<T: Copy>(
        &mut self,
        items: &[T],
        key: impl Fn(&T) -> u32,
        sorted: &mut [T],
    ) {
        self.long_keys.clear();
        self.long_keys
            .extend((0..).zip(items).map(|(index, item)| u64::from(!key(item)) << 32 | index));
        self.long_keys.sort_unstable();
        for (target, &key) in sorted.iter_mut().zip(&self.long_keys) {
            *target = items[key as u32 as usize];
        }
    }
}
