//! Approximate and simplified factors, recounted cell by cell.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::naive::Plain;
use super::{cases, runtimes, single};
use crate::approximate::least_error::{Options, approximate, assign};
use crate::context::merge::Rectangle;
use crate::greedy::Factorization;
use crate::simplify::{self, simplify};
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;

/// The cells that the factors cover.
fn product(factors: &[Rectangle]) -> BTreeSet<(u32, u32)> {
    factors
        .iter()
        .flat_map(|f| f.rows.iter().flat_map(|&r| f.columns.iter().map(move |&c| (r, c))))
        .collect()
}

/// The cost of a row in which `is_covered` holds. Ones that are not `needed` are unknown.
fn cost_of(
    row: usize,
    [plain, needed]: [&Plain; 2],
    added_cost: f64,
    is_covered: impl Fn(u32) -> bool,
) -> f64 {
    let cost = |column: usize| match is_covered(column as u32) {
        true if !plain.cells[row][column] => added_cost,
        false if needed.cells[row][column] => 1.0,
        _ => 0.0,
    };
    (0..plain.width).map(cost).sum()
}

/// The cost of all rows.
pub fn total_cost(factors: &[Rectangle], table: [&Plain; 2], added_cost: f64) -> f64 {
    let cells = product(factors);
    let cost =
        |row| cost_of(row, table, added_cost, |column| cells.contains(&(row as u32, column)));
    (0..table[0].cells.len()).map(cost).sum()
}

fn n_assignments(factors: &[Rectangle]) -> usize {
    factors.iter().map(|factor| factor.rows.len() + factor.columns.len()).sum()
}

/// A search that ends by its own rule.
fn untimed(n_factors: usize, added_cost: f64) -> Options<'static> {
    Options {
        n_factors,
        added_cost,
        time_limit: None,
        may_use_all_time: false,
        seed: 7,
        start: &[],
        before: Default::default(),
    }
}

/// The factors that `approximate` finds, and their cost.
fn approximated(
    table @ [plain, needed]: [&Plain; 2],
    options: &Options,
    runtime: &Runtime,
) -> (Vec<Rectangle>, f64) {
    let result = Mutex::<Factorization>::default();
    approximate(&plain.matrix_for(needed), options, runtime, &result).unwrap();
    let factors = result.into_inner().unwrap().factors;
    assert!(factors.len() <= options.n_factors);
    let cost = total_cost(&factors, table, options.added_cost);
    (factors, cost)
}

/// So many square blocks along the diagonal.
fn blocks(n_blocks: usize, size: usize) -> Plain {
    let width = n_blocks * size;
    let row = |row| (0..width).map(|column| row / size == column / size).collect();
    Plain { cells: (0..width).map(row).collect(), width }
}

/// The factors with one line in eight flipped, so that they cover zeros and part equal lines.
fn disturbed(factors: &[Rectangle], plain: &Plain, seed: u64) -> Vec<Rectangle> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut disturb = |lines: &[u32], n_lines: usize| {
        (0..n_lines as u32).filter(|line| lines.contains(line) != (rng.usize(..8) == 0)).collect()
    };
    let each = factors.iter().map(|factor| Rectangle {
        rows: disturb(&factor.rows, plain.cells.len()),
        columns: disturb(&factor.columns, plain.width),
    });
    each.collect()
}

#[test]
fn any_threads_give_the_same_factors_and_none_worse_than_grecon() {
    let runtimes = runtimes();
    let costs = [1.0, 0.25, 3.0, 1e-3f64.sqrt(), f64::INFINITY, 1e300, 1e-300];
    for (seed, (plain, _)) in cases().iter().enumerate().take(16 * 14) {
        let (needed, size) = (plain.part(seed as u64), 1 + seed % 9);
        let options = untimed(size, costs[seed / 16 % costs.len()]);
        let (factors, error) = approximated([plain, &needed], &options, &single());
        let greedy = plain.grecon_for(&needed, (0, 0));
        let greedy_error: u64 = greedy.iter().skip(size).map(|&(_, gain)| gain).sum();
        assert!(error <= greedy_error as f64, "{seed}");
        // A limit that is never reached must have no say either.
        let options = Options { time_limit: Some(Duration::from_secs(3600)), ..options };
        let runtime = &runtimes[seed % runtimes.len()];
        assert_eq!(approximated([plain, &needed], &options, runtime).0, factors, "{seed}");
    }
}

