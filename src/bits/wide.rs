//! Sets of a table's width: a few single words, or whole vectors.
//!
//! The compiler's own vector loops would leave most sets of this size to their scalar tails.

use super::{Scalar, Stride, Words};

/// Up to so many words are taken one at a time. Tests reach the vectors on small matrices.
pub const NARROW: usize = if cfg!(test) { 1 } else { 4 };

/// The width for sets of so many `bits`, where a vector has so many `lanes`.
#[inline(always)]
pub fn width_for(bits: usize, lanes: usize) -> usize {
    match super::words_for(bits) {
        words @ ..=NARROW => words,
        words => words.next_multiple_of(lanes),
    }
}

/// Evaluates `$body` with the stride that suits a width.
macro_rules! by_stride {
    ($kernel:expr, $width:expr, $stride:ident => $body:expr) => {
        if $width <= $crate::bits::wide::NARROW {
            let $stride = $crate::bits::Scalar;
            $body
        } else {
            let $stride = $kernel;
            debug_assert!($width.is_multiple_of($stride.lanes()));
            $body
        }
    };
}
pub(crate) use by_stride;

/// The vectors of two sets, side by side.
#[inline(always)]
pub fn pairs<'a>(
    stride: impl Stride,
    a: &'a [u64],
    b: &'a [u64],
) -> impl Iterator<Item = (&'a [u64], &'a [u64])> {
    a.chunks_exact(stride.lanes()).zip(b[..a.len()].chunks_exact(stride.lanes()))
}

/// The number of common members, spread over the lanes.
#[inline(always)]
pub fn count_by_lane<S: Stride>(stride: S, a: &[u64], b: &[u64]) -> S::Words {
    let mut total = stride.splat(0);
    for (a, b) in pairs(stride, a, b) {
        total += (stride.load(a) & stride.load(b)).count_each();
    }
    total
}

#[inline(always)]
pub fn count_common(kernel: impl Stride, a: &[u64], b: &[u64]) -> u64 {
    by_stride!(kernel, a.len(), stride => count_by_lane(stride, a, b).sum())
}

#[inline(always)]
pub fn meets(kernel: impl Stride, a: &[u64], b: &[u64]) -> bool {
    has_any(kernel, a, b, 0)
}

#[inline(always)]
pub fn is_subset(kernel: impl Stride, part: &[u64], whole: &[u64]) -> bool {
    !has_any(kernel, part, whole, u64::MAX)
}

/// Whether `a` meets `b` with its bits flipped as in `flip`.
#[inline(always)]
fn has_any(kernel: impl Stride, a: &[u64], b: &[u64], flip: u64) -> bool {
    if a.len() <= NARROW {
        return pairs(Scalar, a, b).fold(0, |any, (a, b)| any | a[0] & (b[0] ^ flip)) != 0;
    }
    for (a, b) in pairs(kernel, a, b) {
        if !(kernel.load(a) & (kernel.load(b) ^ kernel.splat(flip))).is_zero() {
            return true;
        }
    }
    false
}

#[inline(always)]
pub fn intersect(kernel: impl Stride, target: &mut [u64], other: &[u64]) {
    by_stride!(kernel, target.len(), stride => {
        let other = other[..target.len()].chunks_exact(stride.lanes());
        for (target, other) in target.chunks_exact_mut(stride.lanes()).zip(other) {
            (stride.load(target) & stride.load(other)).store(target);
        }
    });
}

/// Makes `target` the intersection of `a` and `b`.
#[inline(always)]
pub fn assign_common(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64]) {
    assign(kernel, target, a, b, 0);
}

#[inline(always)]
pub fn assign_difference(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64]) {
    assign(kernel, target, a, b, u64::MAX);
}

#[inline(always)]
fn assign(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64], flip: u64) {
    by_stride!(kernel, a.len(), stride => {
        let targets = target[..a.len()].chunks_exact_mut(stride.lanes());
        for (target, (a, b)) in targets.zip(pairs(stride, a, b)) {
            (stride.load(a) & (stride.load(b) ^ stride.splat(flip))).store(target);
        }
    });
}
