//! Sets of a table's width: a few single words, or whole vectors.
//!
//! The compiler's own vector loops would leave most sets of this size to their scalar tails.

pub use super::tuning::{MOST_CONSTANT_WORDS, NARROW};
use super::{Stride, Words};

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

/// Evaluates `$body` with `$words` as a constant if it is one of some sizes: on short sets a loop
/// over the words costs more than the work.
macro_rules! by_width {
    ($width:expr, [$($size:literal)+], $words:ident => $body:expr) => {
        match $width {
            $($size if const { $size <= $crate::bits::wide::MOST_CONSTANT_WORDS } => {
                // Unlike a variable, it stays constant in a closure that is not inlined.
                #[allow(non_upper_case_globals)]
                const $words: usize = $size;
                $body
            })+
            $words => $body,
        }
    };
}
pub(crate) use by_width;

/// The first word of each vector in a set of so many `words`. Zipped chunks would cost a division
/// wherever they are not inlined.
#[inline(always)]
pub fn starts(stride: impl Stride, words: usize) -> impl Iterator<Item = usize> {
    (0..words / stride.lanes()).map(move |vector| vector * stride.lanes())
}

/// The number of common members, spread over the lanes.
#[inline(always)]
pub fn count_by_lane<S: Stride>(stride: S, a: &[u64], b: &[u64]) -> S::Words {
    let (b, mut total) = (&b[..a.len()], stride.splat(0));
    for at in starts(stride, a.len()) {
        total += (stride.load(&a[at..]) & stride.load(&b[at..])).count_each();
    }
    total
}

#[inline(always)]
pub fn count_common(kernel: impl Stride, a: &[u64], b: &[u64]) -> u64 {
    by_stride!(kernel, a.len(), stride => count_by_lane(stride, a, b).sum())
}

/// Whether `a` and `b` have a common member.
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
    let b = &b[..a.len()];
    if a.len() <= NARROW {
        return (0..a.len()).fold(0, |any, at| any | a[at] & (b[at] ^ flip)) != 0;
    }
    for at in starts(kernel, a.len()) {
        if !(kernel.load(&a[at..]) & (kernel.load(&b[at..]) ^ kernel.splat(flip))).is_zero() {
            return true;
        }
    }
    false
}

#[inline(always)]
pub fn intersect(kernel: impl Stride, target: &mut [u64], other: &[u64]) {
    by_stride!(kernel, target.len(), stride => {
        let other = &other[..target.len()];
        for at in starts(stride, target.len()) {
            (stride.load(&target[at..]) & stride.load(&other[at..])).store(&mut target[at..]);
        }
    });
}

/// Makes `target` the intersection of `a` and `b`.
#[inline(always)]
pub fn assign_common(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64]) {
    assign(kernel, target, a, b, 0);
}

/// Makes `target` the members of `a` that `b` lacks.
#[inline(always)]
pub fn assign_difference(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64]) {
    assign(kernel, target, a, b, u64::MAX);
}

/// Makes `target` the intersection of `a` and of `b` with its bits flipped as in `flip`.
#[inline(always)]
fn assign(kernel: impl Stride, target: &mut [u64], a: &[u64], b: &[u64], flip: u64) {
    by_stride!(kernel, a.len(), stride => {
        let (target, b) = (&mut target[..a.len()], &b[..a.len()]);
        for at in starts(stride, a.len()) {
            let flipped = stride.load(&b[at..]) ^ stride.splat(flip);
            (stride.load(&a[at..]) & flipped).store(&mut target[at..]);
        }
    });
}
