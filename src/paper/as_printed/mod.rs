//! GreCon3 as the paper prints it: one function for each of its Algorithms 2 to 7.
//!
//! The names are the paper's, and "line" is a line of the algorithm at hand. Each departure is
//! marked where it is made, and `docs/paper.md` lists them. The matrix is the merged one, so a cell
//! counts with the weights of its row and its column.

mod sorted;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use sorted::SortedConcepts;

use super::candidates::{Candidates, Leader, NO_CEILING};
use super::overlaps::{Overlaps, PROMINENT_FACTORS};
use super::tuning::{SMALL_CONCEPT_ROWS, work};
use crate::cells::Cells;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::{Error, Result};
use crate::support::memory::Budget;
use crate::support::runtime::{Pacer, Runtime};

pub struct AsPrinted<'a> {
    context: &'a Context,
    pacer: Pacer<'a>,
    budget: Budget,
    /// 𝓑\*, the concepts that have not been read yet, largest first.
    unread: SortedConcepts,
    /// 𝓕, the factors so far, for as long as there are no cells.
    factors: Vec<Rectangle>,
    /// `concepts`, `covers`, `potential` and `progress`, by the slot that the paper calls *l*.
    candidates: Candidates,
    cells: Cells,
    has_cells: bool,
    /// Coverages come from here until the cells are set up.
    overlaps: Overlaps,
    /// 𝒬, as slots with `covers + potential` as it was at the last sort.
    queue: Vec<(u64, u32)>,
    /// How often CoverIncremental has stopped before a concept's last row.
    n_suspensions: usize,
}

impl<'a> AsPrinted<'a> {
    /// Lists 𝓑\*, and does line 1 of Algorithm 4. A run may `start` from some factors.
    pub fn new(
        context: &'a Context,
        start: &[Rectangle],
        budget: Budget,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        Ok(Self {
            context,
            pacer: runtime.pacer(),
            unread: SortedConcepts::list(context, &budget, runtime).map_err(Error::as_printed)?,
            budget,
            factors: start.to_vec(),
            candidates: Candidates::default(),
            cells: Cells::default(),
            has_cells: false,
            overlaps: Overlaps::default(),
            queue: Vec::new(),
            n_suspensions: 0,
        })
    }

    /// Algorithm 2, CoverConcept: enters the concept in slot `l` into the cells, all at once.
    fn cover_concept(&mut self, l: u32) -> Result<u64> {
        let (concept, mut cover) = (self.candidates.read(l), 0);
        self.cells.select(&concept.columns);
        for &i in &concept.rows {
            // Lines 3 to 6. Departure: line 4 must ask whether the cell is uncovered, not whether
            // its list is empty, or no list would ever get a first entry.
            cover += self.cells.enter_row(self.context, i, l, &mut self.budget)?;
        }
        self.candidates.covers[l as usize] = cover;
        Ok(cover)
    }

    /// Algorithm 3, CoverIncremental: enters the concept in slot `l` row by row, from where it last
    /// stopped, and suspends it once it cannot reach `best_coverage`.
    fn cover_incremental(&mut self, l: u32, best_coverage: u64) -> Result<u64> {
        self.candidates.read(l);
        let Candidates { slots, covers, concept, .. } = &mut self.candidates;
        let (slot, width) = (&mut slots[l as usize], self.context.width(&concept.columns));
        let mut cover = covers[l as usize];
        self.cells.select(&concept.columns);
        for &i in &concept.rows[slot.progress as usize..] {
            // Lines 3 to 6, with the same departure as in CoverConcept.
            cover += self.cells.enter_row(self.context, i, l, &mut self.budget)?;
            slot.potential -= width * u64::from(self.context.row_weight[i as usize]);
            // Departure: line 9 notes the progress only when it suspends, so a finished concept
            // would be entered again.
            slot.progress += 1;
            // Departure: line 8 reads `covers[l]`, which lacks the rows of this call.
            if cover + slot.potential < best_coverage {
                break;
            }
        }
        if slot.potential > 0 {
            self.n_suspensions += 1;
        }
        covers[l as usize] = cover;
        Ok(cover)
    }

