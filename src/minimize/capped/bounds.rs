//! Lower bounds that follow from the caps.

use crate::context::merge::Context;
use crate::minimize::problem::Problem;
use crate::support::error::{Result, in_time};
use crate::support::runtime::Pacer;

/// The best of the bounds below. One that is not ready when time runs out is left out.
pub fn from_caps(
    context: &Context,
    whole: &Problem,
    budgets: Option<&[usize]>,
    most_columns: Option<usize>,
    pacer: &mut Pacer,
) -> Result<usize> {
    let most_factors = budgets.into_iter().flatten().max();
    let mut bound = most_factors.map_or(0, |&most| by_distinct_rows(context, most));
    if let Some(most_columns) = most_columns {
        bound = bound.max(by_all_columns(whole, most_columns));
        let mut order: Vec<u32> = (0..whole.rows.len() as u32).collect();
        order.sort_by_key(|&row| whole.rows[row as usize].len());
        let longest_first: Vec<u32> = order.iter().rev().copied().collect();
        for order in [order, longest_first] {
            let by_groups = in_time(by_groups(whole, &order, most_columns, pacer))?;
            bound = bound.max(by_groups.unwrap_or(0));
        }
    }
    // Any cell needs a factor.
    Ok(bound.max(whole.n_cells().min(1)))
}

/// Rows that must be covered in full differ in their sets of factors. So there must be enough
/// factors to make that many sets of at most `most_factors`.
fn by_distinct_rows(context: &Context, most_factors: usize) -> usize {
    // Rows that differ only in unknown cells, or in those of known factors, may share a set.
    let has_no_precovered = |&row: &usize| context.precovered_in(row).is_empty();
    let n_rows = (0..context.rows.len()).filter(has_no_precovered).count() as u128;
    let has_enough_sets = |n_factors: u128| {
        let (mut n_of_size, mut n_sets) = (1, 0);
        for size in 1..=n_factors.min(most_factors as u128) {
            n_of_size = n_of_size * (n_factors + 1 - size) / size;
            n_sets += n_of_size;
        }
        n_sets >= n_rows
    };
    // A factor for each row is always enough.
    (0..n_rows).find(|&n_factors| has_enough_sets(n_factors)).unwrap_or(n_rows) as usize
}

/// Each column is in some factor, and a factor holds only so many.
fn by_all_columns(problem: &Problem, most_columns: usize) -> usize {
    problem.columns.len().div_ceil(most_columns)
}

/// A fooling set of groups. Each *group* is some cells of one row, and no rectangle has cells of
/// two groups. So no factor serves two groups, and each needs as many as its columns fill.
///
/// The rows take what they can, in this `order`. A cell shares a rectangle with the group of
/// another row only if its row has a column of that group, and the other row has the cell's column.
fn by_groups(
    problem: &Problem,
    order: &[u32],
    most_columns: usize,
    pacer: &mut Pacer,
) -> Result<usize> {
    // A column is in one group at most, since that blocks it for all later rows.
    let mut row_of_group = vec![None; problem.columns.len()];
    // For each line, the last row for which it was found to be in the way.
    let mut row_met_by = vec![None; problem.rows.len()];
    let mut column_blocked_for = vec![None; problem.columns.len()];
    let mut bound = 0;
    for &row in order {
        let met =
            problem.rows[row as usize].iter().filter_map(|&column| row_of_group[column as usize]);
        for other in met.map(|other: u32| other as usize) {
            if row_met_by[other].replace(row) != Some(row) {
                let blocked = &problem.rows[other];
                blocked.iter().for_each(|&column| column_blocked_for[column as usize] = Some(row));
                pacer.spend(blocked.len())?;
            }
        }
        let is_free = |&&column: &&u32| column_blocked_for[column as usize] != Some(row);
        let free: Vec<u32> = problem.needed[row as usize].iter().filter(is_free).copied().collect();
        if free.is_empty() {
            continue;
        }
        // The group takes just enough cells to need so many factors. The rarest columns come first,
        // and they block the fewest cells of later rows.
        let n_factors = free.len().div_ceil(most_columns);
        for &column in &free[..(n_factors - 1) * most_columns + 1] {
            row_of_group[column as usize] = Some(row);
        }
        bound += n_factors;
    }
    Ok(bound)
}
