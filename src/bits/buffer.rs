//! Words that start on a cache line, so that no vector of them lies across two.

use std::ops::{Deref, DerefMut};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

/// A growable slice of words. It never shrinks its memory, so that hot loops can reuse it.
#[derive(Clone, Default)]
pub struct Buffer {
    lines: Vec<CacheLine>,
    len: usize,
}

impl Buffer {
    pub fn capacity(&self) -> usize {
        8 * self.lines.len()
    }

    /// Sets the length and returns the words. Those that it had are kept; further ones may hold
    /// anything.
    #[inline(always)]
    pub fn resize(&mut self, len: usize) -> &mut [u64] {
        if len > self.capacity() {
            self.grow(len);
        }
        self.len = len;
        self
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.lines.resize(len.div_ceil(8), CacheLine([0; 8]));
    }

    #[inline(always)]
    pub fn assign(&mut self, words: &[u64]) {
        self.resize(words.len()).copy_from_slice(words);
    }

    /// Becomes the set of `0..bits`, in so many `words`.
    #[inline(always)]
    pub fn fill_below(&mut self, bits: usize, words: usize) {
        for (index, word) in self.resize(words).iter_mut().enumerate() {
            *word = !u64::MAX.unbounded_shl(bits.saturating_sub(64 * index) as u32);
        }
    }
}

impl Deref for Buffer {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        // SAFETY: a line is eight words without padding, and `resize` keeps `len` within the lines.
        unsafe { std::slice::from_raw_parts(self.lines.as_ptr().cast(), self.len) }
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        // SAFETY: a line is eight words without padding, and `resize` keeps `len` within the lines.
        unsafe { std::slice::from_raw_parts_mut(self.lines.as_mut_ptr().cast(), self.len) }
    }
}
