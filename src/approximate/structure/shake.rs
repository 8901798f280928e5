//! Random moves, for when no other is in sight.

use fastrand::Rng;

use super::code::DENSITIES;
use super::model::Model;
use super::moves::{nuclei, split};
use super::table::Side;
use super::trial::{Editor, Move};
use super::tuning::{DENSEST_SHAKE, DRAWS_FOR_UNCOVERED};
use crate::support::error::Result;

/// What a shake plants. Each is made of the ones and the factors of one line, the *source*.
#[derive(Clone, Copy)]
enum Kind {
    AllOnes,
    UncoveredOnes,
    /// The ones that it shares with another line.
    SharedOnes,
    /// Its ones in one of its factors.
    OnesInFactor,
    /// Those and the uncovered ones.
    FactorAndUncovered,
    /// The crossing lines of two of its factors.
    Union,
    /// The crossing lines that one of its factors has and another lacks.
    Difference,
    /// The nucleus of a crossing line in which it has a one.
    Nucleus,
}

const KINDS: [Kind; 8] = [
    Kind::AllOnes,
    Kind::UncoveredOnes,
    Kind::SharedOnes,
    Kind::OnesInFactor,
    Kind::FactorAndUncovered,
    Kind::Union,
    Kind::Difference,
    Kind::Nucleus,
];

/// Where a shake takes place.
struct Spot {
    source: u32,
    /// A crossing line in which the source has a one or a factor.
    crossing: u32,
    /// Two of the source's factors, which may be the same.
    factors: [Option<u32>; 2],
}

pub fn draw(editor: &mut Editor, rng: &mut Rng) -> Result<Move> {
    let source_side = Side::BOTH[rng.usize(..2)];
    let (model, side) = (&editor.model, source_side.other());
    let Spot { source, crossing, factors } = draw_spot(model, source_side, rng);
    let ones_of = |line: u32| &model.table.ones[source_side][line as usize];
    let ones_where = |is_kept: &dyn Fn(u32) -> bool| -> Vec<u32> {
        ones_of(source).iter().copied().filter(|&line| is_kept(line)).collect()
    };
    let is_uncovered = |line| !model.is_covered(source_side, source, line);
    let is_in = |id, line| model.factor(id).lines[side].binary_search(&line).is_ok();
    let planted = match (KINDS[rng.usize(..KINDS.len())], factors) {
        (Kind::AllOnes, _) => ones_of(source).to_vec(),
        (Kind::UncoveredOnes, _) => ones_where(&is_uncovered),
        (Kind::OnesInFactor, [Some(id), _]) => ones_where(&|line| is_in(id, line)),
        (Kind::FactorAndUncovered, [Some(id), _]) => {
            ones_where(&|line| is_in(id, line) || is_uncovered(line))
        }
        (Kind::Union, [Some(first), Some(second)]) if first != second => {
            split(model, source_side, [first, second]).planted
        }
        (Kind::Difference, [Some(first), Some(second)]) if first != second => {
            model.factor(first).lines[side]
                .iter()
                .copied()
                .filter(|&line| !is_in(second, line))
                .collect()
        }
        (Kind::Nucleus, _) => nuclei(editor, side, crossing)?
            .into_iter()
            .next()
            .map_or_else(Vec::new, |nucleus| nucleus.planted),
        // `Kind::SharedOnes`, and any kind for which the source lacks the factors.
        _ => {
            let mate =
                rng.choice(&model.table.ones[side][crossing as usize]).map_or(source, |&mate| mate);
            ones_where(&|line| ones_of(mate).binary_search(&line).is_ok())
        }
    };
    let density = match factors[0].filter(|_| rng.bool()) {
        Some(id) => editor.model.factor(id).density,
        None => rng.i8(*DENSITIES.start()..=DENSEST_SHAKE),
    };
    Ok(Move { removed: factors[0].filter(|_| rng.bool()), side, planted, density })
}

/// Half of the spots lie in a random factor, so that small ones get their turn. Of the others half
/// lie at an uncovered one, if such can be found.
fn draw_spot(model: &Model, side: Side, rng: &mut Rng) -> Spot {
    let chosen = rng.choice(model.found().collect::<Vec<_>>()).filter(|_| rng.bool());
    let (source, crossing) = match chosen {
        Some(id) => {
            let mut line_of =
                |side| model.factor(id).lines[side][rng.usize(..model.factor(id).size(side))];
            (line_of(side), line_of(side.other()))
        }
        None => {
            let ones: [_; DRAWS_FOR_UNCOVERED] =
                std::array::from_fn(|_| draw_one(model, side, rng));
            let uncovered =
                ones.into_iter().find(|&(line, crossing)| !model.is_covered(side, line, crossing));
            uncovered.filter(|_| rng.bool()).unwrap_or(ones[0])
        }
    };
    let held = &model.factors_of[side][source as usize];
    let mut draw_factor = || rng.choice(held).copied().filter(|&id| !model.is_known(id));
    Spot { source, crossing, factors: [chosen.or_else(&mut draw_factor), draw_factor()] }
}

/// The line of `side` and the crossing line of a random cell that is 1.
fn draw_one(model: &Model, side: Side, rng: &mut Rng) -> (u32, u32) {
    let ones = &model.table.ones[side];
    let place = rng.usize(..ones.items.len());
    let line = ones.offsets.partition_point(|&start| start <= place) - 1;
    (line as u32, ones.items[place])
}
