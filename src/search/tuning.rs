//! The numbers that steer the search. They affect its speed and its memory, never the factors.

use std::time::Duration;

use crate::tuning::tuned;

// The first bounds.

/// Bounds by pairs of columns need a table of all pairs. It may have this many per 1-cell; more
/// would cost more in memory and cache misses than the first visits that it saves.
pub const MOST_COLUMN_PAIRS_PER_ONE: usize = 2;
/// The pass adds up every pair of ones within a row. With more pairs per 1-cell, visits are
/// cheaper.
pub const MOST_ROW_PAIRS_PER_ONE: u64 = 12;
/// Clearing and adding up so many of a thread's sums takes as long as tallying a single one.
pub const SUMS_PER_ONE: usize = 4;

/// The first bounds follow a factor that gains at least so much in each merged row. A thinner one
/// would take a pass over its rows, and spare hardly a visit.
pub const LEAST_GAIN_PER_ROW_TO_SUBTRACT: u64 = tuned(3, 2);

// The pool.

/// About the most memory that the pool takes. What it cannot keep must be found again by a visit.
pub const POOL_BYTES: usize = tuned(64 << 20, 1 << 10);
/// The most rectangles that one visit keeps, so that no visit floods the pool.
pub const MOST_FINDS: u64 = tuned(1 << 17, 4);
/// Any visit may keep so many rectangles, and one more for each `WORK_PER_FIND` that it has done.
/// Scoring them again in later steps must not cost more than finding them did.
pub const FREE_FINDS: u64 = 8;
pub const WORK_PER_FIND: u64 = 3000;
/// The free ones double, at most so often, each time that a sub-problem returns for its ties. More
/// would keep the ties of larger sub-problems too, and fill the pool with them.
pub const MOST_DOUBLINGS_FOR_TIES: u32 = 7;
/// Stale candidates are scored in batches that double so many times. Longer ones keep threads
/// busier, but score more candidates that did not need it.
pub const MOST_BATCH_DOUBLINGS: u32 = 8;
/// A batch of less work is scored on one thread, since waking another would take longer.
pub const SCORING_WORK_TO_SHARE: usize = tuned(5000, 1);

// How far below the best gain a visit looks.

/// A visit's reach is counted in these parts of the best gain.
pub const REACH_PARTS: u32 = 16;
/// The largest reach. Further down, the next factors spoil nearly all that a visit finds.
pub const MOST_REACH: u32 = 10;
/// The reach grows by this after a visit that was mostly set-up, where looking lower is free.
pub const REACH_AFTER_CHEAP_VISIT: u32 = 4;
/// A visit was mostly set-up if all its work is at most so many times that.
pub const MOST_WORK_PER_CHEAP_SETUP: u64 = 2;
/// It grows by this when the sub-problem keeps coming back although the gains have hardly fallen.
pub const REACH_AFTER_QUICK_RETURNS: u32 = 2;
/// So many such returns in a row are awaited at first. Fewer would take chance for a pattern.
pub const FIRST_QUICK_RETURNS: u32 = 2;
/// Gains have hardly fallen while they are within this part of the last visit's floor.
pub const HARDLY_FALLEN_PART: u64 = 16;
/// Each time that looking lower makes the cost explode, twice as many quick returns are awaited
/// before the next try. That doubling ends after so many times.
pub const MOST_SETBACKS: u32 = 8;
/// A visit may look below the best gain for this much work, and so many times that of the last
/// visit. More lets the reach pay off more often, and wastes more when it does not.
pub const LEAST_BUDGET: u64 = 20_000;
pub const BUDGET_GROWTH: u64 = 3;
/// A split search learns only that nothing reaches its floor, so it looks lower from the start.
/// But its cost falls with each factor and rises steeply with the reach, so it never looks further.
pub const SPLIT_REACH: u32 = 2;
/// A split visit must afford that reach, so its budget is so many times larger, and the first is at
/// least `FIRST_SPLIT_BUDGET`.
pub const SPLIT_BUDGET_FACTOR: u64 = 4;
pub const FIRST_SPLIT_BUDGET: u64 = 40_000_000;

