//! GreCon's first factors as a start, so that the result is no worse than those.

use std::sync::Mutex;
use std::time::Duration;

use crate::approximate::least_error::tuning::{
    FIRST_FACTOR_ONE_IN, GRECON_ONE_IN, GRECON_TIMES, MOST_GRECON_CONCEPTS, MOST_GRECON_ONES,
};
use crate::bits::with_kernel;
use crate::cbo::{Branch, Top, Walker};
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::{self, Algorithm, Factorization};
use crate::support::error::Result;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// What keeps GreCon short, whose time is exponential at worst.
#[derive(Clone, Copy)]
pub enum Bound {
    /// A part of this time limit.
    Clock(Duration),
    /// It runs only on easy tables, but there to its end, so the clock has no say in the result.
    Difficulty,
}

/// Up to `size` of GreCon's factors if they cover more than `ones_to_beat`, and otherwise none.
pub fn better_factors(
    matrix: &Matrix,
    size: usize,
    ones_to_beat: u64,
    bound: Bound,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    let limit = match bound {
        Bound::Clock(limit) => Some((limit / GRECON_ONE_IN).clamp(GRECON_TIMES.0, GRECON_TIMES.1)),
        Bound::Difficulty if is_easy(matrix, runtime)? => None,
        Bound::Difficulty => {
            log::debug!(
                "approximate leaves GreCon out, as the table has too many concepts or ones"
            );
            return Ok(Vec::new());
        }
    };
    let first = |max_factors, time_limit| {
        log::debug!("approximate tries GreCon's first {max_factors} factors");
        let options = greedy::Options {
            max_factors,
            time_limit,
            falls_back: false,
            ..greedy::Options::new(Algorithm::Search)
        };
        let found = Mutex::<Factorization>::default();
        greedy::factorize(matrix, &options, &runtime.unwatched(), &found)?;
        Result::Ok(std::mem::take(&mut *lock(&found)))
    };
    // No factor gains more than the first.
    let most_gain = first(1, limit.map(|limit| limit / FIRST_FACTOR_ONE_IN))?.covered;
    if most_gain.saturating_mul(size as u64) <= ones_to_beat {
        return Ok(Vec::new());
    }
    let found = first(size, limit)?;
    Ok(if found.covered > ones_to_beat { found.factors } else { Vec::new() })
}

/// Whether the table has few ones and few concepts. A step of GreCon visits each at most once.
fn is_easy(matrix: &Matrix, runtime: &Runtime) -> Result<bool> {
    if matrix.rows.distinct.items.len() > MOST_GRECON_ONES {
        return Ok(false);
    }
    let pacer = &mut runtime.pacer();
    let context = &Context::new(matrix, Orientation::LongSideAsRows, pacer)?;
    let (top, mut walker, mut n_concepts) = (Top::new(context, pacer)?, Walker::default(), 0);
    for branch in Branch::all(context, 1) {
        walker.start(branch);
        while with_kernel!(runtime.backend, kernel => walker.advance(kernel, context, &top, pacer))?
        {
            n_concepts += 1;
            if n_concepts > MOST_GRECON_CONCEPTS {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
