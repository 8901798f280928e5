//! Steps and kicks at a falling temperature.

use std::sync::Arc;

use super::ledger::Ledger;
use super::proposer::Proposer;
use super::table::{BitTable, Cell, Concept};
use crate::approximate::least_error::editor::Editor;
use crate::approximate::least_error::tiling::Tiling;
use crate::approximate::least_error::tuning::{
    FIRST_HEAT, KICK_PATIENCE, LAST_HEAT, OPENING_SHARE, chances, work,
};
use crate::bits::{self, Backend, with_kernel};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// The concepts that a run proposes at first.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    Any,
    /// Only those of single rows. From nothing, free steps lead to tall concepts, and rarely from
    /// there to a tiling of wide ones.
    Rows,
}

/// The rules for one step.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Free,
    OfRow,
    /// It fills the gap of a kick, and is noted so that it can be undone.
    Refill,
}

struct Annealer<'a, 'r> {
    backend: Backend,
    pacer: &'a mut Pacer<'r>,
    rng: &'a mut fastrand::Rng,
    ledger: Ledger<'a>,
    proposer: Proposer,
    temperature: f64,
    /// The concepts that the present kick has removed, in order, each with its place.
    removed: Vec<(usize, Concept)>,
}

impl Editor<'_> {
    /// Anneals a tiling without zeros for so much work. Whatever ends that, it leaves the best one
    /// of at most `size` tiles that it has seen.
    pub fn anneal(
        &mut self,
        table: &BitTable,
        tiling: &mut Tiling,
        size: usize,
        opening: Opening,
        work: u64,
    ) -> Result<()> {
        let mut annealer = Annealer {
            backend: self.backend,
            pacer: &mut self.pacer,
            rng: &mut self.rng,
            // A concept for each column leaves no error.
            ledger: Ledger::new(table, size.min(table.n_columns()), self.grid.n_ones)?,
            proposer: Proposer::default(),
            temperature: 0.0,
            removed: Vec::new(),
        };
        let concepts = tiling.tiles.iter().filter_map(|tile| table.concept_of(tile));
        for (place, mut concept) in (0..annealer.ledger.concepts.len()).zip(concepts) {
            annealer.exchange(place, &mut concept)?;
        }
        let mut best = (annealer.ledger.missed, annealer.ledger.concepts.clone());
        let outcome = annealer.run(&mut best, opening, work);
        let (missed, concepts) = best;
        let used = concepts.iter().filter(|concept| !concept.columns.is_empty());
        tiling.tiles = used.map(|concept| Arc::new(table.tile_of(concept))).collect();
        tiling.worth = self.grid.costs.missed * (self.grid.n_ones - missed);
        outcome
    }
}

impl Annealer<'_, '_> {
    /// `best` has the fewest missed ones so far, and the concepts that leave them.
    fn run(&mut self, best: &mut (i64, Vec<Concept>), opening: Opening, work: u64) -> Result<()> {
        let started = self.pacer.work;
        while self.pacer.work - started < work && best.0 > 0 {
            let done = (self.pacer.work - started) as f64 / work as f64;
            // What the weakest concept is worth sets the scale of the losses that a step meets.
            let scale = (self.ledger.least_loss() + 1) as f64;
            self.temperature = scale * (FIRST_HEAT + done * (LAST_HEAT - FIRST_HEAT));
            self.ledger.forget_opened();
            if opening == Opening::Rows && done < OPENING_SHARE {
                self.step(Step::OfRow)?;
            } else if self.rng.f64() < chances::KICK {
                self.kick()?;
            } else {
                self.step(Step::Free)?;
            }
            if self.ledger.missed < best.0 {
                best.0 = self.ledger.missed;
                best.1.clone_from(&self.ledger.concepts);
            }
        }
        Ok(())
    }

    /// Metropolis's rule.
    #[inline(always)]
    fn accepts(&mut self, loss: i64) -> bool {
        loss <= 0 || (loss as f64) < -self.temperature * self.rng.f64().ln()
    }