// The walks.

/// Row lists drop their finished columns after this much work per 1-cell. Doing so
/// passes over all of them, which fewer visits could not repay.
pub const WORK_PER_ONE_BEFORE_TIDYING: u64 = 4;
/// A sub-problem's columns are counted before its walk if its rows have so many entries on average.
/// On shorter rows the bounds by row sums are nearly as tight, so the count would be wasted.
pub const LEAST_ENTRIES_PER_ROW_FOR_HEIGHTS: usize = tuned(24, 2);
/// Its column must also be uncovered in more than this share of its rows. Otherwise few rows gain
/// anything, and the walk is short anyway.
pub const UNCOVERED_FOR_HEIGHTS: Share = Share { parts: 1, of: 2 };
/// The rows must also be so many. Among fewer, hardly a column could be short.
pub const LEAST_ROWS_FOR_HEIGHTS: usize = tuned(128, 1);
/// A column is then short if it has at most the sub-problem's rows divided by this. More gives a
/// tighter bound on the rectangles with a short column, but leaves more columns to walk.
pub const SHORT_COLUMN_DIVISOR: u32 = tuned(32, 4);
/// The columns of a list node are tested so many at a time, which vectorizes. In longer blocks,
/// more would have a column that matters, and be read again one by one.
pub const SCANNED_BLOCK: usize = 16;
/// After its tally, a list node scans all columns for those that it met, unless listing them on the
/// way is cheaper. Scanning one vector of columns costs as much as listing so many entries.
pub const SCANNING_COST: usize = 6;
/// A list node goes on as bitsets once a one fills at least one in so many of its cells. Bitsets
/// are quicker on dense nodes, but making them costs a pass over the entries.
pub const MOST_CELLS_PER_ONE_FOR_BITSETS: usize = 8;
/// A bitset node is copied onto its rows alone before it is bounded, if that makes it so many times
/// narrower. Otherwise it waits, since the bounds may leave fewer columns to copy.
pub const EARLY_SHRINKAGE: usize = 4;
/// The sieve leaves the bounds few columns to drop, so with it there is less to wait for.
pub const EARLY_SHRINKAGE_WITH_SIEVE: usize = 2;
/// Once it is bounded, a node is copied unless that would keep more than this share of its words.
pub const MOST_WORDS_KEPT: Share = Share { parts: 5, of: 8 };
/// The trade-off bound pays for each place up to the last row, so it wants this share filled.
pub const TRADE_OFF_FILLING: Share = Share { parts: 3, of: 4 };
/// On more rows, or on no more open columns, the trade-off bound costs more than it saves.
pub const TRADE_OFF_ROWS: usize = 1024;
pub const TRADE_OFF_COLUMNS: usize = 4;
/// The trade-off bound is computed where a typical open column has more than this share of the
/// rows. Emptier columns gain little from it.
pub const TRADE_OFF_SUPPORT: Share = Share { parts: 1, of: 2 };
/// Above this share, the bound by row sums would add nothing to it, and is left out.
pub const ONLY_TRADE_OFF_SUPPORT: Share = Share { parts: 3, of: 4 };
/// A column is a guard if at least one in so many of its ones is uncovered, and else is required.
/// A guard prunes more where most is uncovered, and a required column where little is.
pub const MOST_ONES_PER_UNCOVERED_IN_GUARD: u64 = 4;

// The sieve.

/// Loading the sieve pays only from so many open columns, and so many branches to try.
pub const SIEVE_COLUMNS: usize = tuned(48, 2);
pub const SIEVE_BRANCHES: usize = tuned(6, 1);
/// The sieve repeats merged lines, and is not used if that makes the node so many times larger.
pub const MOST_SIEVE_GROWTH: usize = 4;
/// Within one round, the limits on a rectangle's sides are tightened at most so often, and only
/// while they fall by more than one part in `SIEVE_TIGHTENING_PART`. The next round does the rest.
pub const SIEVE_TIGHTENINGS: usize = 2;
pub const SIEVE_TIGHTENING_PART: u64 = 32;
/// The rounds end once one drops less than this part of the rows that it leaves.
pub const SIEVE_ROUND_PART: u64 = 4;
/// Heights are ruled out in steps of this part. Finer steps have tighter bounds, but are more.
pub const SIEVE_HEIGHT_PART: u64 = 16;

