//! Renumbering the members of a set from zero, in many bitsets alike.

use std::hint::select_unpredictable;

use super::{Kernel, Words};

#[derive(Default)]
pub struct Squeeze {
    /// One per non-empty word of the kept set.
    steps: Vec<Step>,
    bits: usize,
}

struct Step {
    mask: u64,
    word: u32,
    /// Where the word's first kept bit lands.
    position: u32,
}

impl Squeeze {
    #[inline(always)]
    pub fn prepare(&mut self, kept: &[u64]) {
        self.steps.clear();
        self.bits = 0;
        for (word, &mask) in kept.iter().enumerate().filter(|(_, mask)| **mask != 0) {
            self.steps.push(Step { mask, word: word as u32, position: self.bits as u32 });
            self.bits += mask.count_ones() as usize;
        }
    }

    #[inline(always)]
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The kept bits of `source`, if they are at most 64.
    #[inline(always)]
    pub fn word(&self, kernel: impl Kernel, source: &[u64]) -> u64 {
        let mut packed = 0;
        for step in &self.steps {
            packed |= kernel.extract(source[step.word as usize], step.mask) << step.position;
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
        let (from, to) = (sources[0].len(), targets[0].len());
        assert!(
            sources.iter().all(|own| own.len() == from)
                && targets.iter().all(|own| own.len() == to)
        );
        for target in &mut targets {
            // The padding of a table's width is within its last vector.
            if let Some(start) = to.checked_sub(kernel.lanes()) {
                kernel.splat(0).store(&mut target[start..]);
            } else if let Some(start) = to.checked_sub(1) {
                target[start] = 0;
            }
        }
        let (mut open, mut carry, mut last) = ([0; N], [0; N], 0);
        for step in &self.steps {
            let (word, shift) = (step.position as usize / 64, step.position % 64);
            for side in 0..N {
                let piece = kernel.extract(sources[side][step.word as usize], step.mask);
                open[side] =
                    select_unpredictable(word == last, open[side], carry[side]) | piece << shift;
                carry[side] = piece >> 1 >> (63 - shift);
                targets[side][word] = open[side];
            }
            last = word;
        }
        if last + 1 < to {
            (0..N).for_each(|side| targets[side][last + 1] = carry[side]);
        }
    }
}
