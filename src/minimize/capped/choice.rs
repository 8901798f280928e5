//! One row's choice among the factors that fit it: a small set cover, on bitsets of its cells.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bits;
use crate::minimize::tuning::capped::{MOST_CHOICE_NODES, work};

/// Scratch memory for one row at a time.
#[derive(Default)]
pub struct Chooser {
    words: usize,
    /// For each factor on offer, the row's cells that it covers.
    offers: Vec<u64>,
    nodes_left: usize,
    pub work: usize,
}

impl Chooser {
    /// Begins with a row of so many cells.
    pub fn start(&mut self, n_cells: usize) {
        (self.words, self.work) = (bits::words_for(n_cells), 0);
        self.offers.clear();
    }

    /// Offers a factor, by the places of its cells in the row. Offers are numbered from 0.
    pub fn offer(&mut self, places: impl Iterator<Item = usize>) {
        let start = self.offers.len();
        self.offers.resize(start + self.words, 0);
        places.for_each(|place| bits::set(&mut self.offers[start..], place));
    }

    /// At most `budget` offers that cover all that any offer does, if such are found. Otherwise
    /// those that a greedy choice takes. Earlier offers win ties.
    pub fn choose(&mut self, budget: usize) -> Vec<usize> {
        let mut coverable = vec![0; self.words];
        self.offers.chunks(self.words).for_each(|offer| bits::unite(&mut coverable, offer));
        let (greedy, is_complete) = self.greedy(coverable.clone(), budget);
        if is_complete {
            return greedy;
        }
        self.nodes_left = MOST_CHOICE_NODES;
        let all: Vec<usize> = (0..self.offers.len() / self.words).collect();
        self.search(&coverable, &all, budget).unwrap_or(greedy)
    }

    fn cells_of(&self, offer: usize) -> &[u64] {
        &self.offers[offer * self.words..][..self.words]
    }

    fn without(&self, open: &[u64], offer: usize) -> Vec<u64> {
        open.iter().zip(self.cells_of(offer)).map(|(open, covered)| open & !covered).collect()
    }

    /// Also says whether the choice covers all `open` cells.
    fn greedy(&mut self, mut open: Vec<u64>, budget: usize) -> (Vec<usize>, bool) {
        let n_offers = self.offers.len() / self.words;
        // A gain only falls, so an offer is counted again only when it is about to be taken.
        let mut queue: BinaryHeap<_> = (0..n_offers)
            .map(|offer| (bits::count(self.cells_of(offer)) as u64, Reverse(offer)))
            .collect();
        let (mut chosen, mut n_open) = (Vec::new(), bits::count(&open) as u64);
        while n_open > 0
            && chosen.len() < budget
            && let Some((bound, Reverse(offer))) = queue.pop()
        {
            self.work += work::QUEUED_OFFER + self.words;
            match bits::count_common(&open, self.cells_of(offer)) {
                0 => {}
                gain if gain < bound => queue.push((gain, Reverse(offer))),
                gain => {
                    (open, n_open) = (self.without(&open, offer), n_open - gain);
                    chosen.push(offer);
                }
            }
        }
        (chosen, n_open == 0)
    }

    /// Depth first: some offer must cover the first open cell, which is of the rarest column.
    fn search(&mut self, open: &[u64], offers: &[usize], budget: usize) -> Option<Vec<usize>> {
        let Some(word) = open.iter().position(|&word| word != 0) else { return Some(Vec::new()) };
        let first = 64 * word + open[word].trailing_zeros() as usize;
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        self.work += work::CHOICE_NODE + offers.len() * (work::WEIGHED_OFFER + self.words);
        let gain_of = |&offer: &usize| (bits::count_common(open, self.cells_of(offer)), offer);
        let mut gains: Vec<_> = offers.iter().map(gain_of).filter(|&(gain, _)| gain > 0).collect();
        let most_gain = gains.iter().map(|&(gain, _)| gain).max()?;
        // What the other choices cannot cover at best is left to this one.
        let rest = most_gain * budget.checked_sub(1)? as u64;
        let least_gain = (bits::count(open) as u64).saturating_sub(rest);
        let useful: Vec<usize> = gains.iter().map(|&(_, offer)| offer).collect();
        gains.retain(|&(gain, offer)| gain >= least_gain && bits::get(self.cells_of(offer), first));
        gains.sort_by_key(|&(gain, _)| Reverse(gain));
        gains.into_iter().find_map(|(_, offer)| {
            let mut chosen = self.search(&self.without(open, offer), &useful, budget - 1)?;
            chosen.push(offer);
            Some(chosen)
        })
    }
}
