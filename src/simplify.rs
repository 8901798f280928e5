//! The same Boolean product from fewer assignments; see `docs/role-mining.md`.
//!
//! Two moves work on either side. A line takes the fewest factors that give it all its cells. And a
//! factor hands a part of itself to another one, which its lines then take as well. The second is
//! undone by its mirror image, so it is also made at a small loss, less and less often.

use std::cmp::Reverse;

use crate::context::matrix::{Classes, EMPTY};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::runtime::{Pacer, Runtime};

/// For the moves at a loss.
const WORK: u64 = if cfg!(test) { 100_000 } else { 150_000_000 };
const MOST_ROUNDS: u64 = 200;
const COLUMNS: usize = 1;

/// The lines that have the same factors are one.
struct Side {
    members: Lists,
    /// The lines across that each line's factors give it.
    product: Lists,
}

#[derive(Clone)]
struct Assignments {
    /// By side: the sorted lines of each factor, and the factors of each line.
    lines: [Vec<Vec<u32>>; 2],
    factors: [Vec<Vec<u32>>; 2],
}

struct Simplifier<'a> {
    sides: [Side; 2],
    now: Assignments,
    n_known: usize,
    /// By factor and by line, and zero between calls.
    hits: Vec<u32>,
    counts: Vec<u32>,
    rng: fastrand::Rng,
    pacer: Pacer<'a>,
}

/// The first `n_known` keep their columns. Others that are not needed are left out.
pub fn simplify(
    factors: &[Rectangle],
    n_known: usize,
    runtime: &Runtime,
) -> Result<Vec<Rectangle>> {
    let mut own = Simplifier::new(factors, n_known, runtime.pacer())?;
    let started = own.pacer.work;
    let rounds = own.descend()?;
    let (mut best, cost) = ((own.size(), own.now.clone()), (own.pacer.work - started) / rounds + 1);
    let rounds = MOST_ROUNDS.min(WORK / cost);
    for round in 0..rounds {
        own.round(1.5 * (1.0 - (round + 1) as f64 / rounds as f64))?;
        if own.size() < best.0 {
            best = (own.size(), own.now.clone());
        }
    }
    own.now = best.1;
    own.descend()?;
    let expand = |side: usize, factor: usize| {
        let classes = own.now.lines[side][factor].iter();
        let mut lines: Vec<u32> =
            classes.flat_map(|&class| &own.sides[side].members[class as usize]).copied().collect();
        lines.sort_unstable();
        lines
    };
    let all = (0..factors.len())
        .map(|factor| Rectangle { rows: expand(0, factor), columns: expand(1, factor) });
    Ok(all.filter(|factor| !factor.rows.is_empty() && !factor.columns.is_empty()).collect())
}

impl<'a> Simplifier<'a> {
    fn new(factors: &[Rectangle], n_known: usize, mut pacer: Pacer<'a>) -> Result<Self> {
        let mut merge = |lines_of: fn(&Rectangle) -> &[u32]| {
            let mut used =
                Lists::with_room(0, factors.iter().map(|own| lines_of(own).len()).sum())?.items;
            used.extend(factors.iter().flat_map(lines_of));
            used.sort_unstable();
            used.dedup();
            let (place, mut classes) =
                (|line| used.partition_point(|&other| other < line) as u32, Classes::default());
            for own in
                Lists::transpose(factors.iter().map(lines_of), used.len(), place, &mut pacer)?
                    .iter()
            {
                classes.push(own)?;
            }
            debug_assert!(!classes.class_of.contains(&EMPTY));
            let mut members = Lists::transpose(
                classes.class_of.chunks(1),
                classes.distinct.len(),
                |class| class,
                &mut pacer,
            )?;
            members.items.iter_mut().for_each(|line| *line = used[*line as usize]);
            let lines = classes.distinct.transposed(factors.len(), &mut pacer)?;
            Result::Ok((members, classes.distinct, lines))
        };
        let (rows, columns) = (merge(|own| &own.rows)?, merge(|own| &own.columns)?);
        let (mut product, mut cells) = (Lists::default(), Vec::new());
        for own in rows.1.iter() {
            cells.clear();
            cells.extend(own.iter().flat_map(|&factor| &columns.2[factor as usize]));
            pacer.spend(8 * cells.len())?;
            cells.sort_unstable();
            cells.dedup();
            product.reserve(1, cells.len())?;
            product.push(cells.iter().copied());
        }
        let nested = |lists: &Lists| lists.iter().map(<[u32]>::to_vec).collect();
        let turned = product.transposed(columns.0.len(), &mut pacer)?;
        Ok(Self {
            now: Assignments {
                lines: [nested(&rows.2), nested(&columns.2)],
                factors: [nested(&rows.1), nested(&columns.1)],
            },
            hits: vec![0; factors.len()],
            counts: vec![0; rows.0.len().max(columns.0.len())],
            sides: [
                Side { members: rows.0, product },
                Side { members: columns.0, product: turned },
            ],
            n_known,
            rng: fastrand::Rng::with_seed(0),
            pacer,
        })
    }

