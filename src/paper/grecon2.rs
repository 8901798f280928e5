//! GreCon2 (Trnecka and Vyjidacek): every concept enters the cells before the first choice.

use super::candidates::{Candidates, Leader, NO_CEILING};
use super::queue::Queue;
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
    queue: Queue,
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
        let (mut candidates, mut queue) = (Candidates::default(), Queue::default());
        let listed = Rectangle::default();
        let mut state = [(&mut cells, &mut candidates, &mut queue, &mut budget, pacer, listed)];
        let branches = Branch::all(context, 1);
        cbo::for_each(context, &branches, Detail::Rows, runtime, &mut state, |state, walker| {
            let (cells, candidates, queue, budget, pacer, concept) = state;
            walker.copy_to(concept);
            let slot = candidates.store(context, concept, NO_CEILING, budget)?;
            pacer.spend(work::ENTERED_CELL * concept.rows.len() * concept.columns.len())?;
            cells.select(&concept.columns);
            for &row in &concept.rows {
                candidates.covers[slot as usize] += cells.enter_row(context, row, slot, budget)?;
            }
            // With all its rows entered, a concept has no potential.
            candidates.slots[slot as usize].potential = 0;
            queue.push(candidates, slot);
            Ok(())
        })?;
        Ok(Self { context, runtime, budget, candidates, queue, cells })
    }
}

impl Method for GreCon2<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let Self { context, candidates, queue, cells, budget, runtime } = self;
        let (mut leader, mut pacer) = (Leader::default(), runtime.pacer());
        while let Some(slot) = queue.next_contender(candidates, &leader, &mut pacer)? {
            let gain = candidates.covers[slot as usize];
            queue.contend((context, candidates), (slot, gain), &mut leader);
        }
        let (factor, gain) = queue.conclude(candidates, leader);
        if gain == 0 {
            return Ok(None);
        }
        let covers = &mut candidates.covers[..];
        cells.uncover(context, &factor, budget, &mut pacer, |slot, weight| {
            covers[slot as usize] -= weight
        })?;
        Ok(Some((factor, gain)))
    }
}

impl Drop for GreCon2<'_> {
    fn drop(&mut self) {
        self.candidates.log_totals("GreCon2", self.cells.entries);
    }
}
