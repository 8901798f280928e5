//! Approximate and simplified factors, recounted cell by cell.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::naive::Plain;
use super::{cases, runtimes, single};
use crate::approximate::{Options, approximate, assign};
use crate::context::merge::Rectangle;
use crate::greedy::Factorization;
use crate::simplify::simplify;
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

/// The factors that `approximate` finds, and their cost.
fn approximated(
    [plain, needed]: [&Plain; 2],
    n_factors: usize,
    added_cost: f64,
    runtime: &Runtime,
) -> (Vec<Rectangle>, f64) {
    let options = Options {
        n_factors: Some(n_factors),
        added_cost,
        time_limit: None,
        is_timed: false,
        seed: 7,
    };
    let result = Mutex::<Factorization>::default();
    approximate(&plain.matrix_for(needed), &options, runtime, &result).unwrap();
    let factors = result.into_inner().unwrap().factors;
    let cells = product(&factors);
    let cost = |row| {
        cost_of(row, [plain, needed], added_cost, |column| cells.contains(&(row as u32, column)))
    };
    (factors, (0..plain.cells.len()).map(cost).sum())
}

#[test]
fn any_threads_give_the_same_factors_and_none_worse_than_grecon() {
    let runtimes = runtimes();
    for (seed, (plain, _)) in cases().iter().enumerate().take(160) {
        let (needed, size, cost) = (
            plain.part(seed as u64),
            1 + seed % 9,
            [1.0, 0.25, 3.0, 1e-3f64.sqrt()][seed / 16 % 4],
        );
        let (factors, error) = approximated([plain, &needed], size, cost, &single());
        let greedy = plain.grecon_for(&needed, (0, 0));
        assert!(
            factors.len() <= size
                && error <= greedy.iter().skip(size).map(|&(_, gain)| gain as f64).sum(),
            "{seed}"
        );
        let runtime = &runtimes[seed % runtimes.len()];
        let (on_threads, _) = approximated([plain, &needed], size, cost, runtime);
        assert_eq!(on_threads, factors, "{seed}");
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
            ((0..5).map(|_| columns()).collect(), [1.0, 0.25, 3.0][seed % 3]);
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
    let size = |factors: &[Rectangle]| {
        factors.iter().map(|f| f.rows.len() + f.columns.len()).sum::<usize>()
    };
    let (mut before, mut after) = (0, 0);
    for (seed, (_, greedy)) in cases().iter().enumerate() {
        let factors: Vec<_> = greedy.iter().map(|(factor, _)| factor.clone()).collect();
        let n_known = (seed % 4).min(factors.len());
        let simple = simplify(&factors, n_known, &single()).unwrap();
        assert_eq!(product(&simple), product(&factors), "{seed}");
        assert!(
            (0..n_known).all(|index| simple[index].columns == factors[index].columns),
            "{seed}"
        );
        assert!(simple.len() <= factors.len() && size(&simple) <= size(&factors), "{seed}");
        (before, after) = (before + size(&factors), after + size(&simple));
    }
    assert!(10 * after < 9 * before, "{after} of {before}");
}
