//! The moves that are worth a trial.

use std::cmp::Reverse;

use fastrand::Rng;

use super::code::{Cost, DENSITIES, Level, N_LINE_LEVELS, STEP, slot};
use super::model::Model;
use super::table::Side;
use super::trial::{Editor, Move};
use super::tuning::{
    COMPANION_PART, DRAWS_FOR_UNCOVERED, FEWEST_SEED_VOTERS, FIRST_DENSITY, SAMPLED_VOTERS,
    STEPS_PER_SEED,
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

fn is_covered(model: &Model, side: Side, line: u32, crossing: u32) -> bool {
    let of_crossing = &model.factors_of[side.other()][crossing as usize];
    model.factors_of[side][line as usize].iter().any(|id| of_crossing.contains(id))
}

/// Seeds of a new factor: `pivot` with the lines whose uncovered ones meet its own far more often
/// than by chance, and then `pivot` with just the best of those.
pub fn seeds(editor: &mut Editor, side: Side, pivot: u32) -> Result<Vec<Move>> {
    let (model, other, votes) = (&editor.model, side.other(), &mut editor.votes[side]);
    let ones = &model.table.ones[side][pivot as usize];
    let uncovered: Vec<u32> = ones
        .iter()
        .copied()
        .filter(|&crossing| !is_covered(model, side, pivot, crossing))
        .collect();
    if uncovered.len() < 2 {
        return editor.visitor.spend(ones.len()).map(|()| Vec::new());
    }
    let (mut met, mut n_steps, mut n_voters) = (Vec::new(), 0, 0);
    let mut voters_by_level = [0.0; N_LINE_LEVELS];
    for &voter in uncovered.iter().step_by(uncovered.len().div_ceil(SAMPLED_VOTERS)) {
        if n_steps > STEPS_PER_SEED && n_voters >= FEWEST_SEED_VOTERS {
            break;
        }
        let lines = &model.table.ones[other][voter as usize];
        for &line in
            lines.iter().filter(|&&line| line != pivot && !is_covered(model, other, voter, line))
        {
            if votes[line as usize] == 0 {
                met.push(line);
            }
            votes[line as usize] += 1;
        }
        voters_by_level[slot(model.levels[other][voter as usize])] += 1.0;
        (n_steps, n_voters) = (n_steps + 3 * lines.len(), n_voters + 1);
    }

    // The votes that a line would get by chance depend on its level alone.
    let mut chance_by_level = [None; N_LINE_LEVELS];
    let chance_at = |level: Level| -> f64 {
        let voters =
            super::code::LINE_LEVELS.zip(voters_by_level).filter(|(_, count)| *count > 0.0);
        let rate = |crossing| {
            1.0 / (1.0 + (-STEP * f64::from(model.code.background(level, crossing))).exp())
        };
        model.table.known_share()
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
    let strong = companions.iter().filter(|companion| companion.0 >= COMPANION_PART * most);
    let mut seeds = vec![strong.map(|companion| companion.1).collect::<Vec<_>>(), vec![best]];
    seeds.dedup();
    let planting = |mut lines: Vec<u32>| {
        lines.push(pivot);
        lines.sort_unstable();
        Move::planting(side, lines, FIRST_DENSITY)
    };
    Ok(seeds.into_iter().map(planting).collect())
}

/// The nats that speak against `chance` as the mean, after `count` of so many `draws`.
fn evidence(count: f64, chance: f64, draws: f64) -> f64 {
    let term =
        |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
    if count > chance { term(count, chance) + term(draws - count, draws - chance) } else { 0.0 }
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
    let saving_in = |factor: &super::model::Factor| match factor.size(side) - n_shared {
        n_left if n_left <= 1 || super::tuning::NOTABLE_PART * n_left < n_shared => factor.cost,
        n_left => code.naming(side, factor.size(side)) - code.naming(side, n_left),
    };
    let n_crossing =
        (factors[0].size(other) + factors[1].size(other)).min(model.table.n_lines(other));
    factors.map(saving_in).iter().sum::<Cost>()
        - code.naming(side, n_shared)
        - code.naming(other, n_crossing)
}

/// Splits off the lines of `side` that two factors share.
pub fn split(model: &Model, side: Side, pair: [u32; 2]) -> Move {
    let [first, second] = pair.map(|id| model.factor(id));
    let mut lines = [&first.lines[side.other()][..], &second.lines[side.other()]].concat();
    lines.sort();
    lines.dedup();
    Move::planting(side.other(), lines, first.density.min(second.density))
}

/// A move near a random one, for when no other is in sight.
pub fn shake(model: &Model, rng: &mut Rng) -> Move {
    let side = Side::BOTH[rng.usize(..2)];
    let (ones, other) = (&model.table.ones, side.other());
    let mut draw_one = || {
        let place = rng.usize(..model.table.n_ones());
        let crossing = ones[other].offsets.partition_point(|&start| start <= place) - 1;
        (ones[other].items[place], crossing as u32)
    };
    let draws: [_; DRAWS_FOR_UNCOVERED] = std::array::from_fn(|_| draw_one());
    let uncovered =
        draws.into_iter().find(|&(line, crossing)| !is_covered(model, side, line, crossing));
    let (line, mut crossing) = uncovered.filter(|_| rng.bool()).unwrap_or(draws[0]);
    // A small factor has few of the ones, and yet deserves as many trials as a large one.
    let found: Vec<u32> = model.found().collect();
    let any_factor = rng.choice(&found).copied().filter(|_| rng.bool());
    if let Some(id) = any_factor {
        crossing = model.factor(id).lines[other][rng.usize(..model.factor(id).size(other))];
    }
    let held = &model.factors_of[other][crossing as usize];
    let mut draw_factor = || rng.choice(held).copied().filter(|&id| !model.is_known(id));
    let (first, second) = (any_factor.or_else(&mut draw_factor), draw_factor());
    let lines_of = |id: u32| &model.factor(id).lines[side];

    let mut planted = ones[other][crossing as usize].to_vec();
    match (rng.u8(..7), first, second) {
        (0, Some(first), Some(second)) if first != second => {
            planted = split(model, other, [first, second]).planted
        }
        (1, Some(first), Some(second)) if first != second => {
            planted.clone_from(lines_of(first));
            planted.retain(|line| lines_of(second).binary_search(line).is_err());
        }
        (2, Some(first), _) => retain_common(&mut planted, lines_of(first)),
        (3, Some(first), _) => {
            planted.retain(|&line| {
                !is_covered(model, side, line, crossing)
                    || lines_of(first).binary_search(&line).is_ok()
            });
        }
        (4, ..) => planted.retain(|&line| !is_covered(model, side, line, crossing)),
        (5, ..) => {}
        _ => {
            let line = if any_factor.is_some() {
                rng.choice(&planted).copied().unwrap_or(line)
            } else {
                line
            };
            let mate = rng.choice(&ones[side][line as usize]).copied().unwrap_or(crossing);
            retain_common(&mut planted, &ones[other][mate as usize]);
        }
    }
    let density = match first.filter(|_| rng.bool()) {
        Some(id) => model.factor(id).density,
        None => rng.i8(*DENSITIES.start()..=3 * FIRST_DENSITY),
    };
    Move { removed: first.filter(|_| rng.bool()), side, planted, density }
}
