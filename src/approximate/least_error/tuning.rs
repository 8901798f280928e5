//! The numbers that steer the search for the least error.
//!
//! The search is a heuristic, so these numbers decide how low an error it finds in a given time.
//! With any values the errors are counted rightly, and forbidden zeros stay uncovered.

use std::time::Duration;

use crate::tuning::tuned;

// Time.

/// The first tiling may take so much longer than the limit. More would give better answers to tiny
/// limits, and later ones.
pub const GRACE: Duration = Duration::from_secs(1);

/// After the limit, lowering the assignments gets this part of it again, within the least and the
/// most time. More would let it finish on larger tables, and make the answer later.
pub const FINISHING_ONE_IN: u32 = 4;
pub const FINISHING_TIMES: (Duration, Duration) = (Duration::from_millis(100), GRACE);

/// The factors are handed to the caller at most this often. Less would keep checkpoints fresher.
pub const BETWEEN_HANDOVERS: Duration = Duration::from_secs(2);

/// After a report of progress, the search runs for so many times as long as that took. Less would
/// show progress more smoothly on large tables, and leave less time to make any.
pub const SEARCH_PER_REPORT: u32 = 50;

/// The same after handing over the factors.
pub const SEARCH_PER_HANDOVER: u32 = 20;

// GreCon as a start.

/// Under a time limit GreCon gets this part of it. More would let it finish on harder tables, where
/// the search is usually better anyway.
pub const GRECON_ONE_IN: u32 = 5;

/// The least and the most time for GreCon under a time limit.
pub const GRECON_TIMES: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(1));

/// GreCon's first factor gets this part of GreCon's time. More would wait longer for a sign that
/// the others will not come in time.
pub const FIRST_FACTOR_ONE_IN: u32 = 3;

/// Without a time limit, GreCon runs only on tables with at most so many concepts and merged ones.
/// More would include harder tables, and take longer to count on those that have too many.
pub const MOST_GRECON_CONCEPTS: u64 = 4_000_000;
pub const MOST_GRECON_ONES: usize = 2_000_000;

// The grid.

/// A grid of at most so many cells is stored as bitsets. More would take more memory for sparse
/// tables, and make each pass over them slower.
pub const MOST_SMALL_CELLS: usize = tuned(1 << 20, 1 << 12);

/// So is a grid with at most so many cells for each 1.
pub const MOST_CELLS_PER_ONE: usize = 32;

/// Lines of at most so many cells choose in lanes. Longer ones are faster as words.
pub const MOST_LANE_LENGTH: usize = 512;

/// The most cells that are kept as lanes, at two bytes each.
pub const MOST_LANE_CELLS: usize = 1 << 24;

/// A cost that is a fraction with at most this denominator is kept exactly. Larger ones would
/// rarely fit in lanes.
pub const MOST_SMALL_COST: u32 = 20;

// A line's choice.

/// A line considers a tile whose zeros cost less than so many times what its ones save, since other
/// tiles may cover those zeros already. More would find rare gains, and weigh many more tiles.
pub const LENIENCE: i64 = 3;

/// The most tiles that lanes choose from exactly at once. Each one more doubles the time.
pub const MOST_GROUP_TILES: usize = 7;

/// After so many branches the exact choice for a row settles for the best so far.
pub const MOST_BRANCHES: usize = 20_000;

/// Up to so many words, clearing them all is faster than clearing those that were used.
pub const MOST_WORDS_TO_CLEAR: usize = 8;

/// `assign` gives a thread so many rows at a time. Fewer would share the work more evenly, with
/// more overhead.
pub const BAND_ROWS: usize = 256;

// Settling.

/// In so many sweeps after a change, ties fall at random. More would drift further along a
/// plateau, and make each change slower.
pub const LOOSE_SWEEPS: usize = 8;

/// A change is given up once so many times the gain of its last two sweeps would not make up for
/// its loss. More would save a few good changes, and finish many bad ones.
pub const HOPED_GAINS: i64 = 2;

