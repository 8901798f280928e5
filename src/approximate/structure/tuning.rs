//! The numbers that steer the search for structure. They trade its speed against the length of the
//! description that it reaches. A *step* is a look at one cell, and takes a nanosecond or two.

use std::time::Duration;

use super::code::Level;
use crate::tuning::tuned;

/// With more columns than so many for each one, columns are numbered by sorting and not by an array.
pub const MOST_COLUMNS_PER_ONE: usize = 8;

// Visits.

/// A line weighs a factor if it has ones in this share of its cells. Less finds few more, slowly.
pub const LEAST_SHARE_OF_CANDIDATE: f64 = 1.0 / 3.0;
/// A line goes through its candidates at most so often in one visit.
pub const MOST_ROUNDS_OF_CHOICE: usize = 3;
/// What a visit and a pass take beyond their cells.
pub const STEPS_PER_LINE: usize = 60;
pub const STEPS_PER_PASS: usize = 2000;
/// A thread takes lines with about so many cells at a time. Fewer share the work more evenly, at
/// more cost for handing it out.
pub const STEPS_PER_TASK: usize = tuned(4000, 100);

// Trials.

/// A seed begins at 88 %: high enough to keep out strangers, low enough to forgive a few zeros.
pub const FIRST_DENSITY: Level = 8;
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

// Seeds and shakes.

/// A seed has the lines with this part of the evidence of its best. More would make it purer and
/// smaller.
pub const COMPANION_PART: f64 = 0.5;
/// The vote on a seed ends early after so many steps, if there have been so many voters.
pub const STEPS_PER_SEED: usize = 200_000;
pub const FEWEST_SEED_VOTERS: usize = 16;
/// The seeds of a side are given up after so many steps for each one of the table without a gain.
pub const FRUITLESS_STEPS_PER_ONE: u64 = 100;
/// A shake draws so many ones in search of an uncovered one.
pub const DRAWS_FOR_UNCOVERED: usize = 16;

// When to stop.

/// A gain of less than one part in so many of the length is no reason to go on.
pub const NEGLIGIBLE_PART: i64 = 1000;
/// Failed moves get another chance once the length has fallen by one part in so many.
pub const STALE_PART: i64 = 20;
/// The levels alone are fitted in at most so many rounds.
pub const MOST_BACKGROUND_ROUNDS: usize = 12;
/// A spell of shakes has so many steps, or one part in `SPELL_PART` of all steps so far if that is
/// more. Longer spells find a little more before the search ends.
pub const SHORTEST_SPELL: u64 = tuned(100_000_000, 200_000);
pub const SPELL_PART: u64 = 8;
/// With a time limit, the search ends only after so many idle spells in a row.
pub const TIMED_PATIENCE: usize = tuned(20, 3);
/// Even under a shorter limit, the first factors get this long.
pub const LEAST_TIME: Duration = Duration::from_millis(250);

// Reports.

/// The factors so far are handed over this often, or less if that would take more than one part in
/// `SEARCH_PER_REPORT` of the time.
pub const BETWEEN_REPORTS: Duration = Duration::from_millis(500);
pub const SEARCH_PER_REPORT: u32 = 30;