    /// Algorithm 4, GreCon3: one round of its loop, which gives a factor and its gain. The loop
    /// itself, with the test of line 4, is the one in `greedy.rs` that all methods share.
    ///
    /// Departure: the first factor comes from here too, and not from lines 2 and 3, since the tie
    /// rule must choose among the largest concepts.
    fn grecon3(&mut self) -> Result<Option<(Rectangle, u64)>> {
        // Departure: unknown cells and known factors, which the paper does not have, are covered
        // from the start. Overlaps know nothing of them, so they need the cells at once.
        if self.factors.len() < PROMINENT_FACTORS && self.context.precovered.is_empty() {
            self.overlaps = Overlaps::new(self.context, &self.factors);
        } else if !self.has_cells {
            // Lines 5 to 7.
            self.has_cells = true;
            self.cells =
                Cells::new(self.context, &self.factors, &mut self.budget, &mut self.pacer)?;
        }
        // Lines 8 to 11.
        let (factor, gain) = self.load_concepts()?.into_factor();
        // Where factors must have a least size, the concepts can run out before the ones do.
        if gain == 0 {
            return Ok(None);
        }
        // Uncover has nothing to do before there are cells, and nothing reads 𝓕 afterwards.
        if self.has_cells {
            self.uncover(&factor)?;
        } else {
            self.factors.push(factor.clone());
        }
        // Lines 12 and 13. The queue is still mostly in order, which a stable sort makes use of.
        self.pacer.spend(work::SORTED_SLOT * self.queue.len())?;
        self.queue.iter_mut().for_each(|(bound, l)| *bound = self.candidates.bound(*l));
        self.queue.sort_by_key(|&(bound, _)| Reverse(bound));
        while let Some((_, l)) = self.queue.pop_if(|&mut (bound, _)| bound == 0) {
            // Departure: Uncover frees only the slots that it finds in the cells.
            self.candidates.free(l);
        }
        Ok(Some((factor, gain)))
    }

    /// Algorithm 5, LoadConcepts: the concept with the highest coverage. `best` stands for both
    /// `bestConcept` and `bestCoverage`, and ignores a coverage of zero, which is never a factor's.
    ///
    /// Departure: among equal coverages it keeps the winner of the tie rule, and not the first.
    fn load_concepts(&mut self) -> Result<Leader> {
        let mut best = Leader::default();
        // Lines 3 to 9.
        for index in 0..self.queue.len() {
            let (bound, l) = self.queue[index];
            // Departure: line 9 tests after Cover, and so would stop at a concept that has just
            // been suspended, with a better one still behind it.
            if bound < best.gain() {
                break;
            }
            let c = self.cover(l, best.gain())?;
            best.consider(self.context, &mut self.candidates, l, c);
        }
        // Lines 10 to 22.
        while let Some(concept) = self.unread.read(&mut self.budget, &mut self.pacer)? {
            let l = self.candidates.store(self.context, concept, NO_CEILING, &mut self.budget)?;
            let size = self.candidates.bound(l);
            self.budget.reserve(&mut self.queue, 1)?;
            self.queue.push((size, l));
            if size < best.gain() {
                break;
            }
            let c = self.cover(l, best.gain())?;
            best.consider(self.context, &mut self.candidates, l, c);
            // Departure: the paper's remark on slots frees one as soon as it can cover nothing, but
            // its pseudo-code does so only in Uncover.
            if self.candidates.bound(l) == 0 {
                self.queue.pop();
                self.candidates.free(l);
            }
        }
        Ok(best)
    }

    /// Algorithm 6, Cover: the coverage of the concept in slot `l`, or less if that is below
    /// `best_coverage`.
    fn cover(&mut self, l: u32, best_coverage: u64) -> Result<u64> {
        // Departure: line 10 would enter a small concept again each time that it comes up.
        if self.candidates.slots[l as usize].potential == 0 {
            self.pacer.spend(work::SORTED_SLOT)?;
            return Ok(self.candidates.covers[l as usize]);
        }
        let concept = self.candidates.read(l);
        self.pacer.spend(work::LOADED_CONCEPT + concept.rows.len() * concept.columns.len())?;
        if !self.has_cells {
            // Lines 2 to 7, for the second and the third factor.
            Ok(self.overlaps.gain(self.context, concept))
        } else if concept.rows.len() < SMALL_CONCEPT_ROWS {
            // Lines 9 to 11. The rows are merged ones, which are what entering a concept costs.
            self.candidates.slots[l as usize].potential = 0;
            self.cover_concept(l)
        } else {
            self.cover_incremental(l, best_coverage)
        }
    }

    /// Algorithm 7, Uncover: deletes the factor's cells, and takes them from the concepts over
    /// them.
    fn uncover(&mut self, factor: &Rectangle) -> Result<()> {
        let Self { context, candidates, cells, budget, pacer, .. } = self;
        // Lines 1 to 3 and 7.
        cells.uncover(context, factor, budget, pacer, |k, weight| {
            candidates.covers[k as usize] -= weight;
            // Departure: line 5 reads `potential[l]`, which is the factor's.
            if candidates.covers[k as usize] == 0 && candidates.slots[k as usize].potential == 0 {
                candidates.free(k);
            }
        })
    }
}

impl Method for AsPrinted<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        self.grecon3().map_err(Error::as_printed)
    }
}

impl Drop for AsPrinted<'_> {
    fn drop(&mut self) {
        self.candidates.log_totals("GreCon3 as printed", self.cells.entries);
        log::debug!("concepts were suspended {} times", self.n_suspensions);
    }
}
