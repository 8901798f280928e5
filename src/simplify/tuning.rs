//! The numbers that steer the simplifying.
//!
//! The search is seeded and measured in work, so these numbers decide how few assignments are
//! found. With any values the Boolean product stays the same.

use crate::tuning::tuned;

/// The seed of the search. Any other would give other results that are as good.
pub const SEED: u64 = 0;

/// How long and how hot one search is.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The work for annealing, that is, for the rounds that also make moves at a loss. More would
    /// give large inputs more rounds to leave a local minimum, and take that much longer.
    pub annealing_work: u64,
    /// Annealing has at most so many rounds. More would cool small inputs more slowly.
    pub most_rounds: u64,
    /// The temperature falls evenly from this to zero. A move that costs `n` assignments is made
    /// with the probability `exp(-n / temperature)`, so more would stray further from the best
    /// state.
    pub start_temperature: f64,
    /// After so much work, a descent no longer goes on until it saves nothing. More would run the
    /// last rounds on larger inputs too, which take long and save little.
    pub patient_work: u64,
    /// After so much work, a descent ends with its round whatever that has saved. More would go
    /// further on very large inputs, where a round takes seconds.
    pub most_work: u64,
}

/// The only search if factors have no cost, and otherwise the first.
pub const WITHOUT_COST: Schedule = Schedule {
    annealing_work: tuned(150_000_000, 100_000),
    most_rounds: 200,
    start_temperature: 1.5,
    patient_work: tuned(1_200_000_000, 800_000),
    most_work: u64::MAX,
};

/// With a cost, each start gets a short search, which only has to tell the best.
pub const FOR_EACH_START: Schedule = Schedule {
    annealing_work: tuned(100_000_000, 100_000),
    most_rounds: 100,
    start_temperature: 1.5,
    patient_work: tuned(100_000_000, 100_000),
    most_work: tuned(5_000_000_000, 1_000_000),
};

/// The best of them then gets this one.
pub const FOR_BEST_START: Schedule = Schedule {
    annealing_work: tuned(600_000_000, 100_000),
    most_rounds: 600,
    start_temperature: 4.0,
    patient_work: tuned(100_000_000, 100_000),
    most_work: tuned(5_000_000_000, 1_000_000),
};

/// Past its patient work, a descent ends with a round that saves at most one in so many
/// assignments. More would go on for longer.
pub const NEGLIGIBLE_ONE_IN: i64 = 500;

/// A start from a factor for each line is skipped if its lines meet more often. More would try it
/// on larger tables, where it takes longer than all the rest and seldom wins.
pub const MOST_PAIRS_OF_START: usize = 10_000_000;

/// A factor tries what it shares with so many partners as a new factor. More would find better
/// parts in each round, and leave fewer rounds.
pub const PARTNERS_TRIED: usize = 2;

/// From one pass of splits to the next, the gain that a split must have falls by this ratio. Less
/// would keep closer to the order of the gains, and take more passes.
pub const GAIN_RATIO_OF_PASSES: f64 = 2.0;

/// The passes end once they would ask for no more than this, and leave the rest to the rounds.
pub const LEAST_GAIN_OF_PASSES: f64 = 1.0;

/// The plan to dissolve a factor is dropped once its loss is so many times the temperature. Such a
/// move would be made less than once in a hundred times.
pub const MOST_LOSS_IN_TEMPERATURES: f64 = 5.0;

/// What the steps count as. Higher weights would leave annealing fewer rounds.
pub mod work {
    /// Each cell that a factor gives a row, while the product is first computed.
    pub const PRODUCT_CELL: usize = 8;
    /// Looking for the factors that fit some cells.
    pub const FITTING: usize = 40;
    /// Each factor of each of those cells.
    pub const FITTING_HIT: usize = 4;
    /// Taking a factor out of the queue of the greedy set cover.
    pub const GREEDY_FACTOR: usize = 20;
    /// Each cell of that factor.
    pub const GREEDY_CELL: usize = 3;
    /// Each cell that all lines of a giver have.
    pub const COMMON_CELL: usize = 2;
    /// Each factor that shares a line with one that looks for partners.
    pub const MET_FACTOR: usize = 8;
    /// Weighing up one taker or donor.
    pub const TAKER: usize = 40;
    /// Each line that would change with it.
    pub const TAKER_LINE: usize = 8;
}
