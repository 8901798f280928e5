//! The cover and the lower bound of `minimize`, against an exhaustive search.

use super::{cases, single};
use crate::minimize::{CappedMinimizer, Caps, Minimizer};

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
            for (_, factor) in
                result.factors.iter().enumerate().filter(|&(index, _)| index != skipped)
            {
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

#[test]
fn a_cover_under_caps_is_exact_and_within_them() {
    for (seed, (plain, greedy)) in cases().iter().enumerate() {
        let (matrix, runtime) = (plain.matrix(), single());
        let longest =
            (0..matrix.n_rows()).map(|row| matrix.rows.line(row).len()).max().unwrap_or(0);
        let most_columns = (seed % 3 > 0).then_some(1 + seed % 5);
        let least_budget = longest.div_ceil(most_columns.unwrap_or(usize::MAX)).max(1);
        let budget = (seed % 3 < 2).then_some(least_budget + seed % 2);
        let caps =
            Caps { budgets: budget.map(|budget| vec![budget; matrix.n_rows()]), most_columns };
        let mut minimizer = CappedMinimizer::new(&matrix, &caps, &runtime, &runtime).unwrap();
        // Without a start, the last resort is tested.
        if seed % 7 > 0 {
            let cover = greedy.iter().map(|(factor, _)| factor.columns.iter().copied()).collect();
            minimizer.start_from_lines(&runtime).unwrap();
            minimizer.start_from_cover(&cover, 0, &runtime).unwrap();
            minimizer.improve(&runtime).unwrap();
        }
        let factors = minimizer.result(&runtime).unwrap();
        assert_eq!(factors.len(), minimizer.n_factors());
        assert!(minimizer.lower_bound() <= factors.len(), "{seed}");
        let account = matrix.account(&factors, false, &mut runtime.pacer()).unwrap();
        assert_eq!(account.ones.iter().sum::<u64>(), matrix.ones(), "{seed}");
        assert!(account.zeros.iter().all(|&zeros| zeros == 0), "{seed}");
        assert!(
            factors.iter().all(|each| each.columns.len() <= most_columns.unwrap_or(usize::MAX))
        );
        for row in 0..matrix.n_rows() as u32 {
            let n_held = factors.iter().filter(|factor| factor.rows.contains(&row)).count();
            assert!(n_held <= budget.unwrap_or(usize::MAX), "{seed}");
        }
    }
}