    fn exchange(&mut self, place: usize, concept: &mut Concept) -> Result<()> {
        with_kernel!(self.backend, _kernel => self.ledger.exchange(place, concept));
        self.pacer.spend(std::mem::take(&mut self.ledger.work))
    }

    /// Proposes a concept on an open one, for the place of the concept that is then missed least.
    fn step(&mut self, step: Step) -> Result<()> {
        let accepted = with_kernel!(self.backend, _kernel => {
            self.propose(step);
            self.judge(step)
        });
        if let Some(place) = accepted {
            let mut concept = std::mem::take(&mut self.proposer.concept);
            self.exchange(place, &mut concept)?;
            match step {
                Step::Refill => self.removed.push((place, concept)),
                Step::Free | Step::OfRow => self.proposer.concept = concept,
            }
        }
        let spent = std::mem::take(&mut self.ledger.work) + std::mem::take(&mut self.proposer.work);
        self.pacer.spend(work::STEP + spent)
    }

    #[inline(always)]
    fn propose(&mut self, step: Step) {
        let cell = if step == Step::Refill && self.rng.f64() < chances::IN_GAP {
            self.ledger.draw_lately_opened(self.rng)
        } else {
            self.ledger.draw_open(self.rng)
        };
        if step == Step::OfRow {
            return self.proposer.take_row(self.ledger.table, cell);
        }
        let rival = if self.rng.f64() < chances::RIVAL { self.draw_neighbour(cell) } else { None };
        self.proposer.narrow_down(&self.ledger, cell, rival, self.rng);
    }

    /// The place for the proposed concept, if it is to be taken.
    #[inline(always)]
    fn judge(&mut self, step: Step) -> Option<usize> {
        let (concept, is_refill) = (&self.proposer.concept, step == Step::Refill);
        // The best refill would mostly be the very concept that the kick began with.
        if is_refill && concept.columns == self.removed[0].1.columns {
            return None;
        }
        let (place, loss) = self.ledger.best_exchange(concept, self.rng);
        (if is_refill { loss <= 0 } else { self.accepts(loss) }).then_some(place)
    }

    /// The place of a concept that alone covers a one near the cell.
    #[inline(always)]
    fn draw_neighbour(&mut self, cell: Cell) -> Option<usize> {
        let (ledger, table) = (&self.ledger, self.ledger.table);
        let in_row = &table.allowed_in_row[cell.row];
        let column = if self.rng.bool() { cell.column } else { *self.rng.choice(in_row)? };
        let once = table.part(&ledger.once, column);
        let row =
            if bits::get(once, cell.row) { cell.row } else { BitTable::draw_row(once, self.rng)? };
        Some(ledger.holder(Cell { column, row }))
    }

    /// Removes a random concept and some neighbours, fills the gap, and judges all that as one.
    fn kick(&mut self) -> Result<()> {
        let before = self.ledger.missed;
        self.removed.clear();
        let mut next = Some(self.rng.usize(..self.ledger.concepts.len()));
        while let Some(place) = next.take() {
            let mut concept = Concept::default();
            self.exchange(place, &mut concept)?;
            self.removed.push((place, concept));
            if self.rng.f64() < chances::WIDER_GAP {
                let cell = self.ledger.draw_lately_opened(self.rng);
                next = self.draw_neighbour(cell);
            }
        }
        let mut idle = 0;
        while idle < KICK_PATIENCE && self.ledger.missed > 0 {
            let missed = self.ledger.missed;
            self.step(Step::Refill)?;
            idle = if self.ledger.missed < missed { 0 } else { idle + 1 };
        }
        if !self.accepts(self.ledger.missed - before) {
            while let Some((place, mut concept)) = self.removed.pop() {
                self.exchange(place, &mut concept)?;
            }
        }
        Ok(())
    }
}
