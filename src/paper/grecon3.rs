//! GreCon3 (Krajča and Trnecka). `docs/paper.md` maps its procedures to the code.

use super::candidates::{Candidates, Leader};
use super::screen::Screen;
use super::stream::Stream;
use crate::cells::Cells;
use crate::context::cover::Cover;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::crew::lock;
use crate::support::error::Result;
use crate::support::memory::Budget;
use crate::support::runtime::{Pacer, Runtime};

/// A concept with fewer merged cells is entered en bloc. Tests must reach suspension.
const SMALL_CONCEPT: usize = if cfg!(test) { 4 } else { 64 };

/// Once the cells have taken so many entries, concepts are counted without entering.
const CROWDED: usize = if cfg!(test) { 60 } else { 1 << 24 };

/// So many factors are found by inclusion and exclusion, without the cells.
const PROMINENT_FACTORS: usize = 3;

pub struct GreCon3<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    budget: Budget,
    screen: Screen,
    candidates: Candidates,
    /// The factors so far, until the cells are set up.
    early: Vec<Rectangle>,
    cells: Option<Cells>,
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
        let stream = Stream::list(context, budget.limit / 2, runtime)?;
        let screen = Screen::new(stream, runtime);
        let (candidates, early) = (Candidates::default(), start.to_vec());
        let mut uncovered = Cover::new(context, start, runtime)?;
        uncovered.expect_scoring(context);
        Ok(Self { context, runtime, budget, screen, candidates, early, cells: None, uncovered })
    }

    /// LoadConcepts: the best of the queue, then of the stream as far as size allows.
    fn load_concepts(&mut self, pacer: &mut Pacer) -> Result<(Rectangle, u64)> {
        let (context, mut leader) = (self.context, Leader::default());
        let overlaps = self.cells.is_none().then(|| Overlaps::new(context, &self.early));
        while let Some(slot) = self.candidates.next_contender(&mut leader, pacer)? {
            let concept = &self.candidates.concept;
            pacer.spend(concept.rows.len() * concept.columns.len())?;
            let gain = match &overlaps {
                Some(overlaps) => overlaps.gain(context, concept),
                None => self.cover(slot, leader.priority.0)?,
            };
            self.candidates.contend(context, slot, gain, &mut leader);
        }
        self.screen.rewind(leader.priority.0);
        loop {
            // The slots and the cells have the first claim on memory.
            lock(&self.screen.stream).room = self.budget.left().min(self.budget.limit / 2);
            let Some(contenders) = self.screen.next(context, &self.uncovered, self.runtime)? else {
                return Ok(self.candidates.conclude(leader));
            };
            for contender in contenders {
                let concept = self.uncovered.concept_of(context, &contender.columns);
                pacer.spend(64 + concept.rows.len() * concept.columns.len())?;
                if context.height(&concept.rows) == contender.height {
                    self.candidates.concept = concept;
                    let slot = self.candidates.store(context, contender.gain, &mut self.budget)?;
                    self.candidates.contend(context, slot, contender.gain, &mut leader);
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
        if cells.entries > CROWDED.min(self.budget.limit / 32) {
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
            self.cells = Some(Cells::new(context, &early, &mut self.budget, &mut pacer)?);
        }
        let (factor, gain) = self.load_concepts(&mut pacer)?;
        if gain == 0 {
            return Ok(None);
        }
        self.uncovered.add(context, &factor);
        match &mut self.cells {
            Some(cells) => {
                let covers = &mut self.candidates.covers;
                cells.uncover(context, &factor, covers, &mut self.budget, &mut pacer)?;
            }
            None => self.early.push(factor.clone()),
        }
        Ok(Some((factor, gain)))
    }
}

/// The prominent cases: gains while there are at most two factors.
struct Overlaps {
    /// For each line, one bit per factor that has it.
    rows: Vec<u8>,
    columns: Vec<u8>,
}

impl Overlaps {
    fn new(context: &Context, factors: &[Rectangle]) -> Self {
        let (mut rows, mut columns) = (vec![0; context.rows.len()], vec![0; context.columns.len()]);
        for (index, factor) in factors.iter().enumerate() {
            factor.rows.iter().for_each(|&row| rows[row as usize] |= 1 << index);
            factor.columns.iter().for_each(|&column| columns[column as usize] |= 1 << index);
        }
        Self { rows, columns }
    }

    fn gain(&self, context: &Context, concept: &Rectangle) -> u64 {
        // The weight of all lines, and of those in the first factor, the second, and both.
        let shares = |lines: &[u32], factors: &[u8], weights: &[u32]| {
            let mut by_factors = [0; 4];
            for &line in lines {
                by_factors[usize::from(factors[line as usize])] +=
                    u64::from(weights[line as usize]);
            }
            let [neither, first, second, both] = by_factors;
            [neither + first + second + both, first + both, second + both, both]
        };
        let heights = shares(&concept.rows, &self.rows, &context.row_weight);
        let widths = shares(&concept.columns, &self.columns, &context.column_weight);
        let [size, first, second, both] = std::array::from_fn(|part| heights[part] * widths[part]);
        size + both - first - second
    }
}
