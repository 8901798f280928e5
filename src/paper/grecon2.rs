//! GreCon2 (Trnecka and Vyjidacek): every concept enters the cells before the first choice.

use super::candidates::{Candidates, Leader};
use super::tuning::work;
use crate::cbo::{self, Branch, Detail};
use crate::cells::Cells;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::memory::Budget;
use crate::support::runtime::Runtime;

pub struct GreCon2<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    budget: Budget,
    candidates: Candidates,
    cells: Cells,
}

impl<'a> GreCon2<'a> {
    /// Lists all concepts, and enters each into the cells that `start` leaves uncovered.
    pub fn new(
        context: &'a Context,
        start: &[Rectangle],
        mut budget: Budget,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let mut pacer = runtime.pacer();
        let mut cells = Cells::new(context, start, &mut budget, &mut pacer)?;
        let mut candidates = Candidates::default();
        let mut state = [(&mut cells, &mut candidates, &mut budget, pacer)];
        let branches = Branch::all(context, 1);
        cbo::for_each(context, &branches, Detail::Rows, runtime, &mut state, |state, walker| {
            let (cells, candidates, budget, pacer) = state;
            walker.copy_to(&mut candidates.concept);
            let slot = candidates.store(context, u64::MAX, budget)?;
            let concept = &candidates.concept;
            pacer.spend(work::ENTERED_CELL * concept.rows.len() * concept.columns.len())?;
            cells.select(&concept.columns);
            for &row in &concept.rows {
                candidates.covers[slot as usize] += cells.enter_row(context, row, slot, budget)?;
            }
            // With all its rows entered, a concept has no potential.
            candidates.slots[slot as usize].potential = 0;
            candidates.enqueue(slot);
            Ok(())
        })?;
        log::debug!(
            "GreCon2 has {} concepts in slots and {} entries in its cells",
            candidates.slots.len(),
            cells.entries
        );
        Ok(Self { context, runtime, budget, candidates, cells })
    }
}

impl Method for GreCon2<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let Self { context, candidates, cells, budget, runtime } = self;
        let (mut leader, mut pacer) = (Leader::default(), runtime.pacer());
        while let Some(slot) = candidates.next_contender(&mut leader, &mut pacer)? {
            candidates.contend(context, slot, candidates.covers[slot as usize], &mut leader);
        }
        let (factor, gain) = candidates.conclude(leader);
        if gain == 0 {
            return Ok(None);
        }
        cells.uncover(context, &factor, &mut candidates.covers, budget, &mut pacer)?;
        Ok(Some((factor, gain)))
    }
}
