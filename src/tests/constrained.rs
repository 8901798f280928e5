//! Cells that are covered from the start, and factors of a least size.

use super::naive::Plain;
use super::{EXACT, Isolated, cases, run_on, runtimes, single};
use crate::context::merge::{Context, Orientation};
use crate::greedy::{Algorithm, Options};
use crate::minimize::Minimizer;
use crate::search::Replica;

/// The least rows and columns that a case asks of its factors.
fn least_of(seed: usize) -> (usize, usize) {
    let mut rng = fastrand::Rng::with_seed(seed as u64);
    ([0, 0, 2, 3, 5, 12][rng.usize(..6)], [0, 0, 2, 2, 3, 6][rng.usize(..6)])
}

#[test]
fn exact_methods_choose_as_the_naive_one() {
    let runtimes = runtimes();
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let (needed, (rows, columns)) = (plain.part(seed as u64), least_of(seed));
        let (matrix, expected) =
            (plain.matrix_for(&needed), plain.grecon_for(&needed, (rows, columns)));
        let options = |algorithm| Options {
            least: (rows as u64, columns as u64),
            memory_limit: Some(1 << 30),
            ..Options::new(algorithm)
        };
        for algorithm in EXACT {
            for runtime in [&single(), &runtimes[seed % runtimes.len()]] {
                assert_eq!(
                    run_on(&matrix, &options(algorithm), runtime).unwrap(),
                    expected,
                    "{seed} {algorithm:?}"
                );
            }
        }
        let mut context =
            Context::new(&matrix, Orientation::LongSideAsRows, &mut single().pacer()).unwrap();
        context.require(rows as u64, columns as u64);
        let remote = Isolated(Replica::new(context));
        let options = Options { remote: Some(&remote), ..options(Algorithm::Search) };
        assert_eq!(run_on(&matrix, &options, &single()).unwrap(), expected, "{seed}");
    }
}

#[test]
fn heuristics_take_only_large_concepts_that_gain() {
    let (mut found, mut possible) = (0, 0);
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let (needed, (rows, columns), concepts) =
            (plain.part(seed as u64), least_of(seed), plain.concepts());
        for algorithm in [Algorithm::GreConD, Algorithm::Lines] {
            let options =
                Options { least: (rows as u64, columns as u64), ..Options::new(algorithm) };
            let mut left = needed.clone();
            for (factor, gain) in run_on(&plain.matrix_for(&needed), &options, &single()).unwrap() {
                assert!(
                    concepts.contains(&factor) && gain > 0 && gain == left.gain(&factor),
                    "{seed}"
                );
                assert!(factor.rows.len() >= rows && factor.columns.len() >= columns, "{seed}");
                left.erase(&factor);
                if algorithm == Algorithm::GreConD {
                    found += gain;
                }
            }
            assert!(left.is_blank() || rows + columns > 0, "{seed}");
        }
        possible +=
            plain.grecon_for(&needed, (rows, columns)).iter().map(|(_, gain)| gain).sum::<u64>();
    }
    assert!(10 * found > 9 * possible, "{found} of {possible}");
}

#[test]
fn threads_do_not_change_the_factors_of_grecond() {
    let runtimes = Vec::from_iter(runtimes().into_iter().filter(|runtime| runtime.threads > 1));
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let (matrix, (rows, columns)) =
            (plain.matrix_for(&plain.part(seed as u64)), least_of(seed));
        let least = (rows as u64, columns as u64);
        let options = Options { least, ..Options::new(Algorithm::GreConD) };
        let [alone, shared] = [&single(), &runtimes[seed % runtimes.len()]]
            .map(|runtime| run_on(&matrix, &options, runtime).unwrap());
        assert_eq!(alone, shared, "{seed}");
    }
}

#[test]
fn the_bounds_of_minimize_stay_true() {
    for (seed, (plain, _)) in cases().iter().enumerate() {
        let (needed, runtime, concepts) = (plain.part(seed as u64), single(), plain.concepts());
        let mut minimizer = Minimizer::new(&plain.matrix_for(&needed), &runtime, &runtime).unwrap();
        minimizer.improve(300_000, &runtime).unwrap();
        let (result, mut left) = (minimizer.result(None, &runtime).unwrap(), needed.clone());
        for (factor, &gain) in result.factors.iter().zip(&result.gains) {
            assert!(concepts.contains(factor) && gain > 0 && gain == left.gain(factor), "{seed}");
            left.erase(factor);
        }
        let bound = minimizer.lower_bound();
        assert!(left.is_blank() && bound <= result.factors.len(), "{seed}");
        if concepts.len() < 60 && (1..9).contains(&bound) {
            assert!(!needed.has_cover(&concepts, bound - 1), "{seed}");
        }
    }
}

#[test]
fn minimize_goes_on_from_any_cover_with_no_more_factors() {
    let runtime = single();
    // Only one table in some hundreds has a needed one that is moved onto a precovered cell.
    for seed in 0..10 * cases().len() as u64 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (height, width) = (rng.usize(5..14), rng.usize(5..14));
        let density = 0.4 + 0.5 * rng.f64();
        let row = |_| (0..width).map(|_| rng.f64() < density).collect();
        let plain = Plain { cells: (0..height).map(row).collect(), width };
        let matrix = plain.matrix_for(&plain.part(seed));
        for algorithm in [Algorithm::GreConD, Algorithm::Lines] {
            let found = run_on(&matrix, &Options::new(algorithm), &runtime).unwrap();
            let cover: Vec<_> = found.into_iter().map(|(factor, _)| factor).collect();
            let mut minimizer = Minimizer::new(&matrix, &runtime, &runtime).unwrap();
            minimizer.offer(&cover, &runtime).unwrap();
            let result = minimizer.result(None, &runtime).unwrap();
            assert!(result.factors.len() <= cover.len(), "{seed}");
            assert!(!result.gains.contains(&0), "{seed}");
        }
    }
}
