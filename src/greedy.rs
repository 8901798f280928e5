//! The loop that all methods share: stop rules, the deadline, progress and the fallback.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::context::cover::Cover;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::fallback::Fallback;
use crate::grecond::GreConD;
use crate::method::Method;
use crate::paper::{AsPrinted, GreCon2, GreCon3};
use crate::search::{Remote, Search};
use crate::support::error::{Error, Result};
use crate::support::memory::{self, Budget};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

const PURPOSE: &str = "the factors";

/// After the time limit GreConD gets this part of it again, plus `GRECOND_GRACE`. More would give
/// fewer factors of single lines, and a later answer.
const GRECOND_PART: u32 = 4;
const GRECOND_GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    Search,
    GreCon3,
    GreCon3AsPrinted,
    GreCon2,
    GreConD,
    /// The concepts of single lines; see [`Fallback`].
    Lines,
}

impl Algorithm {
    fn name(self) -> &'static str {
        match self {
            Self::Search => "the search",
            Self::GreCon3 => "GreCon3",
            Self::GreCon3AsPrinted => "GreCon3 as printed",
            Self::GreCon2 => "GreCon2",
            Self::GreConD => "GreConD",
            Self::Lines => "the fallback to single lines",
        }
    }

    fn is_exact(self) -> bool {
        !matches!(self, Self::GreConD | Self::Lines)
    }
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub algorithm: Algorithm,
    /// Stop once this share of the ones is covered.
    pub coverage: f64,
    pub max_factors: usize,
    /// The ones that known factors cover, which count towards `coverage`.
    pub known_ones: u64,
    /// The fewest rows and columns of a factor.
    pub least: (u64, u64),
    pub time_limit: Option<Duration>,
    /// Whether quicker methods choose the remaining factors once the time limit has passed.
    pub falls_back: bool,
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
            known_ones: 0,
            least: (0, 0),
            time_limit: None,
            falls_back: true,
            memory_limit: None,
            start: (&[], 0),
            remote: None,
        }
    }
}

/// Factors in the caller's numbering.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Factorization {
    pub factors: Vec<Rectangle>,
    pub gains: Vec<u64>,
    pub covered: u64,
    pub n_proven: usize,
    pub timed_out: bool,
    /// How many of the last factors are those of single lines.
    pub n_lines: usize,
    /// The length of the shortest description of the table that a search for structure has found.
    pub description_bits: Option<f64>,
}

impl Factorization {
    pub fn push(&mut self, factor: Rectangle, gain: u64) -> Result<()> {
        memory::reserve(&mut self.factors, 1, PURPOSE)?;
        memory::reserve(&mut self.gains, 1, PURPOSE)?;
        self.factors.push(factor);
        self.gains.push(gain);
        self.covered += gain;
        Ok(())
    }

    /// A clone, unless memory is short.
    fn try_clone(&self) -> Result<Self> {
        let sizes = self.factors.iter().map(|factor| factor.rows.len() + factor.columns.len());
        memory::require_vectors(2 * self.factors.len(), sizes.sum(), PURPOSE)?;
        Ok(self.clone())
    }

    fn is_done(&self, options: &Options, ones: u64) -> bool {
        let share = (options.known_ones + self.covered) as f64 / (options.known_ones + ones) as f64;
        let enough = options.coverage < 1.0 && share >= options.coverage;
        self.covered == ones || enough || self.factors.len() >= options.max_factors
    }
}

/// Runs the method, and after its time limit the quicker ones in turn. At any time, and after an
/// error too, `result` holds the factors found so far.
pub fn factorize(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    let ((start, proven), limit) = (options.start, options.time_limit);
    let limited = &runtime.limited_to(limit);
    let extended = limit.and_then(|limit| limit.checked_add(limit / GRECOND_PART + GRECOND_GRACE));
    let fallbacks =
        [(Algorithm::GreConD, &runtime.limited_to(extended)), (Algorithm::Lines, runtime)];
    let stages = std::iter::once((options.algorithm, limited))
        .chain(fallbacks.into_iter().filter(|stage| stage.0 != options.algorithm));
    let mut start = if options.algorithm.is_exact() { &start[..proven] } else { start };
    for (algorithm, limited) in stages {
        let stage = Options { algorithm, start: (std::mem::take(&mut start), proven), ..*options };
        match extend(matrix, &stage, runtime, limited, result) {
            Err(Error::TimeLimit) => runtime.check()?,
            outcome => return outcome,
        }
        lock(result).timed_out = true;
        let n_factors = lock(result).factors.len();
        log::debug!("the time for {} is over after {n_factors} factors", algorithm.name());
        if !options.falls_back {
            break;
        }
    }
    Ok(())
}

