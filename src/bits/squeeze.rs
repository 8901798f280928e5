//! Renumbering the members of a set from zero, in many bitsets alike.

use super::Kernel;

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

    /// Appends the kept bits of `source` to `target`, as whole words.
    #[inline(always)]
    pub fn push(&self, kernel: impl Kernel, source: &[u64], target: &mut Vec<u64>) {
        let start = target.len();
        // One spare word lets every step store without a branch.
        target.resize(start + self.bits / 64 + 2, 0);
        let packed = &mut target[start..];
        let (mut open, mut carry, mut last) = (0, 0, 0);
        for step in &self.steps {
            let piece = kernel.extract(source[step.word as usize], step.mask);
            let (word, shift) = (step.position as usize / 64, step.position % 64);
            open = if word == last { open } else { carry } | piece << shift;
            carry = piece >> 1 >> (63 - shift);
            packed[word] = open;
            last = word;
        }
        packed[last + 1] = carry;
        target.truncate(start + super::words_for(self.bits));
    }
}
