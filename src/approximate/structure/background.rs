//! The levels of the lines: a first guess, and moving whole groups of lines at once.

use super::code::{
    Code, Cost, LINE_LEVELS, LOG_ODDS_PER_LEVEL, Level, N_LINE_LEVELS, NAT, Tally, slot,
};
use super::model::Model;
use super::table::{BySide, Side, Table};
use super::tuning::{MOST_BACKGROUND_ROUNDS, NEGLIGIBLE_ONE_IN};
use super::visit::{Rule, Visitor};
use crate::support::error::Result;

/// A model without factors, whose levels are a first guess.
pub fn guess<'a>(table: &'a Table, code: &'a Code, visitor: &mut Visitor) -> Result<Model<'a>> {
    let mut model = Model::new(table, code, guess_levels(table))?;
    let cost = uncovered_cost(&model, visitor)?;
    model.charge(cost);
    model.commit();
    Ok(model)
}

/// Gives all lines these `levels`, for better or worse.
pub fn adopt_levels(
    model: &mut Model,
    levels: &BySide<Vec<Level>>,
    visitor: &mut Visitor,
) -> Result<()> {
    let before = uncovered_cost(model, visitor)?;
    for side in Side::BOTH {
        model.set_levels(side, |line, _| levels[side][line], 0);
    }
    let after = uncovered_cost(model, visitor)?;
    model.charge(after - before);
    model.commit();
    Ok(())
}

fn uncovered_cost(model: &Model, visitor: &mut Visitor) -> Result<Cost> {
    let mut cost = 0;
    for (row_level, tallies) in LINE_LEVELS.zip(visitor.census(model)?) {
        for (column_level, tally) in LINE_LEVELS.zip(tallies) {
            cost +=
                model.code.cells_cost(tally, model.code.background_level(row_level, column_level));
        }
    }
    Ok(cost)
}

/// Lets lines and groups of lines choose their levels, until that gains little.
pub fn fit(model: &mut Model, visitor: &mut Visitor) -> Result<()> {
    for _ in 0..MOST_BACKGROUND_ROUNDS {
        let before = model.length();
        for side in Side::BOTH {
            visitor.pass_over_all(model, side, Rule::KeepPatterns)?;
        }
        regroup(model, visitor)?;
        model.commit();
        if before - model.length() < NAT.max(before / NEGLIGIBLE_ONE_IN) {
            break;
        }
    }
    Ok(())
}

/// Each column has the odds of its cells, and each row its odds over those of the whole table.
fn guess_levels(table: &Table) -> BySide<Vec<Level>> {
    // Half a one and half a zero keep the odds of a full line finite.
    let log_odds = |ones: f64, observed: f64| ((ones + 0.5) / (observed - ones + 0.5)).ln();
    let n_cells = table.n_lines(Side::Rows) as f64 * table.n_lines(Side::Columns) as f64;
    let overall = log_odds(table.n_ones() as f64, n_cells * table.observed_share());
    BySide::from_fn(|side| {
        let base = if side == Side::Rows { overall } else { 0.0 };
        let level = |(ones, unknown): (&[u32], &[u32])| {
            let n_observed = table.n_lines(side.other()) - unknown.len();
            let level = ((log_odds(ones.len() as f64, n_observed as f64) - base)
                / LOG_ODDS_PER_LEVEL)
                .round();
            (level as Level).clamp(*LINE_LEVELS.start(), *LINE_LEVELS.end())
        };
        table.ones[side].iter().zip(table.unknown[side].iter()).map(level).collect()
    })
}

/// Moves and merges the groups of lines that share a level. A single line could not do that: it
/// would pay for a new level alone, and save nothing by leaving one that others still have.
pub fn regroup(model: &mut Model, visitor: &mut Visitor) -> Result<()> {
    let mut census = visitor.census(model)?;
    for side in [Side::Rows, Side::Columns, Side::Rows, Side::Columns] {
        let (levels, crossing_levels) = (model.used_levels(side), model.used_levels(side.other()));
        // For each group, what its cells would cost at each level.
        let costs_of = |&level: &Level| -> Vec<Cost> {
            let cost = |target, crossing| {
                let tally = census[slot(level)][slot(crossing)];
                saturating_cost(model.code, tally, model.code.background_level(target, crossing))
            };
            let at = |target| crossing_levels.iter().map(move |&crossing| cost(target, crossing));
            LINE_LEVELS.map(|target| at(target).fold(0, Cost::saturating_add)).collect()
        };
        let costs: Vec<_> = levels.iter().map(costs_of).collect();
        let sizes: Vec<_> =
            levels.iter().map(|&level| model.level_counts[side][slot(level)]).collect();
        let targets = best_targets(&costs, &sizes, |size| model.code.level_cost(side, size));
        visitor.spend(N_LINE_LEVELS * levels.len() * (levels.len() + crossing_levels.len()))?;

        let (mut target_of, mut extra) = ([0; N_LINE_LEVELS], 0);
        // The census of the other side's turn, which has the other side first.
        let mut transposed = vec![[Tally::default(); N_LINE_LEVELS]; N_LINE_LEVELS];
        for ((&level, &target), costs) in levels.iter().zip(&targets).zip(&costs) {
            target_of[slot(level)] = target;
            extra += costs[slot(target)] - costs[slot(level)];
            for &crossing in &crossing_levels {
                transposed[slot(crossing)][slot(target)].add(census[slot(level)][slot(crossing)]);
            }
        }
        model.set_levels(side, |_, present| target_of[slot(present)], extra);
        census = transposed;
    }
    Ok(())
}

/// The zeros of a huge table would overflow at a level that is far too high for them.
fn saturating_cost(code: &Code, tally: Tally, level: Level) -> Cost {
    let cost_of = |tally| code.cells_cost(tally, level);
    let zeros = tally.zeros.saturating_mul(cost_of(Tally { ones: 0, zeros: 1 }));
    zeros.saturating_add(cost_of(Tally { ones: tally.ones, zeros: 0 }))
}

/// A level for each group, in the cheapest way to merge runs of neighbouring groups.
fn best_targets(
    costs: &[Vec<Cost>],
    sizes: &[usize],
    level_cost: impl Fn(usize) -> Cost,
) -> Vec<Level> {
    // For the first so many groups: the least cost, and the start and the level of the last run.
    let mut best = vec![(0, 0, 0)];
    for end in 1..=costs.len() {
        let (mut run_costs, mut size) = (vec![0; N_LINE_LEVELS], 0);
        let with_run_from = |start: usize| {
            let pairs = run_costs.iter_mut().zip(&costs[start]);
            pairs.for_each(|(sum, &cost): (&mut Cost, _)| *sum = sum.saturating_add(cost));
            size += sizes[start];
            let (cost, level) =
                run_costs.iter().copied().zip(LINE_LEVELS).min().expect("there are levels");
            (cost.saturating_add(level_cost(size) + best[start].0), start, level)
        };
        let cheapest = (0..end).rev().map(with_run_from).min().expect("there is a group");
        best.push(cheapest);
    }
    let (mut targets, mut end) = (vec![0; costs.len()], costs.len());
    while end > 0 {
        let (_, start, level) = best[end];
        targets[start..end].fill(level);
        end = start;
    }
    targets
}
