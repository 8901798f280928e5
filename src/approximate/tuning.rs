//! The numbers that decide how the two searches work together.

use std::time::Duration;

use crate::tuning::tuned;

/// A table with so many ones, in at most one cell of `SPARSE_ONE_IN`, gets a guide in any case. There
/// the structure is found long before the search for the least error has built its first factors.
pub const MANY_ONES: u64 = tuned(50_000, 100);
pub const SPARSE_ONE_IN: u64 = 10;
/// After the time limit, the rows get this long to choose among all factors.
pub const LAST_CHOICE_TIME: Duration = Duration::from_millis(500);
