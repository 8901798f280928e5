//! Vectors as plain arrays, for any CPU.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Not, Shl, Shr};

use super::vectors::{Floats, Kernel, Stride, Words, assignments};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Portable;

#[derive(Clone, Copy)]
pub struct FourWords([u64; 4]);

#[derive(Clone, Copy)]
pub struct EightFloats([f32; 8]);

/// For each byte, its bits as floats, so that a multiplication can stand in for a mask.
#[repr(align(32))]
struct Spread([[f32; 8]; 256]);

static SPREAD: Spread = {
    let mut table = [[0.0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        table[cell / 8][cell % 8] = ((cell / 8) >> (cell % 8) & 1) as f32;
        cell += 1;
    }
    Spread(table)
};

/// The lowest eight bits as zeros and ones.
#[inline(always)]
pub fn spread(lanes: u32) -> [f32; 8] {
    SPREAD.0[usize::from(lanes as u8)]
}

macro_rules! operators {
    ($vector:ident: $($operator:ident $method:ident),+) => {$(
        impl $operator for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )+};
}

operators!(FourWords: BitAnd bitand, BitOr bitor, BitXor bitxor, Add add, Shl shl, Shr shr);
assignments!(FourWords);
operators!(EightFloats: Add add, Mul mul);

impl Not for FourWords {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(from_fn(|lane| !self.0[lane]))
    }
}

impl Words for FourWords {
    const LEN: usize = 4;

    #[inline(always)]
    fn store(self, target: &mut [u64]) {
        target[..4].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn count_each(self) -> Self {
        Self(from_fn(|lane| self.0[lane].count_each()))
    }

    #[inline(always)]
    fn times(self, factor: u32) -> Self {
        Self(from_fn(|lane| self.0[lane].times(factor)))
    }

    #[inline(always)]
    fn sum(self) -> u64 {
        self.0.iter().sum()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        (0..4).fold(0, |lanes, lane| lanes | self.0[lane].zero_lanes() << lane)
    }
}

impl Floats for EightFloats {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, target: &mut [f32]) {
        target[..8].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn add_in(self, lanes: u32, other: Self) -> Self {
        self + other * Self(spread(lanes))
    }

    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] - a.0[lane] * b.0[lane]))
    }

    #[inline(always)]
    fn max_in(self, lanes: u32, other: Self) -> Self {
        let other = other * Self(spread(lanes));
        Self(from_fn(|lane| larger(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Self {
        let (chosen, mut packed, mut next) = (self * Self(spread(lanes)), [0.0; 8], 0);
        for (lane, value) in chosen.0.into_iter().enumerate() {
            packed[next % 8] = value;
            next += lanes as usize >> lane & 1;
        }
        Self(packed)
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        let half: [f32; 4] = from_fn(|lane| self.0[lane] + self.0[lane + 4]);
        (half[0] + half[2]) + (half[1] + half[3])
    }

    #[inline(always)]
    fn max(self) -> f32 {
        self.0.into_iter().fold(0.0, larger)
    }
}

/// The larger of two numbers. Unlike `f32::max` it has no rule for NaN, and so is one instruction.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Stride for Portable {
    type Words = FourWords;

    #[inline(always)]
    fn load(self, source: &[u64]) -> FourWords {
        let source = &source[..4];
        FourWords(from_fn(|lane| source[lane]))
    }

    #[inline(always)]
    fn splat(self, word: u64) -> FourWords {
        FourWords([word; 4])
    }
}

impl Kernel for Portable {
    type Floats = EightFloats;

    #[inline(never)]
    fn run<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn load_floats(self, source: &[f32]) -> EightFloats {
        let source = &source[..8];
        EightFloats(from_fn(|lane| source[lane]))
    }

    #[inline(always)]
    fn splat_float(self, value: f32) -> EightFloats {
        EightFloats([value; 8])
    }

    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        let (mut rest, mut packed) = (word & mask, 0);
        while rest != 0 {
            let below = (rest - 1) & !rest;
            packed |= 1 << (mask & below).count_ones();
            rest &= rest - 1;
        }
        packed
    }
}