/// Once more than one in so many tiles have changed, all lines across choose anew, which is faster
/// than finding those that might want to.
pub const CHANGED_ONE_IN: usize = 4;

// Growing.

/// The most lines that are taken as the partners of a seed. More would average out more noise, and
/// blur small blocks.
pub const MOST_PARTNERS: usize = 16;

/// A seed has that many partners, or that many halved fewer than so many times.
pub const PARTNER_SCALES: usize = 4;

/// So many random lines are tried as a seed before the fullest are looked for.
pub const SEED_DRAWS: usize = 8;

/// A seed is one of the 1, 2, 4, … fullest lines, with so many such choices. More would vary the
/// seeds more, and make them weaker.
pub const SEED_SCALES: usize = 4;

/// The fullest lines are looked for among so many, and so many more for each tile. More would find
/// better seeds on large tables, and take longer.
pub const SEED_SCAN: (usize, usize) = (256, 8);

/// Each tile of the first tiling is the best of so many. More would give a better start, later.
pub const BUILD_TRIES: usize = 8;

/// A round of building adds one tile, and one more for every so many that there are. More would
/// settle more often, for a better and slower start.
pub const BUILD_ONE_IN: usize = 16;

// Climbing and breeding.

/// How often each kind of shake is drawn. Exchanging and adding bring in new tiles, and the others
/// rearrange those that there are. Merging is drawn only where zeros are cheap.
pub mod shares {
    pub const EXCHANGE: usize = 2;
    pub const REPLANT: usize = 3;
    pub const ADD: usize = 1;
    pub const BEND: usize = 3;
    pub const RUIN: usize = 3;
    pub const MERGE: usize = 2;
}

/// A ruin removes at most so many tiles. More would leave deeper minima, and succeed less often.
pub const MOST_RUINED: usize = 3;

/// So many tiles are drawn in the hope of one that overlaps the first of a ruin.
pub const RUIN_DRAWS: usize = 4;

/// Without a time limit, a round has so many tasks whatever the threads. More would use more
/// threads, and waste more work on one.
pub const UNTIMED_TASKS: usize = 4;

/// The climb ends after so many shakes for each tile without a gain. More would delay breeding.
pub const CLIMB_PATIENCE: usize = 3;

/// Without a time limit, the whole search ends once the climb has had so much work without a gain.
/// On such a table one child would take minutes. More would keep the caller waiting, mostly in vain.
pub const MOST_IDLE_CLIMB_WORK: u64 = tuned(2_000_000_000, 2_000_000);

/// Patience is counted for so many more tiles than there are, so that a tiny tiling gets some too.
pub const PATIENCE_EXTRA_TILES: usize = 2;

/// A climb may add so many tiles to a tiling that has fewer than it may have.
pub const SPARE_TILES: usize = 4;

/// The fewest and the most shakes of a task in a climb. More would waste less on starting tasks,
/// and pass a gain on to the other tasks later.
pub const FEWEST_TASK_SHAKES: usize = 2;
pub const MOST_TASK_SHAKES: usize = 10;

/// A task gets one more shake for every so many that have gained nothing.
pub const IDLE_PER_TASK_SHAKE: usize = 16;

/// The tilings that breed. More would keep more variety, and converge later.
pub const POPULATION: usize = 12;

/// A population starts anew after so many children that have not beaten its best.
pub const STALE_CHILDREN: usize = 6 * POPULATION;

/// For each population in turn, how many shakes without a gain a child gets for every two tiles.
/// Quick populations suit easy tables, and thorough ones hard tables.
pub const CHILD_PATIENCES: [usize; 6] = [1, 2, 4, 8, 4, 8];

/// A child gets so many in so many of its second parent's tiles.
pub const INHERITED: (usize, usize) = (2, 5);

/// Without a time limit, breeding ends after so much work, or so many children, without a gain.
/// More would find a lower error now and then, and keep every caller waiting.
pub const IDLE_WORK: u64 = tuned(600_000_000, 100_000);
pub const IDLE_CHILDREN: usize = 96;

// Annealing.

