//! What an instruction set must provide.

use std::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Mul, Not, Shl, Shr,
};

use crate::bits::tuning::LIST_GROUP;

/// Several 64-bit words. The operators work lane by lane.
pub trait Words:
    Copy
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Add<Output = Self>
    + Shl<Output = Self>
    + Shr<Output = Self>
    + AddAssign
    + BitAndAssign
    + BitOrAssign
{
    const LEN: usize;

    fn store(self, target: &mut [u64]);
    /// The number of ones in each lane.
    fn count_each(self) -> Self;
    /// Multiplies each lane by `factor`. The lanes must be below 2³².
    fn times(self, factor: u32) -> Self;
    fn sum(self) -> u64;
    fn is_zero(self) -> bool;
    /// One bit for each lane that is zero.
    fn zero_lanes(self) -> u32;
}

/// Derives the assigning operators of [`Words`] from the plain ones.
macro_rules! assignments {
    ($vector:ident) => {
        assignments!($vector: AddAssign add_assign +, BitAndAssign bitand_assign &,
            BitOrAssign bitor_assign |);
    };
    ($vector:ident: $($operator:ident $method:ident $plain:tt),+) => {$(
        impl std::ops::$operator for $vector {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                *self = *self $plain other;
            }
        }
    )+};
}
pub(super) use assignments;

/// Several floats. `lanes` has one bit for each, and its higher bits mean nothing.
pub trait Floats: Copy + Add<Output = Self> + Mul<Output = Self> {
    const LEN: usize;

    fn store(self, target: &mut [f32]);
    /// Adds `other` in these `lanes` only.
    fn add_in(self, lanes: u32, other: Self) -> Self;
    /// Subtracts `a * b`.
    fn sub_product(self, a: Self, b: Self) -> Self;
    /// Takes the maximum with `other` in these `lanes` only. All values must be zero or more.
    fn max_in(self, lanes: u32, other: Self) -> Self;
    /// These lanes, moved to the low end, and then zeros.
    fn compress(self, lanes: u32) -> Self;
    fn sum(self) -> f32;
    fn max(self) -> f32;
}

/// A way to step through words: by a kernel's vectors, or one at a time.
pub trait Stride: Copy {
    type Words: Words;

    /// The first words of `source`.
    fn load(self, source: &[u64]) -> Self::Words;
    /// A vector with `word` in every lane.
    fn splat(self, word: u64) -> Self::Words;

    #[inline(always)]
    fn lanes(self) -> usize {
        Self::Words::LEN
    }
}

/// Proof that the CPU has an instruction set.
pub trait Kernel: Stride + Send + Sync {
    type Floats: Floats;

    /// Runs `body`, compiled for this instruction set as far as it is inlined.
    fn run<R>(self, body: impl FnOnce() -> R) -> R;

    /// As [`Self::run`], for a large step that all copies of its caller should share.
    #[inline(never)]
    fn call<R>(self, body: impl FnOnce() -> R) -> R {
        self.run(body)
    }

    fn load_floats(self, source: &[f32]) -> Self::Floats;
    fn splat_float(self, value: f32) -> Self::Floats;

    /// The bits of `word` under `mask`, moved to the low end.
    fn extract(self, word: u64, mask: u64) -> u64;

    /// Writes `first + step * bit` for each member of `word`, and after those anything.
    #[inline(always)]
    fn list(self, mut word: u64, first: u32, step: u32, target: &mut [u32; 64]) {
        // Members are written in groups, since the end cannot be predicted.
        for group in target.as_chunks_mut::<LIST_GROUP>().0 {
            if word == 0 {
                break;
            }
            for place in group {
                *place = first + step * word.trailing_zeros();
                word &= word.wrapping_sub(1);
            }
        }
    }
}

/// The stride of one word at a time.
#[derive(Clone, Copy)]
pub struct Scalar;

impl Stride for Scalar {
    type Words = u64;

    #[inline(always)]
    fn load(self, source: &[u64]) -> u64 {
        source[0]
    }

    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }
}

impl Words for u64 {
    const LEN: usize = 1;

    #[inline(always)]
    fn store(self, target: &mut [u64]) {
        target[0] = self;
    }

    #[inline(always)]
    fn count_each(self) -> Self {
        self.count_ones().into()
    }

    #[inline(always)]
    fn times(self, factor: u32) -> Self {
        self * u64::from(factor)
    }

    #[inline(always)]
    fn sum(self) -> u64 {
        self
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        u32::from(self == 0)
    }
}