// Whether to split.

/// A split search walks the rows too, so there may be at most so many for each column.
pub const MOST_ROWS_PER_COLUMN_TO_SPLIT: usize = 16;
/// The sieve repeats merged lines, so a merged one may stand for at most so many on average.
pub const MOST_WEIGHT_TO_SPLIT: u64 = 4;
/// A step is reviewed once it has taken this time plus some nanoseconds per 1-cell, which is
/// several times what preparing a review takes. Less would review steps that were about to end.
pub const LEAST_PATIENCE: Duration = Duration::from_millis(20);
pub const PATIENCE_NANOSECONDS_PER_ONE: u64 = 80;
/// A trial of either strategy gets this time, and then twice as much each time that it looks the
/// better one, until its samples are done or the time passes the longest. That holds beside a
/// cluster too, which waits meanwhile: the wrong strategy would cost it far more.
pub const FIRST_TRIAL: Duration = Duration::from_millis(4);
pub const LONGEST_TRIAL: Duration = Duration::from_secs(1);
/// Before each turn of a trial, GreConD gets this part of its time. Its factors raise the best
/// gain, which makes both strategies quicker.
pub const GUESSING_PART: u32 = 2;
/// The sub-problems that a trial samples on each side. More give a surer but slower verdict.
pub const SAMPLES: usize = 12;
/// So few samples keep no more threads busy, so more do not shorten a trial.
pub const MOST_TRIAL_THREADS: usize = 4;
/// A trial is at most about this part of a step. If the step has few sub-problems, each sample is
/// therefore only one of some shards, of which there are at most `MOST_TRIAL_SHARDS`.
pub const TRIAL_PART: usize = 16;
pub const MOST_TRIAL_SHARDS: usize = 8;
/// The time of the strategy in use counts only so much, since a change forgets the pool.
pub const WEIGHT_OF_STRATEGY_IN_USE: f64 = 0.4;
/// The pause after a review is so many times its length, which keeps reviews a small part of a run.
pub const PAUSE_PER_REVIEW: u32 = 40;
/// A shorter review has met an easy step, which says little about the next ones. A change that
/// rests on it is looked at again after only `PAUSE_PER_DOUBTFUL_REVIEW` times its length.
pub const TELLING_REVIEW: Duration = Duration::from_millis(200);
pub const PAUSE_PER_DOUBTFUL_REVIEW: u32 = 2;

// Threads and clusters.

/// A step runs on one thread until it has done this much work, as waking another takes about that.
pub const WORK_TO_SHARE: u64 = tuned(20_000, 1);
/// On sparse data the threads also make the visits of the next steps: up to so many for each
/// thread, whose bounds lie within one part in `EARLY_VISIT_PART` of the best gain. More keeps them
/// busier, but some of those visits would never have been needed.
pub const EARLY_VISITS_PER_THREAD: usize = 32;
pub const EARLY_VISIT_PART: u64 = 16;
/// On sparse data a step's first round has so many visits for each thread. More would wait less for
/// the slowest of them, but plan more that turn out to be needless.
pub const FIRST_ROUND_PER_THREAD: usize = tuned(32, 1);
/// A task with more work is worth cutting into shards, and is too costly to visit early.
pub const WORK_TO_CUT: u64 = tuned(200_000, 1);
/// Shared work comes in so many pieces for each worker, so that they all end at about one time.
pub const PIECES_PER_WORKER: usize = 4;
/// Tasks whose work is not known yet may be very unequal, so they are cut finer: into the square of
/// the number of pieces, divided by this, for all of them together.
pub const UNKNOWN_WORK_DIVISOR: u64 = 8;
/// Each shard repeats the set-up of its visit, so it must have so many times that much work.
pub const WORK_PER_SETUP: u64 = 8;
/// More shards of one task would cost more in set-up and messages than they even out.
pub const MOST_SHARDS: u64 = 64;
/// A step that is expected to be below this work, and that ends within `TIME_BEFORE_SENDING`, is
/// over before a cluster could answer.
pub const WORK_TO_SEND: u64 = 100_000_000;
pub const TIME_BEFORE_SENDING: Duration = Duration::from_millis(tuned(100, 0));
/// The work of a step that outlasts that is estimated as if it had at least so many tasks, since
/// one unfinished task may be of any length.
pub const LEAST_TASKS_FOR_ESTIMATE: usize = 16;