#[test]
fn a_search_that_is_cut_short_covers_no_forbidden_zero() {
    let mut n_factors = 0;
    for (seed, (plain, greedy)) in cases().iter().enumerate().take(160) {
        let greedy: Vec<_> = greedy.iter().take(6).map(|(factor, _)| factor.clone()).collect();
        let (needed, start) = (plain.part(seed as u64), disturbed(&greedy, plain, seed as u64));
        let options = Options {
            time_limit: Some(Duration::from_micros(20 * seed as u64)),
            may_use_all_time: true,
            start: &start[..start.len() * (seed % 3) / 2],
            ..untimed(6, f64::INFINITY)
        };
        let (factors, error) = approximated([plain, &needed], &options, &single());
        assert!(error.is_finite(), "{seed}");
        n_factors += factors.len();

        let (runtime, result) = (single(), Mutex::<Factorization>::default());
        let matrix = plain.matrix_for(&needed);
        std::thread::scope(|scope| {
            let endless = Options { time_limit: None, ..options };
            let (matrix, runtime, result) = (&matrix, &runtime, &result);
            let search = scope.spawn(move || approximate(matrix, &endless, runtime, result));
            while runtime.status.factors.load(Relaxed) == 0 && !search.is_finished() {
                std::thread::yield_now();
            }
            runtime.status.cancelled.store(true, Relaxed);
        });
        let factors = result.into_inner().unwrap().factors;
        assert!(total_cost(&factors, [plain, &needed], f64::INFINITY).is_finite(), "{seed}");
    }
    assert!(n_factors > 160, "{n_factors}");
}

#[test]
fn the_result_is_no_worse_than_the_start_even_without_any_time() {
    for (seed, (plain, _)) in cases().iter().enumerate().take(160) {
        let (needed, cost) =
            (plain.part(seed as u64), [1.0, 0.25, 3.0, f64::INFINITY][seed / 16 % 4]);
        let (table, options) = ([plain, &needed], untimed(1 + seed % 7, cost));
        let (good, _) = approximated(table, &options, &single());
        for start in [disturbed(&good, plain, seed as u64), good] {
            let hurried = Options {
                time_limit: Some(Duration::ZERO),
                may_use_all_time: true,
                seed: 8,
                start: &start,
                ..untimed(start.len(), cost)
            };
            let (_, error) = approximated(table, &hurried, &single());
            assert!(error.is_finite() && error <= total_cost(&start, table, cost), "{seed}");
        }
    }
}

#[test]
fn cheap_zeros_join_blocks_that_share_no_line() {
    for (n_blocks, n_factors, added_cost, least) in [
        (2, 1, 0.125, 4.0),
        (30, 1, 1.0 / 1024.0, 30.0 * 29.0 / 64.0),
        (6, 3, 0.5, 48.0),
        (3, 2, 0.375, 12.0),
    ] {
        let (plain, options) = (blocks(n_blocks, 4), untimed(n_factors, added_cost));
        assert_eq!(approximated([&plain, &plain], &options, &single()).1, least, "{n_blocks}");
    }
}

#[test]
fn every_assignment_lowers_the_error() {
    for (seed, (plain, _)) in cases().iter().enumerate().take(240).filter(|case| case.0 % 16 > 2) {
        let (needed, cost) = (plain.part(seed as u64), [1.0, 0.5, f64::INFINITY][seed % 3]);
        let table = [plain, &needed];
        let (factors, error) = approximated(table, &untimed(1 + seed % 5, cost), &single());
        for (index, factor) in factors.iter().enumerate() {
            for place in 0..factor.rows.len() + factor.columns.len() {
                let mut fewer = factors.clone();
                match place.checked_sub(factor.rows.len()) {
                    None => fewer[index].rows.remove(place),
                    Some(place) => fewer[index].columns.remove(place),
                };
                assert!(total_cost(&fewer, table, cost) > error, "{seed}");
            }
        }
    }
}

/// All rows share 6 columns, and four of five groups of rows have 8 more each. The shared columns
/// can be a factor for all, or a part of each group's factor; the sizes decide which is less.
#[test]
fn among_exact_results_the_fewest_assignments_win() {
    for (group_size, fewest) in [(2, (10 + 6) + 4 * (2 + 8)), (30, (30 + 6) + 4 * (30 + 14))] {
        let has = |row: usize, column: usize| column < 6 || (column - 6) / 8 == row / group_size;
        let row = |row| (0..38).map(|column| has(row, column)).collect();
        let plain = Plain { cells: (0..5 * group_size).map(row).collect(), width: 38 };
        for seed in 0..8 {
            let options = Options { seed, ..untimed(5, 1.0) };
            let (factors, error) = approximated([&plain, &plain], &options, &single());
            assert_eq!((error, n_assignments(&factors)), (0.0, fewest), "{group_size} {seed}");
        }
    }
}

