//! The numbers that steer the search for structure. They trade its speed against the length of the
//! description that it reaches. A *step* is a look at one cell, and takes a nanosecond or two.
//! Densities are given as levels, which `code.rs` explains.

use std::time::Duration;

use crate::tuning::tuned;

/// With more columns than so many for each 1, columns are numbered by sorting and not by an array.
pub const MOST_COLUMNS_PER_ONE: usize = 8;

// Visits.

/// A line weighs a factor if it has ones in this share of its cells. Less finds few more, slowly.
pub const LEAST_SHARE_OF_CANDIDATE: f64 = 1.0 / 3.0;
/// A line goes through its candidates at most so often in one visit.
pub const MOST_ROUNDS_OF_CHOICE: usize = 3;
/// The factors of the crossing line so many ones ahead are fetched early, and then arrive in time.
pub const PREFETCH_DISTANCE: usize = 16;
/// What a visit and a pass take beyond their cells.
pub const STEPS_PER_LINE: usize = 60;
pub const STEPS_PER_PASS: usize = 2000;
/// A thread takes lines with about so many cells at a time. Fewer share the work more evenly, at
/// more cost for handing it out.
pub const STEPS_PER_TASK: usize = tuned(4000, 100);

// Trials.

/// A nucleus begins at 88 %: high enough to keep out strangers, low enough to forgive a few zeros.
pub const FIRST_DENSITY: i8 = 8;
/// Rows and columns answer each other at most so often in one trial.
pub const MOST_PASSES_OF_TRIAL: usize = 10;
/// A trial goes on while so many more passes like its last would make it a gain.
pub const HOPED_PASSES: i64 = 3;
/// A trial follows up on a factor of which one line in so many has changed.
pub const NOTABLE_ONE_IN: usize = 8;
/// So many crossing lines vote on the lines that a factor or a nucleus may have. More notice weaker
/// factors, and take longer.
pub const SAMPLED_VOTERS: usize = tuned(256, 16);
/// A trial passes over a line with more ones than `LONG_LINE_FLOOR` plus `LONG_LINE_RATIO` for each
/// of its cells in the factor, and over a voter that is as much longer than the shortest. Otherwise
/// each small factor could cost as much as a sweep.
pub const LONG_LINE_FLOOR: usize = tuned(2000, 10);
pub const LONG_LINE_RATIO: usize = tuned(16, 2);

/// A round does not try to remove a factor with `THINNEST_NEEDED` lines on each side that alone
/// covers `LEAST_SOLE_ONES` ones in so many sampled cells, if those save `NEEDED_MARGIN` times its
/// cost. That is left to the shakes.
pub const SAMPLED_CELLS: usize = 32;
pub const LEAST_SOLE_ONES: usize = 24;
pub const THINNEST_NEEDED: usize = 4;
pub const NEEDED_MARGIN: i64 = 2;
/// A round looks for parts in factors of up to 88 % ones. Two blocks in one are seldom denser.
pub const DENSEST_LOOSE_FACTOR: i8 = 8;
/// It tries so many lines of each side, since a line that is in both blocks shows no part.
pub const PARTS_PER_SIDE: usize = 2;
/// A part begins so many levels above its factor, or no line would have a reason to change.
pub const PART_DENSER_BY: i8 = 6;
/// A sweep fits a factor's density again once one of its lines in so many has changed.
pub const REFIT_ONE_IN: usize = 50;

// Nuclei and shakes.

/// A nucleus has the lines with this part of the evidence of its best. More would make it purer and
/// smaller.
pub const COMPANION_SHARE: f64 = 0.5;
/// A vote looks at a cell, at the factors over it, and at a count.
pub const STEPS_PER_VOTE: usize = 3;
/// A split is hoped to do away with a factor that it leaves with one line for so many shared ones.
pub const LEFTOVER_ONE_IN: usize = 8;
/// The vote on a nucleus ends early after so many steps, if there have been so many voters.
pub const STEPS_PER_NUCLEUS: usize = 200_000;
pub const FEWEST_NUCLEUS_VOTERS: usize = 16;
/// The nuclei of the first and of the second side are given up after so many steps without a gain
/// for each 1 in the table, plus `LEAST_FRUITLESS_STEPS`. The second side seldom adds anything.
pub const FRUITLESS_STEPS_PER_ONE: [u64; 2] = [50, 2];
pub const LEAST_FRUITLESS_STEPS: u64 = tuned(20_000_000, 50_000);
/// A shake draws so many ones in search of an uncovered one.
pub const DRAWS_FOR_UNCOVERED: usize = 16;
/// A shake plants at a random density up to 99.75 %.
pub const DENSEST_SHAKE: i8 = 24;

// The second start.

/// From this share of ones on, the search starts again from factors of low error. Less would find
/// a little more, and take longer.
pub const DENSE_SHARE: f64 = 0.4;
/// So it does if at most this share of the cells is observed.
pub const THIN_OBSERVED_SHARE: f64 = 0.4;
/// Those are so many more than the first start has found, in case it has missed some. Far more
/// would break the true factors up.
pub const SPARE_FACTORS: usize = 2;
pub const MOST_SKETCHED_FACTORS: usize = 32;
/// The work for finding them, for each 1 in the table and at most.
pub const SKETCH_WORK_PER_ONE: u64 = 20_000;
pub const MOST_SKETCH_WORK: u64 = tuned(500_000_000, 200_000);
/// They begin at 97 %, since in a dense table only its zeros tell a factor's lines from the others.
pub const IMPORTED_DENSITY: i8 = 14;

// When to stop.

/// A gain of less than one part in so many of the length is no reason to go on.
pub const NEGLIGIBLE_ONE_IN: i64 = 1000;
/// Failed moves get another chance once the length has fallen by one part in so many.
pub const STALE_ONE_IN: i64 = 20;
/// The levels alone are fitted in at most so many rounds.
pub const MOST_BACKGROUND_ROUNDS: usize = 12;
/// A spell of shakes has so many steps, or one part in `SPELL_ONE_IN` of all steps so far if that is
/// more. Longer spells find a little more before the search ends.
pub const SHORTEST_SPELL: u64 = tuned(150_000_000, 200_000);
pub const SPELL_ONE_IN: u64 = 8;
/// A tiny table has few moves to try, so its spells have only so many steps for each 1.
pub const SPELL_STEPS_PER_ONE: u64 = 30_000;
/// The search ends after so many idle spells in a row, without and with a time limit.
pub const UNTIMED_PATIENCE: usize = 1;
pub const TIMED_PATIENCE: usize = tuned(20, 3);
/// Even under a shorter limit, the first factors get this long.
pub const LEAST_TIME: Duration = Duration::from_millis(250);

// What stands out from chance.

/// The factors must beat independent cells by one part in so many of their own cost. That is more
/// than what two fits of the same levels differ by.
pub const MARGIN_ONE_IN: i64 = 50;
/// A clean staircase is also a table of independent cells, but nobody would call it chance. So
/// factors count in any case if a guess of each line's majority makes so many times their errors.
/// With 2, frequent lines that merely differ in their rates could come near it.
pub const MAJORITY_ERRORS_PER_ERROR: u64 = 3;
/// The same goes for a single block, if it has at most one error for so many ones. Fewer
/// would let frequent columns pass for a block.
pub const ONES_PER_ERROR: u64 = 8;

// Reports.

/// The factors so far are handed over this often, or less if that would take more than one part in
/// `SEARCH_PER_REPORT` of the time.
pub const BETWEEN_REPORTS: Duration = Duration::from_millis(500);
pub const SEARCH_PER_REPORT: u32 = 30;
