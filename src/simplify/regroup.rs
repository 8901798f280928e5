//! The two moves that change the number of factors, each of which works on either side.
//!
//! In the first, several factors (the *donors*) give a part that they share to a new factor. In the
//! second, which undoes it, a factor is dissolved into several takers at once.

use std::cmp::Ordering;

use super::caps::Takers;
use super::simplifier::{SIDES, Simplifier, across};
use super::tuning::{
    GAIN_RATIO_OF_PASSES, LEAST_GAIN_OF_PASSES, MOST_LOSS_IN_TEMPERATURES, PARTNERS_TRIED, work,
};
use crate::support::error::Result;
use crate::support::lists;

/// A new factor, and the factors that give up its lines across.
struct Split {
    lines: Vec<u32>,
    shared: Vec<u32>,
    donors: Vec<u32>,
    loss: f64,
}

/// A taker for a factor that is dissolved.
#[derive(Clone, Copy)]
struct Offer {
    taker: u32,
    /// The weight of the lines that would join it.
    price: i64,
    /// How many of the lines across that are left it has.
    n_freed: i64,
}

impl Offer {
    /// By the price for each freed line, without dividing; on a tie, the one that frees more is
    /// less.
    fn compare(&self, other: &Self) -> Ordering {
        (self.price * other.n_freed)
            .cmp(&(other.price * self.n_freed))
            .then(other.n_freed.cmp(&self.n_freed))
    }
}