/// Appends the factors of the start to `result`, and then the choices that one method makes within
/// `limited`.
fn extend(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    limited: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    let orientation = match options.algorithm {
        Algorithm::GreConD => Orientation::AsGiven,
        _ => Orientation::LongSideAsRows,
    };
    let mut context = Context::new(matrix, orientation, &mut runtime.pacer())?;
    context.require(options.least.0, options.least.1);
    let context = &context;
    log::debug!(
        "{} starts on {} × {} cells{}; threads: {}, kernel: {}",
        options.algorithm.name(),
        matrix.n_rows(),
        matrix.n_columns,
        if context.turned { ", with rows and columns exchanged" } else { "" },
        runtime.threads,
        runtime.backend.name(),
    );
    let merged = &replay(context, options, runtime, result)?;
    let is_done = || {
        let result = lock(result);
        runtime.status.factors.store(result.factors.len() as u64, Relaxed);
        runtime.status.covered.store(result.covered, Relaxed);
        result.is_done(options, context.ones)
    };
    if is_done() {
        return Ok(());
    }
    limited.check()?;
    let budget = || Budget::new(options.memory_limit);
    let mut method: Box<dyn Method> = match options.algorithm {
        Algorithm::Search => Box::new(Search::new(context, merged, options.remote, limited)?),
        Algorithm::GreCon3 => Box::new(GreCon3::new(context, merged, budget(), limited)?),
        Algorithm::GreCon3AsPrinted => {
            Box::new(AsPrinted::new(context, merged, budget(), limited)?)
        }
        Algorithm::GreCon2 => Box::new(GreCon2::new(context, merged, budget(), limited)?),
        Algorithm::GreConD => Box::new(GreConD::new(context, merged, limited)?),
        Algorithm::Lines => Box::new(Fallback::new(context, merged, limited)?),
    };
    while !is_done() {
        limited.check()?;
        let Some((factor, gain)) = method.next_factor()? else { break };
        let (factor, mut result) = (context.expand(&factor), lock(result));
        result.push(factor, gain)?;
        if options.algorithm.is_exact() {
            result.n_proven += 1;
        } else if options.algorithm == Algorithm::Lines {
            result.n_lines += 1;
        }
    }
    Ok(())
}

/// Checks and appends the start, and returns all factors so far in the context's numbering.
fn replay(
    context: &Context,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<Vec<Rectangle>> {
    let ((start, proven), mut replayed) = (options.start, lock(result).try_clone()?);
    if replayed.factors.is_empty() && start.is_empty() {
        return Ok(Vec::new());
    }
    let (mut cover, mut merged) = (Cover::new(context, &[], runtime)?, Vec::new());
    memory::reserve(&mut merged, replayed.factors.len() + start.len(), PURPOSE)?;
    let merger = context.merger();
    for (index, factor) in replayed.factors.iter().chain(start).enumerate() {
        runtime.check()?;
        let concept = merger(factor, &|columns| cover.concept_of(context, columns));
        merged.push(concept.ok_or_else(|| {
            Error::Input(format!(
                "factor {index} of start is not a concept of this matrix; pass the data that \
                 it was made from, or leave start out"
            ))
        })?);
    }
    for (index, (factor, merged)) in start.iter().zip(&merged).enumerate() {
        runtime.check()?;
        if !replayed.is_done(options, context.ones) {
            replayed.push(factor.clone(), cover.add(context, merged))?;
            replayed.n_proven = proven.min(index + 1);
        }
    }
    *lock(result) = replayed;
    Ok(merged)
}
