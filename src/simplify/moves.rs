//! Two moves, for either side. A line takes the fewest factors that give it all its cells. And a
//! factor hands a part of itself to another one, which its lines then take as well. The second is
//! undone by its mirror image, so it is also made at a small loss, less and less often.

use std::cmp::Reverse;

use super::state::Simplifier;
use crate::support::error::Result;
use crate::support::lists;

const COLUMNS: usize = 1;

impl Simplifier<'_> {
    pub fn round(&mut self, temperature: f64) -> Result<()> {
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
