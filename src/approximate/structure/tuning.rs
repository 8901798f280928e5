//! The numbers that steer the search for structure. They trade its speed against the length of the
//! description that it reaches. A *step* is a look at one cell, and takes a nanosecond or two.
//! Densities are given as levels, which `code.rs` explains.

use std::time::Duration;

use crate::tuning::tuned;

/// With more columns than so many for each one, columns are numbered by sorting and not by an array.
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

/// A seed begins at 88 %: high enough to keep out strangers, low enough to forgive a few zeros.
pub const FIRST_DENSITY: i8 = 8;
/// Rows and columns answer each other at most so often in one trial.
pub const MOST_PASSES_OF_TRIAL: usize = 10;
/// A trial goes on while so many more passes like its last would make it a gain.
pub const HOPE: i64 = 3;
/// A trial follows up on a factor of which one line in so many has changed.
pub const NOTABLE_PART: usize = 8;
/// So many crossing lines vote on the lines that a factor or a seed may have. More notice weaker
/// factors, and take longer.
pub const SAMPLED_VOTERS: usize = tuned(256, 16);
/// A trial passes over a line with more ones than `LONG_LINE_FLOOR` plus `LONG_LINE_RATIO` for each
/// of its cells in the factor. Otherwise each small factor could cost as much as a sweep.
pub const LONG_LINE_FLOOR: usize = tuned(2000, 10);
pub const LONG_LINE_RATIO: usize = tuned(16, 2);

/// A round does not try to remove a factor with `THINNEST_NEEDED` lines on each side that alone
/// covers `LEAST_SOLE_ONES` ones in so many sampled cells. That is left to the shakes.
pub const SAMPLED_CELLS: usize = 32;
pub const LEAST_SOLE_ONES: usize = 24;
pub const THINNEST_NEEDED: usize = 4;
/// A sweep fits a factor's density again once one of its lines in so many has changed.
pub const REFIT_PART: usize = 50;

// Seeds and shakes.

/// A seed has the lines with this part of the evidence of its best. More would make it purer and
/// smaller.
pub const COMPANION_PART: f64 = 0.5;
/// The vote on a seed ends early after so many steps, if there have been so many voters.
pub const STEPS_PER_SEED: usize = 200_000;
pub const FEWEST_SEED_VOTERS: usize = 16;
/// The seeds of the first and of the second side are given up after so many steps without a gain
/// for each one of the table, plus `LEAST_FRUITLESS_STEPS`. The second side seldom adds anything.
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
/// Those are so many more than the first start has found, in case it has missed some. Far more
/// would break the true factors up.
pub const SPARE_FACTORS: usize = 2;
pub const MOST_SKETCHED_FACTORS: usize = 32;
/// The work for finding them, for each one of the table and at most.
pub const SKETCH_WORK_PER_ONE: u64 = 20_000;
pub const MOST_SKETCH_WORK: u64 = tuned(500_000_000, 200_000);
/// They begin at 97 %, since in a dense table only its zeros tell a factor's lines from the others.
pub const IMPORTED_DENSITY: i8 = 14;

// When to stop.

/// A gain of less than one part in so many of the length is no reason to go on.
pub const NEGLIGIBLE_PART: i64 = 1000;
/// Failed moves get another chance once the length has fallen by one part in so many.
pub const STALE_PART: i64 = 20;
/// The levels alone are fitted in at most so many rounds.
pub const MOST_BACKGROUND_ROUNDS: usize = 12;
/// A spell of shakes has so many steps, or one part in `SPELL_PART` of all steps so far if that is
/// more. Longer spells find a little more before the search ends.
pub const SHORTEST_SPELL: u64 = tuned(150_000_000, 200_000);
pub const SPELL_PART: u64 = 8;
/// A tiny table has few moves to try, so its spells have only so many steps for each one.
pub const SPELL_STEPS_PER_ONE: u64 = 30_000;
/// With a time limit, the search ends only after so many idle spells in a row.
pub const TIMED_PATIENCE: usize = tuned(20, 3);
/// Even under a shorter limit, the first factors get this long.
pub const LEAST_TIME: Duration = Duration::from_millis(250);

// Reports.

/// The factors so far are handed over this often, or less if that would take more than one part in
/// `SEARCH_PER_REPORT` of the time.
pub const BETWEEN_REPORTS: Duration = Duration::from_millis(500);
pub const SEARCH_PER_REPORT: u32 = 30;