impl Simplifier<'_> {
    /// Makes the splits that gain most first, in passes that ask for less and less. In any other
    /// order, an early split takes lines with which a later one would have gained far more.
    pub fn split_best_first(&mut self, until_work: u64) -> Result<()> {
        let mut least_gain = f64::INFINITY;
        while least_gain > LEAST_GAIN_OF_PASSES && self.pacer.work < until_work {
            let mut most_declined: f64 = 0.0;
            self.first_unused = 0;
            for side in SIDES {
                for factor in 0..self.current.lines[side].len() as u32 {
                    while let Some(split) = self.best_split(side, factor)? {
                        if -split.loss < least_gain {
                            most_declined = most_declined.max(-split.loss);
                            break;
                        }
                        self.make_split(side, split)?;
                    }
                }
            }
            least_gain = most_declined.min(least_gain) / GAIN_RATIO_OF_PASSES;
            self.report();
        }
        Ok(())
    }

    /// Tries to make a new factor of the lines across that `first` shares with others. It gets the
    /// lines of `side` of them all.
    pub fn split_off(&mut self, side: usize, first: u32, temperature: f64) -> Result<()> {
        match self.best_split(side, first)? {
            Some(split) if self.accepts(split.loss, temperature) => self.make_split(side, split),
            _ => Ok(()),
        }
    }

    fn best_split(&mut self, side: usize, first: u32) -> Result<Option<Split>> {
        let mut best: Option<Split> = None;
        if self.is_frozen(across(side), first) {
            return Ok(None);
        }
        for partner in self.partners(side, first)? {
            let crossing = &self.current.lines[across(side)];
            let mut shared = crossing[first as usize].clone();
            lists::retain_common(&mut shared, &crossing[partner as usize]);
            let split = self.plan_split(side, shared)?;
            let is_better = best.as_ref().is_none_or(|best| split.loss < best.loss);
            if is_better
                && split.donors.len() > 1
                && self.has_room(side, &split.lines, Takers::New, 0)
            {
                best = Some(split);
            }
        }
        Ok(best)
    }

    fn make_split(
        &mut self,
        side: usize,
        Split { lines, shared, donors, .. }: Split,
    ) -> Result<()> {
        let new = self.unused_factor()?;
        lines.iter().for_each(|&line| self.assign(side, line, new));
        for &line in &shared {
            self.assign(across(side), line, new);
            donors.iter().for_each(|&donor| self.unassign(across(side), line, donor));
        }
        Ok(())
    }

    /// A few factors that share much across with `first`: the most promising, and others at random.
    fn partners(&mut self, side: usize, first: u32) -> Result<Vec<u32>> {
        let crossing = across(side);
        let (mut met, mut n_hits) = (Vec::new(), 0);
        for &line in &self.current.lines[crossing][first as usize] {
            let weight = self.weight(crossing, [&line]) as u32;
            for &other in &self.current.factors[crossing][line as usize] {
                met.extend((self.hits[other as usize] == 0).then_some(other));
                self.hits[other as usize] += weight;
            }
            n_hits += self.current.factors[crossing][line as usize].len();
        }
        self.pacer
            .spend(work::FITTING + work::FITTING_HIT * n_hits + work::MET_FACTOR * met.len())?;
        let heights = &self.current.weights[side];
        let mut promising = Vec::new();
        for other in met {
            let shared = i64::from(std::mem::take(&mut self.hits[other as usize]));
            // The taller of the two pays for its lines in the new factor, and must gain by it.
            let gain = shared - heights[other as usize].max(heights[first as usize]);
            if other != first && gain > 0 && !self.is_frozen(crossing, other) {
                promising.push((gain, other));
            }
        }
        self.rng.shuffle(&mut promising);
        if let Some(best) = (0..promising.len()).max_by_key(|&place| promising[place].0) {
            promising.swap(0, best);
        }
        Ok(promising.into_iter().take(PARTNERS_TRIED).map(|(_, other)| other).collect())
    }

    /// Takes as donors the factors that have all the `shared` lines and gain by it, those with the
    /// fewest lines of `side` first.
    fn plan_split(&mut self, side: usize, shared: Vec<u32>) -> Result<Split> {
        let crossing = across(side);
        let factors_of = |line: &u32| &self.current.factors[crossing][*line as usize];
        let mut candidates = shared
            .iter()
            .map(factors_of)
            .min_by_key(|list| list.len())
            .cloned()
            .unwrap_or_default();
        let mut work = work::TAKER * candidates.len() + work::TAKER_LINE * shared.len();
        candidates.retain(|&factor| {
            !self.is_frozen(crossing, factor)
                && lists::is_subset(&shared, &self.current.lines[crossing][factor as usize])
        });
        candidates.sort_by_key(|&factor| self.current.weights[side][factor as usize]);
        let shared_weight = self.weight(crossing, &shared);
        let (mut lines, mut donors) = (Vec::new(), Vec::new());
        let mut loss = self.factor_cost() + shared_weight as f64;
        for donor in candidates {
            let donor_lines = &self.current.lines[side][donor as usize];
            work += work::TAKER_LINE * (donor_lines.len() + shared.len());
            let joining = donor_lines.iter().filter(|&&line| self.counts[line as usize] == 0);
            let mut saved = (shared_weight - self.weight(side, joining)) as f64;
            if self.current.lines[crossing][donor as usize].len() == shared.len() {
                if (donor as usize) < self.options.n_known {
                    continue; // A known factor would lose its columns with its last row.
                }
                saved += self.current.weights[side][donor as usize] as f64 + self.factor_cost();
            }
            if saved > 0.0 {
                let is_new =
                    |&&line: &&u32| std::mem::replace(&mut self.counts[line as usize], 1) == 0;
                lines.extend(donor_lines.iter().filter(is_new));
                donors.push(donor);
                loss -= saved;
            }
        }
        lines.iter().for_each(|&line: &u32| self.counts[line as usize] = 0);
        lines.sort_unstable();
        self.pacer.spend(work)?;
        Ok(Split { lines, shared, donors, loss })
    }

    /// Tries to give the lines of `giver` so many of the `takers`, which fit them all, that it has
    /// nothing left to cover.
    pub fn dissolve(
        &mut self,
        side: usize,
        giver: u32,
        takers: &[u32],
        temperature: f64,
    ) -> Result<()> {
        let lines = self.current.lines[side][giver as usize].clone();
        if lines.is_empty() || (giver as usize) < self.options.n_known {
            return Ok(());
        }
        let crossing = &self.current.lines[across(side)];
        let mut left = crossing[giver as usize].clone();
        let joining = |taker: u32| self.weight(side, self.lacking(side, &lines, taker));
        let mut offers: Vec<_> = takers
            .iter()
            .map(|&taker| Offer { taker, price: joining(taker), n_freed: 0 })
            .collect();
        let saved: i64 = self.current.weights.iter().map(|weights| weights[giver as usize]).sum();
        let (mut chosen, mut loss) = (Vec::new(), -(saved as f64) - self.factor_cost());
        let mut work = work::TAKER_LINE * takers.len() * lines.len();
        while !left.is_empty() {
            let is_in =
                |taker: u32, line: &u32| crossing[taker as usize].binary_search(line).is_ok();
            let n_freed = |taker| left.iter().filter(|line| is_in(taker, line)).count() as i64;
            work += work::TAKER_LINE * offers.len() * left.len();
            offers.retain_mut(|offer| {
                offer.n_freed = n_freed(offer.taker);
                offer.n_freed > 0
            });
            let is_hopeless = loss >= MOST_LOSS_IN_TEMPERATURES * temperature;
            let cheapest = offers.iter().copied().min_by(Offer::compare).filter(|_| !is_hopeless);
            let Some(Offer { taker, price, .. }) = cheapest else { return self.pacer.spend(work) };
            left.retain(|line| !is_in(taker, line));
            chosen.push(taker);
            loss += price as f64;
        }
        if self.accepts(loss, temperature) && self.has_room(side, &lines, Takers::These(&chosen), 1)
        {
            for &line in &lines {
                chosen.iter().for_each(|&taker| self.assign(side, line, taker));
                self.unassign(side, line, giver);
            }
        }
        self.pacer.spend(work)
    }
}
