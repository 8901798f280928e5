//! Close-by-One against the intersections of rows.

use super::{cases, context, runtimes, single};
use crate::cbo::Branch;
use crate::concepts::{self, Listing};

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
