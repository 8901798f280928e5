//! Vectors of 512 bits, with a count of ones for each word and a mask on every operation.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::vectors::{Floats, Kernel, Stride, Words, assignments};
use super::x86::{kernel, operators, proven};

#[derive(Clone, Copy)]
pub struct EightWords(__m512i);

#[derive(Clone, Copy)]
pub struct SixteenFloats(__m512);

kernel!(
    Avx512,
    EightWords,
    SixteenFloats,
    [
        "popcnt",
        "lzcnt",
        "bmi1",
        "bmi2",
        "fma",
        "avx2",
        "avx512f",
        "avx512bw",
        "avx512dq",
        "avx512vl",
        "avx512vpopcntdq"
    ],
    #[inline(always)]
    fn list(self, word: u64, first: u32, step: u32, target: &mut [u32; 64]) {
        let mut places: [u32; 16] = std::array::from_fn(|bit| first + step * bit as u32);
        for shift in [0, 16, 32, 48] {
            let before = (word & ((1 << shift) - 1)).count_ones() as usize;
            let listed = proven!(_mm512_maskz_compress_epi32((word >> shift) as u16, cast(places)));
            target[before..before + 16].copy_from_slice(&cast::<_, [u32; 16]>(listed));
            places = cast(proven!(_mm512_add_epi32(cast(places), cast([16 * step; 16]))));
        }
    }
);
operators!(EightWords: BitAnd bitand _mm512_and_si512, BitOr bitor _mm512_or_si512,
    BitXor bitxor _mm512_xor_si512, Add add _mm512_add_epi64, Shl shl _mm512_sllv_epi64,
    Shr shr _mm512_srlv_epi64);
assignments!(EightWords);
operators!(SixteenFloats: Add add _mm512_add_ps, Mul mul _mm512_mul_ps);

impl Words for EightWords {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, target: &mut [u64]) {
        target[..8].copy_from_slice(&cast::<_, [u64; 8]>(self.0));
    }

    #[inline(always)]
    fn count_each(self) -> Self {
        Self(proven!(_mm512_popcnt_epi64(self.0)))
    }

    #[inline(always)]
    fn times(self, factor: u32) -> Self {
        Self(proven!(_mm512_mul_epu32(self.0, cast([factor; 16]))))
    }

    #[inline(always)]
    fn sum(self) -> u64 {
        proven!(_mm512_reduce_add_epi64(self.0)) as u64
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        proven!(_mm512_test_epi64_mask(self.0, self.0)) == 0
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        proven!(_mm512_testn_epi64_mask(self.0, self.0)).into()
    }
}

impl Floats for SixteenFloats {
    const LEN: usize = 16;

    #[inline(always)]
    fn store(self, target: &mut [f32]) {
        target[..16].copy_from_slice(&cast::<_, [f32; 16]>(self.0));
    }

    #[inline(always)]
    fn add_in(self, lanes: u32, other: Self) -> Self {
        Self(proven!(_mm512_mask_add_ps(self.0, lanes as u16, self.0, other.0)))
    }

    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(proven!(_mm512_fnmadd_ps(a.0, b.0, self.0)))
    }

    #[inline(always)]
    fn max_in(self, lanes: u32, other: Self) -> Self {
        Self(proven!(_mm512_mask_max_ps(self.0, lanes as u16, self.0, other.0)))
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Self {
        Self(proven!(_mm512_maskz_compress_ps(lanes as u16, self.0)))
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        proven!(_mm512_reduce_add_ps(self.0))
    }

    #[inline(always)]
    fn max(self) -> f32 {
        proven!(_mm512_reduce_max_ps(self.0))
    }
}
