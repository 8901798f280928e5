//! The moves that are worth a trial.

use std::cmp::Reverse;

use super::code::{Cost, LINE_LEVELS, LOG_ODDS_PER_LEVEL, Level, N_LINE_LEVELS, Value, slot};
use super::model::{Factor, Model};
use super::table::Side;
use super::trial::{Editor, Move};
use super::tuning::{
    COMPANION_SHARE, DENSEST_LOOSE_FACTOR, FEWEST_NUCLEUS_VOTERS, FIRST_DENSITY, LEAST_SOLE_ONES,
    LEFTOVER_ONE_IN, NEEDED_MARGIN, PART_DENSER_BY, PARTS_PER_SIDE, SAMPLED_CELLS, SAMPLED_VOTERS,
    STEPS_PER_NUCLEUS, STEPS_PER_VOTE, THINNEST_NEEDED,
};
use crate::support::error::Result;
use crate::support::lists::retain_common;

/// The lines of a side that have more ones than zeros, which a factor for everyone may explain.
pub fn frequent_lines(model: &Model, side: Side) -> Move {
    let (table, n_crossing) = (model.table, model.table.n_lines(side.other()));
    let is_frequent = |&line: &u32| {
        2 * table.ones[side][line as usize].len() + table.unknown[side][line as usize].len()
            > n_crossing
    };
    let lines = (0..table.n_lines(side) as u32).filter(is_frequent).collect();
    Move::planting(side, lines, FIRST_DENSITY)
}

/// Nuclei of a new factor: `pivot` with the lines whose uncovered ones meet its own far more often
/// than by chance, and then `pivot` with just the best of those.
pub fn nuclei(editor: &mut Editor, side: Side, pivot: u32) -> Result<Vec<Move>> {
    let (model, other, votes) = (&editor.model, side.other(), &mut editor.votes[side]);
    let ones = &model.table.ones[side][pivot as usize];
    let uncovered: Vec<u32> =
        ones.iter().copied().filter(|&crossing| !model.is_covered(side, pivot, crossing)).collect();
    if uncovered.len() < 2 {
        return editor.visitor.spend(ones.len()).map(|()| Vec::new());
    }
    let (mut met, mut n_steps, mut n_voters) = (Vec::new(), 0, 0);
    let mut voters_by_level = [0.0; N_LINE_LEVELS];
    for &voter in uncovered.iter().step_by(uncovered.len().div_ceil(SAMPLED_VOTERS)) {
        if n_steps > STEPS_PER_NUCLEUS && n_voters >= FEWEST_NUCLEUS_VOTERS {
            break;
        }
        let lines = &model.table.ones[other][voter as usize];
        for &line in
            lines.iter().filter(|&&line| line != pivot && !model.is_covered(other, voter, line))
        {
            if votes[line as usize] == 0 {
                met.push(line);
            }
            votes[line as usize] += 1;
        }
        voters_by_level[slot(model.levels[other][voter as usize])] += 1.0;
        (n_steps, n_voters) = (n_steps + STEPS_PER_VOTE * lines.len(), n_voters + 1);
    }

    // The votes that a line would get by chance depend on its level alone.
    let mut chance_by_level = [None; N_LINE_LEVELS];
    let chance_at = |level: Level| -> f64 {
        let voters = LINE_LEVELS.zip(voters_by_level).filter(|(_, count)| *count > 0.0);
        let rate = |crossing| {
            1.0 / (1.0
                + (-LOG_ODDS_PER_LEVEL * f64::from(model.code.background_level(level, crossing)))
                    .exp())
        };
        model.table.observed_share()
            * voters.map(|(crossing, count)| count * rate(crossing)).sum::<f64>()
    };
    let mut companions = Vec::new();
    for line in met {
        let (count, level) = (
            f64::from(std::mem::take(&mut votes[line as usize])),
            model.levels[side][line as usize],
        );
        if count >= 2.0 {
            let chance = *chance_by_level[slot(level)].get_or_insert_with(|| chance_at(level));
            companions.push((evidence(count, chance, n_voters as f64), line));
        }
    }
    editor.visitor.spend(ones.len() + n_steps)?;

    // Among so many lines, the best has about this much evidence by chance.
    let by_chance = (model.table.n_lines(side) as f64).ln();
    let best = companions.iter().copied().max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((most, best)) = best.filter(|best| best.0 > by_chance) else { return Ok(Vec::new()) };
    let strong = companions.iter().filter(|companion| companion.0 >= COMPANION_SHARE * most);
    let mut nuclei = vec![strong.map(|companion| companion.1).collect::<Vec<_>>(), vec![best]];
    nuclei.dedup();
    let planting = |mut lines: Vec<u32>| {
        lines.push(pivot);
        lines.sort_unstable();
        Move::planting(side, lines, FIRST_DENSITY)
    };
    Ok(nuclei.into_iter().map(planting).collect())
}