#[test]
fn each_row_is_assigned_its_very_best_factors() {
    for (seed, (plain, _)) in
        cases().iter().enumerate().filter(|(_, (plain, _))| plain.width > 0).take(200)
    {
        let (needed, mut rng) = (plain.part(seed as u64), fastrand::Rng::with_seed(seed as u64));
        let mut columns = || {
            (0..plain.width as u32).filter(|&c| c == 0 || rng.usize(..3) == 0).collect::<Vec<_>>()
        };
        let (factors, added_cost): (Lists, _) =
            ((0..5).map(|_| columns()).collect(), [1.0, 0.25, 3.0, f64::INFINITY, 1e300][seed % 5]);
        let chosen = assign(&plain.matrix_for(&needed), &factors, added_cost, &single()).unwrap();
        for (row, assigned) in chosen.iter().enumerate().take(20) {
            let cost = |set: u32| {
                cost_of(row, [plain, &needed], added_cost, |c| {
                    (0..5).any(|f| set >> f & 1 == 1 && factors[f].contains(&c))
                })
            };
            assert_eq!(
                cost(assigned.iter().map(|f| 1 << f).sum()),
                (0..32).map(cost).fold(f64::MAX, f64::min),
                "{seed}"
            );
        }
    }
}

#[test]
fn simplifying_keeps_the_product_and_the_known_columns() {
    let (mut before, mut after) = (0, 0);
    for (seed, (_, greedy)) in cases().iter().enumerate() {
        let factors: Vec<_> = greedy.iter().map(|(factor, _)| factor.clone()).collect();
        let n_known = (seed % 4).min(factors.len());
        let simple =
            simplify(&factors, simplify::Options { n_known, ..Default::default() }, &single())
                .unwrap();
        assert_eq!(product(&simple), product(&factors), "{seed}");
        assert!(simple.iter().all(|each| each.rows.is_empty() == each.columns.is_empty()));
        assert!(
            (0..n_known).all(|index| simple[index].columns == factors[index].columns),
            "{seed}"
        );
        assert!(
            simple.len() == factors.len() && n_assignments(&simple) <= n_assignments(&factors),
            "{seed}"
        );
        (before, after) = (before + n_assignments(&factors), after + n_assignments(&simple));
    }
    assert!(10 * after < 9 * before, "{after} of {before}");
}

#[test]
fn a_cost_for_factors_keeps_the_product_and_the_caps_and_is_no_worse() {
    for (seed, (_, greedy)) in cases().iter().enumerate() {
        let factors: Vec<_> = greedy.iter().map(|(factor, _)| factor.clone()).collect();
        let widest = |factors: &[Rectangle]| factors.iter().map(|each| each.columns.len()).max();
        let most_held = |factors: &[Rectangle]| {
            let mut rows: Vec<_> = factors.iter().flat_map(|each| &each.rows).collect();
            rows.sort_unstable();
            rows.chunk_by(|a, b| a == b).map(<[_]>::len).max()
        };
        let factor_cost = [0.0, 1.0, 2.5, 1000.0][seed % 4];
        let options = simplify::Options {
            n_known: (seed % 3).min(factors.len()),
            factor_cost: None,
            most_factors_per_row: most_held(&factors).filter(|_| seed % 5 < 2),
            most_columns: widest(&factors).filter(|_| seed % 7 < 3),
        };
        let [plain, costed] = [None, Some(factor_cost)].map(|factor_cost| {
            let mut simple =
                simplify(&factors, simplify::Options { factor_cost, ..options }, &single())
                    .unwrap();
            assert!(
                (0..options.n_known).all(|at| simple[at].columns == factors[at].columns),
                "{seed}"
            );
            simple.retain(|factor| !factor.rows.is_empty());
            assert_eq!(product(&simple), product(&factors), "{seed}");
            assert!(
                options.most_columns.is_none_or(|most| widest(&simple) <= Some(most)),
                "{seed}"
            );
            assert!(
                options.most_factors_per_row.is_none_or(|most| most_held(&simple) <= Some(most)),
                "{seed}"
            );
            simple
        });
        let cost = |factors: &[Rectangle]| {
            factor_cost * factors.len() as f64 + n_assignments(factors) as f64
        };
        assert!(cost(&costed) <= cost(&plain), "{seed}");
    }
}
