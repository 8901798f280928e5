//! What errors cost, as whole numbers so that sums are exact.

use std::ops::{Add, AddAssign, Sub};

use super::tuning::{LENIENCE, MOST_SMALL_COST};

/// No sum of costs is larger, which leaves room to add and to triple a few of them.
const MOST_SUM: f64 = (1u64 << 59) as f64;
/// No single cost is larger.
const MOST_COST: f64 = (1u64 << 40) as f64;
/// A cost counts as a fraction if it differs from that by at most this part.
const ROUNDING: f64 = 1e-12;

/// The weight of some ones and zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Count {
    pub ones: i64,
    pub zeros: i64,
}

impl Count {
    #[inline(always)]
    pub fn shifted(self, shift: u32) -> Self {
        Self { ones: self.ones << shift, zeros: self.zeros << shift }
    }
}

impl Add for Count {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { ones: self.ones + other.ones, zeros: self.zeros + other.zeros }
    }
}

impl Sub for Count {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { ones: self.ones - other.ones, zeros: self.zeros - other.zeros }
    }
}

impl AddAssign for Count {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zeros {
    Priced,
    /// No tile ever covers one. A zero costs more than all the ones of a line save, so no line
    /// takes such a tile, and whoever makes a tile in another way must trim it.
    Forbidden,
}

/// What a missed one and a covered zero cost.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    pub missed: i64,
    pub added: i64,
    pub zeros: Zeros,
    /// What a one counts as in [`Self::is_promising`].
    hoped: i64,
}

impl Costs {
    /// As exact as sums over so many `cells` allow. No line has more than `most_ones`.
    pub fn new(added_cost: f64, cells: f64, most_ones: i64) -> Self {
        // At such a price, a line with a covered zero would be better off without any tile.
        if added_cost >= (most_ones + 1) as f64 {
            return Self { missed: 1, added: most_ones + 1, zeros: Zeros::Forbidden, hoped: 1 };
        }
        // Small numbers fit in lanes, so a simple fraction is kept as one.
        let makes_whole = |missed: &f64| {
            let added = missed * added_cost;
            (added - added.round()).abs() <= ROUNDING * added
        };
        let most = (MOST_SUM / cells.max(1.0)).clamp(1.0, MOST_COST);
        let finest = || (1u64 << ((most / added_cost.max(1.0)) as u64).max(1).ilog2()) as f64;
        let missed = (1..=MOST_SMALL_COST).map(f64::from).find(makes_whole);
        let missed = missed.filter(|&missed| missed <= finest()).unwrap_or_else(finest);
        let (missed, added) =
            (missed as i64, (added_cost * missed).round().clamp(1.0, most) as i64);
        Self { missed, added, zeros: Zeros::Priced, hoped: LENIENCE * missed }
    }

    #[inline(always)]
    pub fn worth(self, covered: Count) -> i64 {
        self.missed * covered.ones - self.added * covered.zeros
    }

    /// Whether a line with so much under a tile could gain by it, where others cover the zeros.
    #[inline(always)]
    pub fn is_promising(self, covered: Count) -> bool {
        self.hoped * covered.ones > self.added * covered.zeros
    }

    pub fn has_cheap_zeros(self) -> bool {
        self.added < self.missed
    }
}
