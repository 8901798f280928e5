//! Renumbering the members of a set from zero, in many bitsets alike.

use super::{Kernel, Words};

/// So many bits fit in a word that starts at any byte.
const PIECE: u32 = 56;

/// A plan for moving the bits in some kept places to the low end of a set. It is prepared once and
/// applied to many sets.
#[derive(Default)]
pub struct Squeeze {
    /// One step for each non-empty word of the kept set, or two if that has more than [`PIECE`]
    /// members.
    steps: Vec<Step>,
    bits: usize,
}

/// Each step rewrites the eight bytes in which its bits land, so none has to carry over.
struct Step {
    mask: u64,
    word: u32,
    /// The first of those bytes in the target.
    byte: u32,
    /// How many bits further that is than the last step's first byte.
    advance: u32,
    /// Where among those bytes the bits start.
    shift: u32,
}

impl Squeeze {
    #[inline(always)]
    pub fn prepare(&mut self, kept: &[u64]) {
        self.steps.clear();
        self.bits = super::count(kept);
        let last_byte = 8 * (super::words_for(self.bits) as u32).saturating_sub(1);
        let (mut position, mut previous) = (0, 0);
        for (word, &whole) in kept.iter().enumerate().filter(|(_, mask)| **mask != 0) {
            let low = if whole.count_ones() > PIECE { whole << 32 >> 32 } else { whole };
            for mask in [low, whole ^ low].into_iter().take_while(|&mask| mask != 0) {
                let byte = last_byte.min(position / 8);
                let (advance, shift) = (8 * (byte - previous), position - 8 * byte);
                self.steps.push(Step { mask, word: word as u32, byte, advance, shift });
                (position, previous) = (position + mask.count_ones(), byte);
            }
        }
    }

    /// How many places are kept.
    #[inline(always)]
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The kept bits of `source`, if they are at most 64.
    #[inline(always)]
    pub fn word(&self, kernel: impl Kernel, source: &[u64]) -> u64 {
        let mut packed = 0;
        for step in &self.steps {
            packed |= kernel.extract(source[step.word as usize], step.mask) << step.shift;
        }
        packed
    }

    /// Appends the kept bits of `source` to `target`, as whole words.
    #[inline(always)]
    pub fn push(&self, kernel: impl Kernel, source: &[u64], target: &mut Vec<u64>) {
        let start = target.len();
        target.resize(start + super::words_for(self.bits), 0);
        self.write(kernel, [source], [&mut target[start..]]);
    }

    /// Fills each target with the kept bits of its source, up to a table's width. The sources
    /// share the cost of each step.
    #[inline(always)]
    pub fn write<const N: usize>(
        &self,
        kernel: impl Kernel,
        sources: [&[u64]; N],
        mut targets: [&mut [u64]; N],
    ) {
        let (from, to) = (
            self.steps.last().map_or(0, |step| step.word as usize + 1),
            super::words_for(self.bits),
        );
        for (source, target) in sources.iter().zip(&mut targets) {
            assert!(source.len() >= from && target.len() >= to);
            // The padding of a table's width is within its last vector.
            if let Some(start) = target.len().checked_sub(kernel.lanes()) {
                kernel.splat(0).store(&mut target[start..]);
            } else if let Some(last) = target.last_mut() {
                *last = 0;
            }
        }
        let mut window = [0; N];
        for &Step { mask, word, byte, advance, shift } in &self.steps {
            for index in 0..N {
                // SAFETY: words rise from step to step, and no step starts after the last word
                // that the bits fill, so the assertion covers them all.
                unsafe {
                    let piece = kernel.extract(*sources[index].get_unchecked(word as usize), mask);
                    window[index] = window[index] >> advance | piece << shift;
                    targets[index]
                        .as_mut_ptr()
                        .byte_add(byte as usize)
                        .write_unaligned(window[index].to_le());
                }
            }
        }
        if cfg!(target_endian = "big") {
            targets.into_iter().flatten().for_each(|word| *word = u64::from_le(*word));
        }
    }
}