/// A step that takes longer is logged.
pub const NOTABLE_STEP: Duration = Duration::from_secs(1);

/// A share as a ratio of whole numbers, which needs no division.
#[derive(Clone, Copy)]
pub struct Share {
    parts: usize,
    of: usize,
}

impl Share {
    #[inline(always)]
    pub fn is_exceeded(self, part: usize, whole: usize) -> bool {
        self.of * part > self.parts * whole
    }
}

/// What each operation is counted as, in about nanoseconds: a fixed cost, and one for each item.
/// Budgets, the sharing of work and the looks at the clock all go by these.
pub mod work {
    #[inline(always)]
    pub fn list_node(rows: usize, entries: usize) -> usize {
        64 + 8 * rows + 3 * entries
    }

    #[inline(always)]
    pub fn heights(rows: usize, entries: usize) -> usize {
        64 + 8 * rows + 2 * entries
    }

    #[inline(always)]
    pub fn projection(entries: usize) -> usize {
        64 + 8 * entries
    }

    #[inline(always)]
    pub fn table_node(columns: usize, words: usize) -> usize {
        64 + columns * (12 + 4 * words)
    }

    #[inline(always)]
    pub fn trade_off(columns: usize, words: usize) -> usize {
        24 * words * columns
    }

    #[inline(always)]
    pub fn word_node(columns: usize, rows: usize, guards: usize) -> usize {
        128 + columns * (8 + rows.div_ceil(8) * 2) + guards
    }

    #[inline(always)]
    pub fn sieve_round(rows: usize, columns: usize) -> usize {
        800 + 3 * rows * (2 + columns.div_ceil(256))
    }

    /// For each column of a candidate, in a matrix of so many rows.
    pub fn scoring(rows: usize) -> usize {
        16 + rows / 64
    }

    /// For each column of a candidate that is scored and then closed into a concept.
    pub fn closing(rows: usize) -> usize {
        64 + rows / 16
    }
}

/// Choices that the tests make in place of the heuristics; `None` in real runs. On tiny matrices
/// the heuristics would always go the same way, so these go by arbitrary parities.
pub mod forced {
    use super::{Duration, tuned};

    /// Every matrix may be split.
    pub const MAY_SPLIT: Option<bool> = tuned(None, Some(true));
    /// Every step may be reviewed.
    pub const PAUSE: Option<Duration> = tuned(None, Some(Duration::ZERO));

    pub fn bounds_by_pair(n_ones: usize) -> Option<bool> {
        tuned(None, Some(n_ones.is_multiple_of(2)))
    }

    /// Steps are stopped both before they begin and halfway.
    pub fn patience(n_ones: u64) -> Option<Duration> {
        tuned(None, Some(Duration::from_micros(n_ones * (n_ones % 2))))
    }

    /// A search splits, and goes back.
    pub fn splits(n_factors: u32) -> Option<bool> {
        tuned(None, Some(n_factors % 5 < 3))
    }

    /// Some split sub-problems stay on bitsets however few their rows, and so reach the sieve.
    #[inline(always)]
    pub fn avoids_word_walk(chosen: &[u32]) -> Option<bool> {
        tuned(None, chosen.first().map(|column| column.is_multiple_of(2)))
    }
}
