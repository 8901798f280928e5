//! Every method against the naive definitions, on seeded random matrices.
//!
//! Each `tuning` module gives the tests tiny capacities and thresholds, so that small
//! matrices reach eviction, sharding, suspension and the other paths of large ones.

mod approximate;
mod bitsets;
mod constrained;
mod exports;
mod listing;
mod memory_limit;
mod naive;
mod rank;
mod structure;

use std::sync::{Mutex, OnceLock};

use naive::Plain;

use crate::bits::Backend;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::{Algorithm, Factorization, Options, factorize};
use crate::search::{Outcome, Remote, Replica, Task};
use crate::support::error::Result;
use crate::support::runtime::Runtime;

const EXACT: [Algorithm; 4] =
    [Algorithm::Search, Algorithm::GreCon3, Algorithm::GreCon3AsPrinted, Algorithm::GreCon2];

/// Factors in order, each with its gain.
type Factors = Vec<(Rectangle, u64)>;

/// Matrices with GreCon's factors. `GRECON3_CASES` asks for more of them.
fn cases() -> &'static [(Plain, Factors)] {
    static CASES: OnceLock<Vec<(Plain, Factors)>> = OnceLock::new();
    let count = std::env::var("GRECON3_CASES").map_or(800, |count| count.parse().unwrap());
    CASES.get_or_init(|| (0..count).map(Plain::random).map(|p| (p.clone(), p.grecon())).collect())
}

/// Every kernel that this CPU can run, on one, two and eight threads.
fn runtimes() -> Vec<Runtime> {
    let with_threads = |backend| [1, 2, 8].map(|threads| Runtime::new(threads, backend));
    Backend::available().into_iter().flat_map(with_threads).collect()
}

/// One thread, on the best kernel.
fn single() -> Runtime {
    Runtime::new(1, Backend::best())
}

fn run(plain: &Plain, options: &Options, runtime: &Runtime) -> Result<Factors> {
    run_on(&plain.matrix(), options, runtime)
}

fn run_on(matrix: &Matrix, options: &Options, runtime: &Runtime) -> Result<Factors> {
    let result = Mutex::<Factorization>::default();
    factorize(matrix, options, runtime, &result)?;
    let result = result.into_inner().unwrap();
    Ok(result.factors.into_iter().zip(result.gains).collect())
}

fn context(plain: &Plain) -> Context {
    Context::new(&plain.matrix(), Orientation::LongSideAsRows, &mut single().pacer()).unwrap()
}

/// Checks that these options give GreCon's factors on every case and runtime.
fn assert_exact(options: &Options) {
    for runtime in runtimes() {
        // More threads than cores are slow.
        let stride = if runtime.threads > 2 { 5 } else { 1 };
        for (seed, (plain, expected)) in cases().iter().enumerate().step_by(stride) {
            let setting = (runtime.backend.name(), runtime.threads);
            assert_eq!(&run(plain, options, &runtime).unwrap(), expected, "{seed} {setting:?}");
        }
    }
}

#[test]
fn search_is_grecon() {
    assert_exact(&Options::new(Algorithm::Search));
}

#[test]
fn grecon3_is_grecon() {
    assert_exact(&Options { memory_limit: Some(1 << 30), ..Options::new(Algorithm::GreCon3) });
}

#[test]
fn grecon3_as_printed_is_grecon() {
    let options = Options::new(Algorithm::GreCon3AsPrinted);
    assert_exact(&Options { memory_limit: Some(1 << 30), ..options });
}

#[test]
fn grecon2_is_grecon() {
    assert_exact(&Options { memory_limit: Some(1 << 30), ..Options::new(Algorithm::GreCon2) });
}

#[test]
fn grecond_is_the_textbook_algorithm() {
    let runtimes = runtimes();
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let expected = plain.grecond_for(plain);
        // More threads than cores are slow.
        for runtime in runtimes.iter().filter(|runtime| runtime.threads <= 2 || seed % 5 == 0) {
            let found = run(plain, &Options::new(Algorithm::GreConD), runtime);
            assert_eq!(found.unwrap(), expected, "{seed} {}", runtime.threads);
        }
    }
}

#[test]
fn the_concepts_of_lines_finish_any_cover() {
    for (seed, (plain, expected)) in cases().iter().enumerate() {
        let prefix = &expected[..seed % (expected.len() + 1)];
        let start: Vec<_> = prefix.iter().map(|(factor, _)| factor.clone()).collect();
        let options = Options { start: (&start, 0), ..Options::new(Algorithm::Lines) };
        let (found, concepts, mut left) =
            (run(plain, &options, &single()).unwrap(), plain.concepts(), plain.clone());
        for (factor, gain) in &found {
            assert!(concepts.contains(factor) && *gain > 0 && *gain == left.gain(factor), "{seed}");
            left.erase(factor);
        }
        assert!(left.is_blank() && found.len() <= start.len() + plain.width.min(plain.cells.len()));
    }
}

#[test]
fn every_exact_method_continues_a_prefix() {
    for (seed, (plain, expected)) in cases().iter().enumerate() {
        let prefix = &expected[..seed % (expected.len() + 1)];
        let start: Vec<_> = prefix.iter().map(|(factor, _)| factor.clone()).collect();
        for algorithm in EXACT {
            let options = Options { start: (&start, start.len()), ..Options::new(algorithm) };
            assert_eq!(&run(plain, &options, &single()).unwrap(), expected, "{seed}");
        }
    }
}

/// Runs each task alone and with a poor threshold, as distant workers may.
struct Isolated(Replica);

impl Remote for Isolated {
    fn bundles(&self, _: f64, _: &Runtime) -> Result<usize> {
        Ok(20)
    }

    fn visit(
        &self,
        _: &Context,
        factors: &[Vec<u32>],
        (tasks, _): (&[Task], usize),
        gain: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>> {
        let visit = |task: &Task| {
            let gain = if task.shard.is_multiple_of(2) { gain } else { 1 };
            Ok(self.0.visit(factors, &[*task], gain, runtime)?.0.remove(0))
        };
        tasks.iter().map(visit).collect()
    }
}

#[test]
fn remote_shards_find_the_same_factors() {
    for (seed, (plain, expected)) in cases().iter().enumerate() {
        let remote = Isolated(Replica::new(context(plain)));
        let options = Options { remote: Some(&remote), ..Options::new(Algorithm::Search) };
        assert_eq!(&run(plain, &options, &single()).unwrap(), expected, "{seed}");
    }
}
