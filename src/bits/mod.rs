//! Sets as slices of 64-bit words.
//!
//! The loops here are plain Rust that is always inlined, so that each [`Kernel`] compiles them
//! for its own instruction set.

mod bit_transpose;
mod buffer;
mod counters;
mod kernel;
mod place_counts;
mod ranks;
mod squeeze;
mod tuning;
mod weights;
pub mod wide;

pub use bit_transpose::transpose;
pub use buffer::Buffer;
pub use counters::Counters;
pub(crate) use kernel::with_kernel;
pub use kernel::{Backend, Floats, Kernel, Scalar, Stride, Words};
pub use place_counts::PlaceCounts;
pub use ranks::Ranks;
pub use squeeze::Squeeze;
pub use weights::{SubsetWeights, Weights};

use tuning::SUBSET_BLOCK_WORDS;

#[inline(always)]
pub fn words_for(bits: usize) -> usize {
    bits.div_ceil(64)
}

#[inline(always)]
pub fn set(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

#[inline(always)]
pub fn get(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 != 0
}

#[inline(always)]
pub fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline(always)]
pub fn count_common(a: &[u64], b: &[u64]) -> u64 {
    a.iter().zip(b).map(|(a, b)| u64::from((a & b).count_ones())).sum()
}

/// Whether `whole` has every member of `part`. Long sets are compared in blocks, which the compiler
/// turns into vectors.
#[inline(always)]
pub fn is_subset(part: &[u64], whole: &[u64]) -> bool {
    let ((blocks, rest), whole) = (part.as_chunks::<SUBSET_BLOCK_WORDS>(), &whole[..part.len()]);
    let (other_blocks, other_rest) = whole.as_chunks::<SUBSET_BLOCK_WORDS>();
    let exceeds = |a: &[u64], b: &[u64]| a.iter().zip(b).fold(0, |any, (a, b)| any | a & !b) != 0;
    for (part, whole) in blocks.iter().zip(other_blocks) {
        if exceeds(part, whole) {
            return false;
        }
    }
    !exceeds(rest, other_rest)
}

#[inline(always)]
pub fn intersect(target: &mut [u64], other: &[u64]) {
    for (target, other) in target.iter_mut().zip(other) {
        *target &= other;
    }
}

#[inline(always)]
pub fn unite(target: &mut [u64], other: &[u64]) {
    target.iter_mut().zip(other).for_each(|(target, other)| *target |= other);
}

/// The bits of `source` in the at most 64 places of `kept`, as one word.
#[inline(always)]
pub fn gather(kernel: impl Kernel, source: &[u64], kept: &[u64]) -> u64 {
    let mut packed = 0u64;
    for (&word, &mask) in source.iter().zip(kept).rev() {
        packed = packed.wrapping_shl(mask.count_ones()) | kernel.extract(word, mask);
    }
    packed
}

/// Sets bit `i` of `words` where byte `i` is not zero, and returns the union of all bytes.
pub fn pack(bytes: &[u8], words: &mut [u64]) -> u8 {
    const LOW: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let mut union = 0;
    let mut eight = |bytes: [u8; 8]| {
        let value = u64::from_le_bytes(bytes);
        union |= value;
        // The top bit of each non-zero byte, gathered by one multiplication.
        (((((value & LOW) + LOW) | value) & !LOW) >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    for (word, bytes) in words.iter_mut().zip(bytes.chunks(64)) {
        let (whole, rest) = bytes.as_chunks();
        let mut padded = [0; 8];
        padded[..rest.len()].copy_from_slice(rest);
        *word = whole.iter().rev().fold(eight(padded), |word, &bytes| word << 8 | eight(bytes));
    }
    union.to_le_bytes().iter().fold(0, |all, byte| all | byte)
}

/// Calls `visit` with each member, in rising order.
#[inline(always)]
pub fn for_each(words: &[u64], mut visit: impl FnMut(usize)) {
    for (index, &word) in words.iter().enumerate() {
        let mut rest = word;
        while rest != 0 {
            visit(index * 64 + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
    }
}

/// As [`for_each`], for the members below `end`.
#[inline(always)]
pub fn for_each_below(words: &[u64], end: usize, mut visit: impl FnMut(usize)) {
    for_each(&words[..end / 64], &mut visit);
    let last = words.get(end / 64).map_or(0, |word| word & ((1 << (end % 64)) - 1));
    for_each(&[last], |bit| visit(end / 64 * 64 + bit));
}

/// The members as a rising list.
#[inline(always)]
pub fn members(words: &[u64]) -> Vec<u32> {
    let mut members = Vec::with_capacity(count(words));
    for_each(words, |bit| members.push(bit as u32));
    members
}
