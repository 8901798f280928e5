//! The search for structure, and the search for the least error that it guides. In the tests, each
//! run also recounts the length of its description.

use std::sync::Mutex;
use std::time::Duration;

use super::approximate::total_cost;
use super::naive::Plain;
use super::{cases, runtimes, single};
use crate::approximate::{Objective, Options, approximate};
use crate::greedy::Factorization;
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;

/// So many of the cases have each of their sixteen kinds ten times.
const N_CASES: usize = 160;

/// A search for structure that ends by its own rule.
fn untimed(known: &Lists) -> Options<'_> {
    Options {
        objective: Objective::Structure,
        n_factors: None,
        known,
        added_cost: 1.0,
        time_limit: None,
        may_use_all_time: false,
        seed: 7,
    }
}

fn found([plain, needed]: [&Plain; 2], options: &Options, runtime: &Runtime) -> Factorization {
    let result = Mutex::default();
    approximate(&plain.matrix_for(needed), options, runtime, &result).unwrap();
    result.into_inner().unwrap()
}

/// Up to two sets of columns, each of which some row has.
fn some_known(plain: &Plain, seed: usize) -> Lists {
    let first_ones = |row: &Vec<bool>| -> Vec<u32> {
        (0..plain.width as u32).filter(|&column| row[column as usize]).take(3).collect()
    };
    let mut sets: Vec<_> = plain.cells.iter().map(first_ones).take(seed % 3).collect();
    sets.retain(|columns| !columns.is_empty());
    sets.dedup();
    sets.into_iter().collect()
}

#[test]
fn any_threads_give_the_same_factors_within_the_options() {
    let (runtimes, mut n_new) = (runtimes(), 0);
    for (seed, (plain, _)) in cases().iter().enumerate().take(2 * N_CASES) {
        let (needed, known) = (plain.part(seed as u64), some_known(plain, seed));
        let options = Options {
            objective: [Objective::Structure, Objective::Error][seed / N_CASES],
            n_factors: (seed % 5 < 2).then_some(known.len() + seed % 7),
            added_cost: [1.0, f64::INFINITY, 0.25, 1e300, 5.0][seed / 16 % 5],
            ..untimed(&known)
        };
        let table = [plain, &needed];
        let factors = found(table, &options, &single()).factors;
        assert_eq!(found(table, &options, &runtimes[seed % runtimes.len()]).factors, factors);

        assert!(factors.len() <= options.n_factors.unwrap_or(usize::MAX), "{seed}");
        assert!(total_cost(&factors, table, options.added_cost).is_finite(), "{seed}");
        for (place, columns) in known.iter().enumerate() {
            assert_eq!(factors[place].columns, columns, "{seed}");
            for (row, cells) in (0..).zip(&plain.cells) {
                let has_all = columns.iter().all(|&column| cells[column as usize]);
                assert!(!has_all || factors[place].rows.contains(&row), "{seed}");
            }
        }
        n_new += factors.len() - known.len();
    }
    assert!(n_new > N_CASES, "{n_new}");
}

#[test]
fn more_time_gives_no_longer_description() {
    let (none, mut n_shorter) = (Lists::default(), 0);
    for (seed, (plain, _)) in cases().iter().enumerate().take(4 * N_CASES) {
        let (needed, usual) = (plain.part(seed as u64), untimed(&none));
        let patient = Options {
            time_limit: Some(Duration::from_secs(3600)),
            may_use_all_time: true,
            ..usual
        };
        let [usual, patient] = [usual, patient]
            .map(|options| found([plain, &needed], &options, &single()).description_bits);
        assert_eq!(patient.is_some(), usual.is_some());
        assert!(patient <= usual, "{seed}");
        if patient < usual {
            n_shorter += 1;
        }
    }
    assert!(n_shorter > 0);
}

#[test]
fn the_guided_search_has_no_more_factors_or_errors_than_its_guide() {
    let none = Lists::default();
    for (seed, (plain, _)) in cases().iter().enumerate().take(N_CASES) {
        let table = [plain, &plain.part(seed as u64)];
        let [guide, guided] = [Objective::Structure, Objective::Error].map(|objective| {
            found(table, &Options { objective, ..untimed(&none) }, &single()).factors
        });
        assert!(guided.len() <= guide.len(), "{seed}");
        assert!(total_cost(&guided, table, 1.0) <= total_cost(&guide, table, 1.0), "{seed}");
    }
}
