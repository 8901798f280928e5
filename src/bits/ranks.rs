//! Ordering a node's columns by support, where comparing all pairs beats a sort's wrong guesses.

/// So many keys are compared with one at once.
const GROUP: usize = 32;
const MOST: usize = 8 * GROUP;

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
        self.keys.resize(MOST, 0);
        let mut union = 0;
        for ((index, item), packed) in items.iter().enumerate().zip(&mut self.keys) {
            union |= key(item);
            *packed = (key(item) << 8 | (255 - index as u32)) as i32;
        }
        if items.len() > MOST || union >= 1 << 23 {
            self.long_keys.clear();
            self.long_keys
                .extend((0..).zip(items).map(|(index, item)| u64::from(!key(item)) << 32 | index));
            self.long_keys.sort_unstable();
            for (target, &key) in sorted.iter_mut().zip(&self.long_keys) {
                *target = items[key as u32 as usize];
            }
            return;
        }
        for (group, own) in items.chunks(GROUP).zip(self.keys.as_chunks::<GROUP>().0) {
            let mut ranks = [0u32; GROUP];
            for &other in &self.keys[..items.len()] {
                // An opaque key keeps the compiler to vectors across the group.
                let other = std::hint::black_box(other);
                for (rank, &own) in ranks.iter_mut().zip(own) {
                    *rank += u32::from(other > own);
                }
            }
            for (item, rank) in group.iter().zip(ranks) {
                sorted[rank as usize] = *item;
            }
        }
    }
}
