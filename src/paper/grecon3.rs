//! Our GreCon3: the paper's, with the departures for speed and memory that `docs/paper.md` lists.

use super::candidates::{Candidates, Leader};
use super::overlaps::{Overlaps, PROMINENT_FACTORS};
use super::queue::Queue;
use super::screen::Screen;
use super::stream::Stream;
use super::tuning::{
    LIMIT_BYTES_PER_ENTRY, MOST_CELL_ENTRIES, SMALL_CONCEPT, STREAM_LIMIT_DIVISOR, work,
};
use crate::cells::Cells;
use crate::context::cover::Cover;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::memory::Budget;
use crate::support::runtime::{Pacer, Runtime};
use crate::support::thread_pool::lock;

pub struct GreCon3<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    budget: Budget,
    screen: Screen,
    candidates: Candidates,
    queue: Queue,
    /// The factors so far, until the cells are set up.
    early: Vec<Rectangle>,
    cells: Option<Cells>,
    /// Whether the cells are full, so that concepts are counted on `uncovered` instead.
    bypasses_cells: bool,
    /// The uncovered ones in a form that is quick to count.
    uncovered: Cover,
}

impl<'a> GreCon3<'a> {
    pub fn new(
        context: &'a Context,
        start: &[Rectangle],
        budget: Budget,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let stream = Stream::list(context, budget.limit / STREAM_LIMIT_DIVISOR, runtime)?;
        let screen = Screen::new(stream, runtime);
        let (candidates, early) = (Candidates::default(), start.to_vec());
        let mut uncovered = Cover::new(context, start, runtime)?;
        uncovered.expect_scoring(context);
        Ok(Self {
            context,
            runtime,
            budget,
            screen,
            candidates,
            queue: Queue::default(),
            early,
            cells: None,
            bypasses_cells: false,
            uncovered,
        })
    }

    /// LoadConcepts: the best of the queue, then of the stream as far as size allows.
    fn load_concepts(&mut self, pacer: &mut Pacer) -> Result<(Rectangle, u64)> {
        let mut leader = Leader::default();
        self.contend_from_queue(&mut leader, pacer)?;
        self.contend_from_stream(&mut leader, pacer)?;
        Ok(self.queue.conclude(&mut self.candidates, leader))
    }

    /// Compares with the leader each loaded concept whose bound can match it.
    fn contend_from_queue(&mut self, leader: &mut Leader, pacer: &mut Pacer) -> Result<()> {
        let context = self.context;
        let overlaps = self.cells.is_none().then(|| Overlaps::new(context, &self.early));
        while let Some(slot) = self.queue.next_contender(&mut self.candidates, leader, pacer)? {
            let concept = self.candidates.read(slot);
            pacer.spend(concept.rows.len() * concept.columns.len())?;
            let gain = match &overlaps {
                Some(overlaps) => overlaps.gain(context, concept),
                None => self.cover(slot, leader.gain())?,
            };
            self.queue.contend((context, &mut self.candidates), (slot, gain), leader);
        }
        Ok(())
    }

    /// Loads each concept of the stream that can match the leader, and compares it.
    fn contend_from_stream(&mut self, leader: &mut Leader, pacer: &mut Pacer) -> Result<()> {
        let context = self.context;
        self.screen.rewind(leader.gain());
        loop {
            // The slots and the cells have the first claim on memory.
            lock(&self.screen.stream).room =
                self.budget.left().min(self.budget.limit / STREAM_LIMIT_DIVISOR);
            let Some(contenders) = self.screen.next(context, &self.uncovered, self.runtime)? else {
                return Ok(());
            };
            for contender in contenders {
                let concept = self.uncovered.concept_of(context, &contender.columns);
                pacer.spend(work::LOADED_CONCEPT + concept.rows.len() * concept.columns.len())?;
                // With more rows than the record has, the record is of a dominated concept.
                if context.height(&concept.rows) == contender.height {
                    let (candidates, gain) = (&mut self.candidates, contender.gain);
                    let slot = candidates.store(context, &concept, gain, &mut self.budget)?;
                    self.queue.contend((context, candidates), (slot, gain), leader);
                }
            }
        }
    }

    /// CoverConcept and CoverIncremental: enters a concept into the cells row by row, from where
    /// it last stopped. Unless it is small, it is suspended once it cannot reach `best`.
    fn cover(&mut self, slot: u32, best: u64) -> Result<u64> {
        let Candidates { slots, covers, concept, .. } = &mut self.candidates;
        let (state, covers) = (&mut slots[slot as usize], &mut covers[slot as usize]);
        let Some(cells) = self.cells.as_mut().filter(|_| state.potential > 0) else {
            return Ok(*covers);
        };
        let is_small = concept.rows.len() * concept.columns.len() < SMALL_CONCEPT;
        let width = self.context.width(&concept.columns);
        let most_entries = MOST_CELL_ENTRIES.min(self.budget.limit / LIMIT_BYTES_PER_ENTRY);
        if cells.entries > most_entries {
            if !std::mem::replace(&mut self.bypasses_cells, true) {
                log::debug!(
                    "the cells have taken {} entries, over the limit of {most_entries}: \
                     further concepts bypass them and are counted directly",
                    cells.entries,
                );
            }
            state.ceiling = self.uncovered.gain_of(self.context, concept);
            return Ok(state.ceiling);
        }
        cells.select(&concept.columns);
        for &row in &concept.rows[state.progress as usize..] {
            *covers += cells.enter_row(self.context, row, slot, &mut self.budget)?;
            state.potential -= width * u64::from(self.context.row_weight[row as usize]);
            state.progress += 1;
            if !is_small && *covers + state.potential < best {
                break;
            }
        }
        Ok(*covers)
    }
}

impl Method for GreCon3<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let (context, mut pacer) = (self.context, self.runtime.pacer());
        let is_past_prominent =
            self.early.len() >= PROMINENT_FACTORS || !context.precovered.is_empty();
        if self.cells.is_none() && is_past_prominent {
            let early = std::mem::take(&mut self.early);
            log::debug!("setting up the cells after {} factors", early.len());
            self.cells = Some(Cells::new(context, &early, &mut self.budget, &mut pacer)?);
        }
        let (factor, gain) = self.load_concepts(&mut pacer)?;
        if gain == 0 {
            return Ok(None);
        }
        self.uncovered.add(context, &factor);
        match &mut self.cells {
            Some(cells) => {
                let covers = &mut self.candidates.covers[..];
                cells.uncover(context, &factor, &mut self.budget, &mut pacer, |slot, weight| {
                    covers[slot as usize] -= weight
                })?;
            }
            None => self.early.push(factor.clone()),
        }
        Ok(Some((factor, gain)))
    }
}

impl Drop for GreCon3<'_> {
    fn drop(&mut self) {
        self.candidates.log_totals("GreCon3", self.cells.as_ref().map_or(0, |cells| cells.entries));
    }
}
