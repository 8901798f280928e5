//! The loop that all methods share: stop rules, the deadline, progress and the fallback.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::context::cover::Cover;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::grecond::GreConD;
use crate::method::Method;
use crate::paper::{GreCon2, GreCon3};
use crate::search::{Remote, Search};
use crate::support::error::{Error, Result};
use crate::support::memory::Budget;
use crate::support::runtime::Runtime;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    Search,
    GreCon3,
    GreCon2,
    GreConD,
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub algorithm: Algorithm,
    /// Stop once this share of the ones is covered.
    pub coverage: f64,
    pub max_factors: usize,
    /// After this, GreConD chooses the remaining factors.
    pub time_limit: Option<Duration>,
    /// In bytes; `None` is a share of the available memory.
    pub memory_limit: Option<usize>,
    /// Factors to begin with, in the caller's numbering, and how many of them are proven.
    pub start: (&'a [Rectangle], usize),
    pub remote: Option<&'a dyn Remote>,
}

impl Options<'_> {
    pub fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            coverage: 1.0,
            max_factors: usize::MAX,
            time_limit: None,
            memory_limit: None,
            start: (&[], 0),
            remote: None,
        }
    }
}

/// Factors in the caller's numbering.
#[derive(Debug, Default, PartialEq)]
pub struct Factorization {
    pub factors: Vec<Rectangle>,
    pub gains: Vec<u64>,
    pub covered: u64,
    pub n_proven: usize,
    pub timed_out: bool,
}

impl Factorization {
    pub fn push(&mut self, factor: Rectangle, gain: u64) {
        self.factors.push(factor);
        self.gains.push(gain);
        self.covered += gain;
    }

    fn is_done(&self, options: &Options, ones: u64) -> bool {
        let enough =
            options.coverage < 1.0 && self.covered as f64 / ones as f64 >= options.coverage;
        self.covered == ones || enough || self.factors.len() >= options.max_factors
    }
}

/// Fills `result`, which after an error holds the factors found until then.
pub fn factorize(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &mut Factorization,
) -> Result<()> {
    let (start, start_proven) = options.start;
    if options.algorithm == Algorithm::GreConD {
        let outcome = extend(matrix, options, start, runtime, runtime, result);
        result.n_proven = start_proven.min(result.factors.len());
        return outcome;
    }
    let limited = runtime.limited_to(options.time_limit);
    let outcome = extend(matrix, options, &start[..start_proven], runtime, &limited, result);
    result.n_proven = result.factors.len();
    if !matches!(outcome, Err(Error::TimeLimit)) {
        return outcome;
    }
    runtime.check()?;
    result.timed_out = true;
    let fallback = Options { algorithm: Algorithm::GreConD, ..*options };
    extend(matrix, &fallback, &[], runtime, runtime, result)
}

/// Appends `start` to `result`, and then the choices that one method makes within `limited`.
fn extend(
    matrix: &Matrix,
    options: &Options,
    start: &[Rectangle],
    runtime: &Runtime,
    limited: &Runtime,
    result: &mut Factorization,
) -> Result<()> {
    let orientation = match options.algorithm {
        Algorithm::GreConD => Orientation::AsGiven,
        _ => Orientation::LongSideAsRows,
    };
    let context = &Context::new(matrix, orientation, &mut runtime.pacer())?;
    let merged = &replay(context, options, start, runtime, result)?;
    if result.is_done(options, context.ones) {
        return Ok(());
    }
    limited.check()?;
    let budget = || Budget::new(options.memory_limit);
    let mut method: Box<dyn Method> = match options.algorithm {
        Algorithm::Search => Box::new(Search::new(context, merged, options.remote, limited)?),
        Algorithm::GreCon3 => Box::new(GreCon3::new(context, merged, budget(), limited)?),
        Algorithm::GreCon2 => Box::new(GreCon2::new(context, merged, budget(), limited)?),
        Algorithm::GreConD => Box::new(GreConD::new(context, merged, limited)?),
    };
    while !result.is_done(options, context.ones) {
        runtime.status.factors.store(result.factors.len() as u64, Relaxed);
        runtime.status.covered.store(result.covered, Relaxed);
        limited.check()?;
        let (factor, gain) = method.next_factor()?;
        result.push(context.expand(&factor), gain);
    }
    Ok(())
}

/// Checks and appends `start`, and returns all factors so far in the context's numbering.
fn replay(
    context: &Context,
    options: &Options,
    start: &[Rectangle],
    runtime: &Runtime,
    result: &mut Factorization,
) -> Result<Vec<Rectangle>> {
    if result.factors.is_empty() && start.is_empty() {
        return Ok(Vec::new());
    }
    let (merger, mut merged) = (context.merger(), Vec::new());
    for (index, factor) in result.factors.iter().chain(start).enumerate() {
        runtime.check()?;
        merged.push(merger(factor).ok_or_else(|| {
            Error::Input(format!(
                "factor {index} of start is not a concept of this matrix; pass the data that \
                 it was made from, or leave start out"
            ))
        })?);
    }
    if !start.is_empty() {
        let mut cover = Cover::new(context, &[], runtime)?;
        for (factor, merged) in start.iter().zip(&merged) {
            if !result.is_done(options, context.ones) {
                result.push(factor.clone(), cover.add(context, merged));
            }
        }
    }
    Ok(merged)
}
