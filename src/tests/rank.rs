//! The cover and the lower bound of `minimize`, against an exhaustive search.

use super::{cases, single};
use crate::minimize::Minimizer;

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