/// Larger tables are not annealed. Each thread needs four bytes for a cell, and on sparse tables a
/// step would spend its time on empty words.
pub const MOST_ANNEALED_CELLS: usize = tuned(1 << 23, 1 << 14);

/// The first run of annealing gets so much work for each tile and each one, but no more than the
/// most. More would show better whether annealing suits the table, and waste more where not.
pub const RUN_WORK_PER_TILE_AND_ONE: u64 = 20;
pub const MOST_FIRST_RUN_WORK: u64 = tuned(200_000_000, 50_000);

/// Each round's runs are longer by this part, up to so many times the first. Short runs try more
/// starts, and long ones go deeper.
pub const RUN_GROWTH_ONE_IN: u64 = 4;
pub const MOST_RUN_GROWTH: u64 = 32;

/// Annealing's share of the work: where zeros are forbidden, where its results are near the best,
/// and elsewhere. Breeding gets the rest.
pub const ANNEALING_SHARE_IF_FORBIDDEN: f64 = 0.8;
pub const ANNEALING_SHARE_IF_NEAR: f64 = 0.6;
pub const ANNEALING_SHARE_IF_FAR: f64 = 0.03;

/// An error is near the least if it is larger by at most this part and so many ones. More would
/// keep annealing on tables whose best tilings cover many zeros.
pub const NEAR_ONE_IN: i64 = 50;
pub const NEAR_ONES: i64 = 3;

/// Where zeros may be covered, a result of annealing climbs until so many shakes gain nothing. More
/// would find more zeros worth covering, which the population otherwise finds later.
pub const POLISH_PATIENCE: usize = 32;

/// The temperature at the start and at the end of a run, as a part of what the weakest concept is
/// worth. More would forget the start, and drift to the same few tall concepts every time.
pub const FIRST_HEAT: f64 = 0.07;
pub const LAST_HEAT: f64 = 0.007;

/// The part of a run for its opening. More would improve the opening, and leave less for the rest.
pub const OPENING_SHARE: f64 = 0.1;

/// A kick ends after so many steps without a gain. More would fill each gap better, and try fewer.
pub const KICK_PATIENCE: usize = 6;

/// The chances of annealing's random choices.
pub mod chances {
    /// That a run goes on from the best tiling without zeros. More would go deeper, and less wide.
    pub const CONTINUING: f64 = 0.5;
    /// That a move is a kick. It leaves minima that no step can, and takes as long as dozens.
    pub const KICK: f64 = 0.3;
    /// That a kick removes yet another concept. More would change more at once, and mostly lose.
    pub const WIDER_GAP: f64 = 0.6;
    /// That a step of a kick aims at the gap. The others may find a better use for a free place.
    pub const IN_GAP: f64 = 0.85;
    /// That a concept is shaped to replace a certain neighbour, rather than for the open ones alone.
    pub const RIVAL: f64 = 0.8;
}

// Ties.

/// So many tilings of the least error are kept, to take the one with the fewest assignments.
pub const MOST_FINALISTS: usize = 16;

/// No more of them are looked at after so much work. More would delay the answer on large tables.
pub const FINALISTS_WORK: u64 = 30_000_000;

/// What the steps count as, where that is not one for each word.
pub mod work {
    /// Starting a task.
    pub const TASK: u64 = 1000;
    /// Spreading a cell over the copies of its lines.
    pub const SPREAD_CELL: usize = 4;
    /// Writing a line from its lists into words, and each item that this touches.
    pub const LISTED_LINE: usize = 20;
    pub const LISTED_ITEM: usize = 2;
    /// Going through a list to find the lines that meet a tile, and each cell of it.
    pub const MEETING_LIST: usize = 8;
    pub const MEETING_CELL: usize = 3;
    /// A step of annealing, each column that it looks at, and each cell whose holders it touches.
    pub const STEP: usize = 100;
    pub const COLUMN: usize = 4;
    pub const BOOKED_CELL: usize = 2;
    /// Setting up the holders of a word's cells.
    pub const LEDGER_WORD: usize = 16;
    /// Weighing a tile for a line, besides its words.
    pub const WEIGHED_TILE: usize = 4;
}
