//! The numbers that steer the simplifying.
//!
//! The search is seeded and measured in work, so these numbers decide how few assignments are
//! found. With any values the Boolean product stays the same.

use crate::tuning::tuned;

/// The seed of the search. Any other would give other results that are as good.
pub const SEED: u64 = 0;

/// The work for annealing, that is, for the rounds that also make moves at a loss. More would give
/// large inputs more rounds to leave a local minimum, and take that much longer.
pub const ANNEALING_WORK: u64 = tuned(150_000_000, 100_000);

/// Annealing has at most so many rounds. More would cool small inputs more slowly.
pub const MOST_ANNEALING_ROUNDS: u64 = 200;

/// The temperature falls evenly from this to zero. A move that costs `n` assignments is made with
/// the probability `exp(-n / temperature)`, so more would stray further from the best state.
pub const START_TEMPERATURE: f64 = 1.5;

/// After so much work in all, a descent no longer goes on until it saves nothing. More would run
/// the last rounds on larger inputs too, which take long and save little.
pub const PATIENT_WORK: u64 = 8 * ANNEALING_WORK;

/// Past [`PATIENT_WORK`], a descent ends with a round that saves at most one in so many
/// assignments. More would go on for longer.
pub const NEGLIGIBLE_ONE_IN: i64 = 500;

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
    /// Weighing up one taker.
    pub const TAKER: usize = 40;
    /// Each line that would change with it.
    pub const TAKER_LINE: usize = 8;
}