/// The nats that speak against `chance` as the mean, after `count` of so many `draws`.
fn evidence(count: f64, chance: f64, draws: f64) -> f64 {
    let term =
        |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
    if count > chance { term(count, chance) + term(draws - count, draws - chance) } else { 0.0 }
}

/// Nuclei within a loose factor, which may be two factors in one: the ones that a line has in it.
pub fn parts(model: &Model, id: u32) -> Vec<Move> {
    let factor = model.factor(id);
    if factor.area() == 0 || factor.density > DENSEST_LOOSE_FACTOR {
        return Vec::new();
    }
    let part = |side: Side, place: usize| {
        let line = factor.lines[side][place * factor.size(side) / PARTS_PER_SIDE];
        let mut crossings = factor.lines[side.other()].clone();
        retain_common(&mut crossings, &model.table.ones[side][line as usize]);
        Move::planting(side.other(), crossings, factor.density + PART_DENSER_BY)
    };
    (0..PARTS_PER_SIDE).flat_map(|place| Side::BOTH.map(|side| part(side, place))).collect()
}

/// Whether a factor is too plainly needed for a trial without it: it is not thin, along its diagonal
/// most cells are ones that no other factor covers, and such ones would cost far more than it does.
pub fn is_needed(model: &Model, id: u32) -> bool {
    let (factor, code) = (model.factor(id), model.code);
    let [rows, columns] = &factor.lines.0;
    let cost_if_sole_one = |place: usize| {
        let [row, column] =
            [rows, columns].map(|lines| lines[place * lines.len() / SAMPLED_CELLS] as usize);
        let of_column = &model.factors_of[Side::Columns][column];
        let over_cell =
            model.factors_of[Side::Rows][row].iter().filter(|id| of_column.contains(id));
        let is_one = model.table.ones[Side::Rows][row].binary_search(&(column as u32)).is_ok();
        let level = code
            .background_level(model.levels[Side::Rows][row], model.levels[Side::Columns][column]);
        (is_one && over_cell.count() == 1).then(|| code.cell_cost(Value::One, level))
    };
    let costs: Vec<Cost> = (0..SAMPLED_CELLS).filter_map(cost_if_sole_one).collect();
    let mean_cost = costs.iter().sum::<Cost>() / SAMPLED_CELLS as Cost;
    rows.len().min(columns.len()) >= THINNEST_NEEDED
        && costs.len() >= LEAST_SOLE_ONES
        && mean_cost > NEEDED_MARGIN * factor.cost / factor.area() as Cost
}

/// The pairs of factors that would be cheaper to name if the lines of `side` that they share were
/// a factor of their own, best first.
pub fn overlapping_pairs(editor: &mut Editor, side: Side) -> Result<Vec<[u32; 2]>> {
    let (model, mut pairs) = (&editor.model, Vec::new());
    let (mut n_shared, mut partners) = (vec![0; model.factors.len()], Vec::new());
    for first in model.found() {
        let mut n_steps = 0;
        for &line in &model.factor(first).lines[side] {
            let factors = &model.factors_of[side][line as usize];
            for &second in factors.iter().filter(|&&second| second > first) {
                if n_shared[second as usize] == 0 {
                    partners.push(second);
                }
                n_shared[second as usize] += 1;
            }
            n_steps += factors.len();
        }
        for second in partners.drain(..) {
            let n_shared = std::mem::take(&mut n_shared[second as usize]);
            let saving = saving_of_split(model, side, [first, second], n_shared);
            pairs.extend((saving > 0).then_some((Reverse(saving), [first, second])));
        }
        editor.visitor.spend(n_steps)?;
    }
    pairs.sort_unstable();
    Ok(pairs.into_iter().map(|pair| pair.1).collect())
}

/// At best, what a split saves in naming. The lines that are left over may be just noise, so a
/// factor is hoped to vanish if they are few.
fn saving_of_split(model: &Model, side: Side, pair: [u32; 2], n_shared: usize) -> Cost {
    let (code, other, factors) = (model.code, side.other(), pair.map(|id| model.factor(id)));
    let saving_in = |factor: &Factor| match factor.size(side) - n_shared {
        n_left if n_left <= 1 || LEFTOVER_ONE_IN * n_left < n_shared => factor.cost,
        n_left => code.naming_cost(side, factor.size(side)) - code.naming_cost(side, n_left),
    };
    let n_crossing =
        (factors[0].size(other) + factors[1].size(other)).min(model.table.n_lines(other));
    factors.map(saving_in).iter().sum::<Cost>()
        - code.naming_cost(side, n_shared)
        - code.naming_cost(other, n_crossing)
}

/// Splits off the lines of `side` that two factors share.
pub fn split(model: &Model, side: Side, pair: [u32; 2]) -> Move {
    let [first, second] = pair.map(|id| model.factor(id));
    let mut lines = [&first.lines[side.other()][..], &second.lines[side.other()]].concat();
    lines.sort();
    lines.dedup();
    Move::planting(side.other(), lines, first.density.min(second.density))
}
