//! Every method against the naive definitions, on seeded random matrices.
//!
//! Under `cfg(test)` the capacities and thresholds of the methods are tiny, so that small
//! matrices reach eviction, sharding, suspension and the other paths of large ones.

mod approximate;
mod constrained;
mod naive;

use std::sync::{Mutex, OnceLock};

use naive::Plain;

use crate::bits::Backend;
use crate::cbo::Branch;
use crate::concepts::{self, Listing};
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::{Algorithm, Factorization, Options, factorize};
use crate::minimize::Minimizer;
use crate::paper::stream::{Stream, read_record};
use crate::search::{Outcome, Remote, Replica, Task};
use crate::support::error::{Error, Result};
use crate::support::memory::Budget;
use crate::support::runtime::Runtime;

type Factors = Vec<(Rectangle, u64)>;

/// Matrices with GreCon's factors. `GRECON3_CASES` asks for more of them.
fn cases() -> &'static [(Plain, Factors)] {
    static CASES: OnceLock<Vec<(Plain, Factors)>> = OnceLock::new();
    let count = std::env::var("GRECON3_CASES").map_or(800, |count| count.parse().unwrap());
    CASES.get_or_init(|| (0..count).map(Plain::random).map(|p| (p.clone(), p.grecon())).collect())
}

fn runtimes() -> Vec<Runtime> {
    let with_threads = |backend| [1, 2, 8].map(|threads| Runtime::new(threads, backend));
    Backend::available().into_iter().flat_map(with_threads).collect()
}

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
fn grecon2_is_grecon() {
    assert_exact(&Options { memory_limit: Some(1 << 30), ..Options::new(Algorithm::GreCon2) });
}

#[test]
fn grecond_is_the_textbook_algorithm() {
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let expected = plain.grecond();
        for backend in Backend::available() {
            let found = run(plain, &Options::new(Algorithm::GreConD), &Runtime::new(1, backend));
            assert_eq!(found.unwrap(), expected, "{seed}");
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
        for algorithm in [Algorithm::Search, Algorithm::GreCon3, Algorithm::GreCon2] {
            let options = Options { start: (&start, start.len()), ..Options::new(algorithm) };
            assert_eq!(&run(plain, &options, &single()).unwrap(), expected, "{seed}");
        }
    }
}

fn stream(plain: &Plain, room: usize) -> Stream {
    Stream::list(&context(plain), room, &single()).unwrap().into_inner().unwrap()
}

#[test]
fn a_memory_limit_gives_the_same_factors_or_an_error() {
    let (mut spilled, mut refused) = (0, 0);
    for (plain, expected) in cases() {
        let limit = 2 * stream(plain, usize::MAX).held_bytes;
        // Below twice its size the stream goes to the file.
        let options =
            Options { memory_limit: Some(limit * 9 / 10), ..Options::new(Algorithm::GreCon3) };
        match run(plain, &options, &single()) {
            Err(Error::MemoryLimit { .. }) => refused += 1,
            found => {
                assert_eq!(&found.unwrap(), expected);
                spilled += usize::from(expected.len() > 3);
            }
        }
    }
    assert!(spilled > 10 && refused > 10, "{spilled} spilled, {refused} refused");
}

#[test]
fn a_spilled_stream_has_the_same_records_largest_first() {
    for (plain, _) in cases() {
        let context = context(plain);
        let [held, spilled] = [usize::MAX, 300].map(|room| {
            let (mut stream, mut records) = (stream(plain, room), Vec::new());
            assert!(stream.held_bytes <= room);
            for lot in stream.take(&mut { usize::MAX }, 0, usize::MAX) {
                let bytes = stream.read(lot).unwrap();
                let (mut rest, mut columns) = (&bytes[..], Vec::new());
                while !rest.is_empty() {
                    let size = read_record(&mut rest, &mut columns) * context.width(&columns);
                    records.push((size, columns.clone()));
                }
            }
            // In tests, the sizes in one bucket differ by under a quarter.
            assert!(records.is_sorted_by(|a, b| 5 * a.0 > 4 * b.0));
            records.sort();
            records
        });
        assert_eq!(held, spilled);
    }
}

#[test]
fn the_default_memory_limit_is_part_of_the_machine() {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    assert!((1..=system.total_memory() / 2).contains(&(Budget::new(None).limit as u64)));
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

#[test]
fn concepts_are_listed_and_counted_once_each() {
    let runtimes = runtimes();
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let all = plain.concepts();
        for (rows, columns) in [(0, 0), (seed % 7, seed % 5)] {
            let mut listing =
                Listing::new(context(plain), rows as u64, columns as u64, &single()).unwrap();
            let runtime = &runtimes[seed % runtimes.len()];
            let mut found: Vec<_> = std::iter::from_fn(|| listing.next(runtime).unwrap()).collect();
            found.sort();
            let large = all.iter().filter(|c| c.rows.len() >= rows && c.columns.len() >= columns);
            assert_eq!(found, large.cloned().collect::<Vec<_>>(), "{seed}");
        }
        let context = context(plain);
        for runtime in &runtimes {
            let count = concepts::count(&context, &Branch::all(&context, runtime.threads), runtime);
            assert_eq!(
                count.unwrap() as usize + concepts::empty_concepts(&context).len(),
                all.len()
            );
        }
    }
}

#[test]
fn minimize_brackets_the_rank_with_an_irredundant_cover() {
    for (seed, (plain, greedy)) in cases().iter().enumerate() {
        let runtime = single();
        let mut minimizer = Minimizer::new(&plain.matrix(), &runtime, &runtime).unwrap();
        let factors: Vec<_> = greedy.iter().map(|(factor, _)| factor.clone()).collect();
        minimizer.offer(&factors, &runtime).unwrap();
        assert!(minimizer.n_factors() <= greedy.len(), "{seed}");
        minimizer.improve(300_000, &runtime).unwrap();
        let (result, concepts) = (minimizer.result(None, &runtime).unwrap(), plain.concepts());
        assert_eq!(result.factors.len(), minimizer.n_factors());
        assert!(result.gains.is_sorted_by(|a, b| a >= b));
        for skipped in 0..=result.factors.len() {
            let mut left = plain.clone();
            for (_, factor) in result.factors.iter().enumerate().filter(|f| f.0 != skipped) {
                assert!(concepts.contains(factor));
                left.erase(factor);
            }
            assert_eq!(left.is_blank(), skipped == result.factors.len(), "{seed}");
        }
        let bound = minimizer.lower_bound();
        assert!(bound <= result.factors.len(), "{seed}");
        if concepts.len() < 60 && (1..9).contains(&bound) {
            assert!(!plain.has_cover(&concepts, bound - 1), "{seed}");
        }
    }
}
