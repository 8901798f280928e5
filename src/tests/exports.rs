//! Tables like an export of access rights: sparse, made of roles, and slightly wrong.
//!
//! They are kept as lists, and their columns have near twins, which the random tables seldom give.

use super::naive::Plain;
use super::{context, run_on, runtimes, single};
use crate::context::cover::Cover;
use crate::greedy::{Algorithm, Options};

/// Each row has two roles, some more popular than others. It loses some cells and has a stray one.
fn export(seed: u64) -> Plain {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (height, width) = (rng.usize(100..200), rng.usize(100..160));
    let lost = [0.0, 0.03, 0.1][rng.usize(..3)];
    let roles: Vec<Vec<usize>> =
        (0..12).map(|_| (0..rng.usize(2..6)).map(|_| rng.usize(..width)).collect()).collect();
    let mut cells = vec![vec![false; width]; height];
    for row in &mut cells {
        for _ in 0..2 {
            let role = &roles[rng.usize(..roles.len()).min(rng.usize(..roles.len()))];
            role.iter().for_each(|&column| row[column] |= rng.f64() >= lost);
        }
        row[rng.usize(..width)] |= rng.f64() < 0.7;
    }
    Plain { cells, width }
}

#[test]
fn the_search_and_grecond_choose_as_the_naive_ones() {
    let runtimes = runtimes();
    for seed in 0..24 {
        let plain = export(seed);
        assert!(!Cover::new(&context(&plain), &[], &single()).unwrap().is_dense(), "{seed}");
        let needed = if seed % 2 == 0 { plain.clone() } else { plain.part(seed) };
        let matrix = if seed % 2 == 0 { plain.matrix() } else { plain.matrix_for(&needed) };
        let expected = [
            (Algorithm::Search, plain.grecon_for(&needed, (0, 0))),
            (Algorithm::GreConD, plain.grecond_for(&needed)),
        ];
        for (algorithm, expected) in expected {
            for runtime in runtimes.iter().filter(|runtime| runtime.threads <= 2) {
                let found = run_on(&matrix, &Options::new(algorithm), runtime).unwrap();
                assert_eq!(found, expected, "{seed} {algorithm:?} {}", runtime.threads);
            }
        }
    }
}
