//! Vectors of 256 bits. Lanes are chosen through tables, and ones are counted by nibbles.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::portable::spread;
use super::vectors::{Floats, Kernel, Stride, Words, assignments};
use super::x86::{kernel, operators, proven};

#[derive(Clone, Copy)]
pub struct FourWords(__m256i);

#[derive(Clone, Copy)]
pub struct EightFloats(__m256);

kernel!(Avx2, FourWords, EightFloats, ["popcnt", "lzcnt", "bmi1", "bmi2", "fma", "avx2"],);
operators!(FourWords: BitAnd bitand _mm256_and_si256, BitOr bitor _mm256_or_si256,
    BitXor bitxor _mm256_xor_si256, Add add _mm256_add_epi64, Shl shl _mm256_sllv_epi64,
    Shr shr _mm256_srlv_epi64);
assignments!(FourWords);
operators!(EightFloats: Add add _mm256_add_ps, Mul mul _mm256_mul_ps);

const ONES_IN_NIBBLE: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/// For each byte, the places of its ones and then of its zeros.
static ONES_FIRST: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let (byte, bit): (usize, usize) = (cell / 8, cell % 8);
        let before = (byte & ((1 << bit) - 1)).count_ones() as usize;
        let place =
            if byte >> bit & 1 == 1 { before } else { byte.count_ones() as usize + bit - before };
        table[byte][place] = bit as u8;
        cell += 1;
    }
    table
};

impl Words for FourWords {
    const LEN: usize = 4;

    #[inline(always)]
    fn store(self, target: &mut [u64]) {
        target[..4].copy_from_slice(&cast::<_, [u64; 4]>(self.0));
    }

    #[inline(always)]
    fn count_each(self) -> Self {
        let (table, nibble) = (cast([ONES_IN_NIBBLE; 2]), cast([15u8; 32]));
        Self(proven!({
            let low = _mm256_shuffle_epi8(table, _mm256_and_si256(self.0, nibble));
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(self.0), nibble);
            let bytes = _mm256_add_epi8(low, _mm256_shuffle_epi8(table, high));
            _mm256_sad_epu8(bytes, _mm256_setzero_si256())
        }))
    }

    #[inline(always)]
    fn times(self, factor: u32) -> Self {
        Self(proven!(_mm256_mul_epu32(self.0, cast([factor; 8]))))
    }

    #[inline(always)]
    fn sum(self) -> u64 {
        let [low, high]: [__m128i; 2] = cast(self.0);
        let [a, b]: [u64; 2] = cast(proven!(_mm_add_epi64(low, high)));
        a + b
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        proven!(_mm256_testz_si256(self.0, self.0)) != 0
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        proven!(_mm256_movemask_pd(cast(_mm256_cmpeq_epi64(self.0, _mm256_setzero_si256())))) as u32
    }
}

impl Floats for EightFloats {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, target: &mut [f32]) {
        target[..8].copy_from_slice(&cast::<_, [f32; 8]>(self.0));
    }

    #[inline(always)]
    fn add_in(self, lanes: u32, other: Self) -> Self {
        Self(proven!(_mm256_fmadd_ps(other.0, cast(spread(lanes)), self.0)))
    }

    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        Self(proven!(_mm256_fnmadd_ps(a.0, b.0, self.0)))
    }

    #[inline(always)]
    fn max_in(self, lanes: u32, other: Self) -> Self {
        Self(proven!(_mm256_max_ps(self.0, (other * Self(cast(spread(lanes)))).0)))
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Self {
        let (chosen, places) =
            (self * Self(cast(spread(lanes))), ONES_FIRST[usize::from(lanes as u8)]);
        Self(proven!(_mm256_permutevar8x32_ps(chosen.0, _mm256_cvtepu8_epi32(cast([places; 2])))))
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        let [low, high]: [__m128; 2] = cast(self.0);
        proven!({
            let half = _mm_add_ps(low, high);
            let quarter = _mm_add_ps(half, _mm_movehl_ps(half, half));
            _mm_cvtss_f32(_mm_add_ss(quarter, _mm_movehdup_ps(quarter)))
        })
    }

    #[inline(always)]
    fn max(self) -> f32 {
        let [low, high]: [__m128; 2] = cast(self.0);
        proven!({
            let half = _mm_max_ps(low, high);
            let quarter = _mm_max_ps(half, _mm_movehl_ps(half, half));
            _mm_cvtss_f32(_mm_max_ss(quarter, _mm_movehdup_ps(quarter)))
        })
    }
}
