//! A few factors that may miss ones and cover zeros; see `docs/approximate.md`.

mod guided;
mod known;
pub mod least_error;
mod structure;
mod tuning;

use std::sync::Mutex;
use std::time::Duration;

pub use least_error::assign;

use crate::context::matrix::Matrix;

use crate::greedy::Factorization;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    /// The fewest missed ones and covered zeros.
    Error,
    /// The shortest description of the table.
    Structure,
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub objective: Objective,
    /// The most factors, with the known ones. `None` takes as many as stand out from chance.
    pub n_factors: Option<usize>,
    /// The sorted columns of the factors that come first.
    pub known: &'a Lists,
    /// What a covered zero costs, where a missed one costs 1. For structure it multiplies the bits
    /// of such a zero, in the rows' last choice alone. At infinity none is ever covered.
    pub added_cost: f64,
    pub time_limit: Option<Duration>,
    /// Whether the search may use all the time, rather than stop once little more is to be had.
    pub may_use_all_time: bool,
    pub seed: u64,
}

/// The matrix's precovered cells are the unknown ones. `result` gets the best factors now and then,
/// and however the run ends; it has no gains.
pub fn approximate(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    if matrix.ones() == 0 {
        lock(result).factors = known::in_full(matrix, options.known, &mut runtime.pacer())?;
        return Ok(());
    }
    match options.objective {
        Objective::Structure => structure::approximate(matrix, options, runtime, result),
        Objective::Error => guided::approximate(matrix, options, runtime, result),
    }
}
