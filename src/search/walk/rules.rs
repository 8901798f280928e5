//! Choices that the walks share. They affect the speed, never the result.

use crate::search::tuning;

/// Whether a column is a guard or is required; treating it as both would lose rectangles.
///
/// The branch of a guard takes every rectangle that fits in it, so its siblings skip those. The
/// branch of a required column ends where the column has no uncovered one left.
#[inline(always)]
pub fn guards(uncovered: u32, support: u32) -> bool {
    u64::from(uncovered) * tuning::MOST_ONES_PER_UNCOVERED_IN_GUARD >= u64::from(support)
}

/// Whether the trade-off bound is worth its time, by the support of a typical open column.
#[inline(always)]
pub fn trades_off(support: usize, height: usize) -> bool {
    tuning::TRADE_OFF_SUPPORT.is_exceeded(support, height)
}

/// Whether the columns are so full that row sums would add nothing to the trade-off bound.
#[inline(always)]
pub fn only_trades_off(support: usize, height: usize) -> bool {
    tuning::ONLY_TRADE_OFF_SUPPORT.is_exceeded(support, height)
}