    fn weight<'l>(&self, side: usize, lines: impl IntoIterator<Item = &'l u32>) -> i64 {
        lines.into_iter().map(|&line| self.sides[side].members[line as usize].len() as i64).sum()
    }

    fn size(&self) -> i64 {
        (0..2).map(|side| self.weight(side, self.now.lines[side].iter().flatten())).sum()
    }

    /// Returns the number of rounds.
    fn descend(&mut self) -> Result<u64> {
        for rounds in 1.. {
            let before = self.size();
            self.round(0.0)?;
            // On a large table the last rounds would take long and gain next to nothing.
            if before - self.size() <= if self.pacer.work > 8 * WORK { before / 500 } else { 0 } {
                return Ok(rounds);
            }
        }
        unreachable!("the size falls")
    }

    fn round(&mut self, temperature: f64) -> Result<()> {
        for side in 0..2 {
            (0..self.now.factors[side].len() as u32)
                .try_for_each(|line| self.cover_anew(side, line))?;
        }
        for side in 0..2 {
            (0..self.hits.len() as u32)
                .try_for_each(|factor| self.hand_over(side, factor, temperature))?;
        }
        Ok(())
    }

    fn assign(&mut self, side: usize, line: u32, factor: u32, has: bool) {
        let (lines, factors) = (
            &mut self.now.lines[side][factor as usize],
            &mut self.now.factors[side][line as usize],
        );
        match (lines.binary_search(&line), has) {
            (Err(place), true) => {
                lines.insert(place, line);
                factors.push(factor);
            }
            (Ok(place), false) => {
                lines.remove(place);
                factors.retain(|&other| other != factor);
                if lines.is_empty() {
                    for across in std::mem::take(&mut self.now.lines[1 - side][factor as usize]) {
                        self.now.factors[1 - side][across as usize]
                            .retain(|&other| other != factor);
                    }
                }
            }
            _ => {}
        }
    }

    fn is_frozen(&self, side: usize, factor: u32) -> bool {
        side == COLUMNS && (factor as usize) < self.n_known
    }

    /// The factors that lines of `side` with these `cells` could take.
    fn fitting(&mut self, side: usize, cells: &[u32]) -> Result<Vec<u32>> {
        let (lines, factors) = (&self.now.lines[1 - side], &self.now.factors[1 - side]);
        let (each, mut found) =
            (cells.iter().flat_map(|&cell| &factors[cell as usize]), Vec::new());
        for &factor in each.clone() {
            self.hits[factor as usize] += 1;
            found.extend(
                (self.hits[factor as usize] as usize == lines[factor as usize].len())
                    .then_some(factor),
            );
        }
        let work = each.map(|&factor| self.hits[factor as usize] = 0).count();
        self.pacer.spend(40 + 4 * work)?;
        found.retain(|&factor| !self.is_frozen(side, factor));
        Ok(found)
    }

    /// Tries a greedy set cover for a line, and drops what it or the present one has to spare.
    fn cover_anew(&mut self, side: usize, line: u32) -> Result<()> {
        let present = self.now.factors[side][line as usize].clone();
        if present.len() < 2 {
            return Ok(());
        }
        let product = self.sides[side].product[line as usize].to_vec();
        let mut offered = self.fitting(side, &product)?;
        self.rng.shuffle(&mut offered);
        let is_bound = |&factor: &u32| {
            self.is_frozen(side, factor)
                || ((factor as usize) < self.n_known
                    && self.now.lines[side][factor as usize] == [line])
        };
        let (bound, free): (Vec<u32>, Vec<u32>) = present.iter().copied().partition(is_bound);
        let cells = |factor: u32| &self.now.lines[1 - side][factor as usize];
        let (counts, mut work) = (&mut self.counts, 0);
        let count = |counts: &mut [u32], factor: u32, change: i32| {
            cells(factor).iter().for_each(|&cell| {
                counts[cell as usize] = counts[cell as usize].wrapping_add_signed(change)
            })
        };
        bound.iter().for_each(|&factor| count(counts, factor, 1));
        let mut queue: std::collections::BinaryHeap<_> = offered
            .iter()
            .enumerate()
            .map(|(order, &factor)| (cells(factor).len(), order, factor))
            .collect();
        let mut greedy = Vec::new();
        while let Some((stale, order, factor)) = queue.pop() {
            work += 20 + 3 * cells(factor).len();
            match cells(factor).iter().filter(|&&cell| counts[cell as usize] == 0).count() {
                0 => {}
                gain if gain < stale => queue.push((gain, order, factor)),
                _ => {
                    count(counts, factor, 1);
                    greedy.push(factor);
                }
            }
        }
        greedy.iter().for_each(|&factor| count(counts, factor, -1));
        let [kept, greedy] = [free.clone(), greedy].map(|mut cover| {
            cover.iter().for_each(|&factor| count(counts, factor, 1));
            cover.sort_by_key(|&factor| (cells(factor).len(), Reverse(factor)));
            cover.retain(|&factor| {
                let is_needed = cells(factor).iter().any(|&cell| counts[cell as usize] == 1);
                count(counts, factor, -i32::from(!is_needed));
                is_needed
            });
            cover.iter().for_each(|&factor| count(counts, factor, -1));
            cover
        });
        bound.iter().for_each(|&factor| count(counts, factor, -1));
        let chosen = if greedy.len() <= kept.len() { greedy } else { kept };
        chosen.iter().for_each(|&factor| self.assign(side, line, factor, true));
        free.iter()
            .filter(|factor| !chosen.contains(factor))
            .for_each(|&factor| self.assign(side, line, factor, false));
        self.pacer.spend(work)
    }

    /// Gives the lines of `giver` another factor, whose lines across it then need not have.
    fn hand_over(&mut self, side: usize, giver: u32, temperature: f64) -> Result<()> {
        let lines = self.now.lines[side][giver as usize].clone();
        if lines.is_empty() || self.is_frozen(1 - side, giver) {
            return Ok(());
        }
        let own = self.now.lines[1 - side][giver as usize].len();
        let common = lists::common(&self.sides[side].product, &lines, own);
        self.pacer.spend(2 * lines.len() * common.len())?;
        let mut takers = self.fitting(side, &common)?;
        self.rng.shuffle(&mut takers);
        for taker in takers.into_iter().filter(|&taker| taker != giver) {
            let across = &self.now.lines[1 - side];
            let mut freed = across[giver as usize].clone();
            lists::retain_common(&mut freed, &across[taker as usize]);
            let joining = lines
                .iter()
                .filter(|line| self.now.lines[side][taker as usize].binary_search(line).is_err());
            let is_emptied = freed.len() == across[giver as usize].len();
            if freed.is_empty() || (is_emptied && (giver as usize) < self.n_known) {
                continue;
            }
            let saved =
                self.weight(1 - side, &freed) + self.weight(side, &lines) * i64::from(is_emptied);
            let loss = self.weight(side, joining) - saved;
            self.pacer.spend(40 + 8 * (lines.len() + freed.len()))?;
            if (loss as f64) < -temperature * self.rng.f64().max(1e-9).ln() {
                lines.iter().for_each(|&line| self.assign(side, line, taker, true));
                freed.iter().for_each(|&line| self.assign(1 - side, line, giver, false));
            }
        }
        Ok(())
    }
}
