//! The paper's jagged cells array: for each uncovered one, the slots of the concepts over it.

use std::ops::Range;

use crate::context::merge::{Context, Rectangle};
use crate::support::codec;
use crate::support::error::Result;
use crate::support::lists::{Lists, gallop};
use crate::support::memory::{self, Budget};
use crate::support::runtime::Pacer;

/// A row is searched by galloping, not read whole, if it is over so many times as long as the
/// selected columns. More would read longer rows whole, which is quicker for each cell.
const GALLOP_RATIO: usize = 12;

/// The work of deleting a cell, and of each byte of its list. More would read the clock more often.
const CELL_WORK: usize = 16;
const BYTE_WORK: usize = 4;

/// The most bytes that a difference of 32 bits takes.
const MOST_STEP_BYTES: usize = 5;

/// A list of slots: the first, and then differences. Slots are mostly handed out in order, so most
/// take one byte, and many lists need no allocation.
#[derive(Default)]
struct Slots {
    /// The first and the last slot, each plus one, so that zero marks an empty list.
    first: u32,
    last: u32,
    /// The differences in zigzag form, which keeps small negative ones short.
    steps: Vec<u8>,
}

impl Slots {
    #[inline]
    fn push(&mut self, slot: u32, budget: &mut Budget) -> Result<()> {
        if self.first == 0 {
            self.first = slot + 1;
        } else {
            budget.reserve(&mut self.steps, MOST_STEP_BYTES)?;
            let step = (slot + 1).wrapping_sub(self.last) as i32;
            codec::write_number(&mut self.steps, u64::from(((step << 1) ^ (step >> 31)) as u32));
        }
        self.last = slot + 1;
        Ok(())
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        let mut rest = &self.steps[..];
        std::iter::successors(self.first.checked_sub(1), move |slot| {
            let zigzag = (!rest.is_empty()).then(|| codec::read_number(&mut rest) as u32)?;
            Some(slot.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()))
        })
    }
}

/// The uncovered ones, each with the slots of the concepts that have been entered over it.
#[derive(Default)]
pub struct Cells {
    /// The column and the list of each uncovered one, row by row, and where each row is.
    columns: Vec<u32>,
    slots: Vec<Slots>,
    rows: Vec<Range<usize>>,
    /// How many slots have ever been appended.
    pub entries: usize,
    /// The columns of the concept that is being entered, as a list and by column.
    selected: Vec<u32>,
    is_selected: Vec<bool>,
    /// Starts with the answer of [`Self::match_row`].
    matches: Vec<u32>,
}

impl Cells {
    /// An empty list for each one that `factors` leave uncovered.
    pub fn new(
        context: &Context,
        factors: &[Rectangle],
        budget: &mut Budget,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let Lists { offsets, items: columns } = context.needed_ones()?;
        let mut cells = Self {
            columns,
            slots: Vec::new(),
            rows: offsets.windows(2).map(|ends| ends[0]..ends[1]).collect(),
            entries: 0,
            selected: Vec::new(),
            is_selected: vec![false; context.columns.len()],
            matches: vec![0; context.columns.len() + 1],
        };
        for factor in factors {
            cells.select(&factor.columns);
            for &row in &factor.rows {
                pacer.spend(cells.rows[row as usize].len())?;
                cells.delete_selected(row);
            }
        }
        let ones = cells.close_gaps();
        budget.charge(ones * (size_of::<Slots>() + size_of::<u32>()))?;
        memory::reserve(&mut cells.slots, ones, "the cells")?;
        cells.slots.resize_with(ones, Slots::default);
        Ok(cells)
    }

    /// Moves the rows together, before there are any lists. Returns the number of cells.
    fn close_gaps(&mut self) -> usize {
        let mut ones = 0;
        for row in &mut self.rows {
            self.columns.copy_within(row.clone(), ones);
            *row = ones..ones + row.len();
            ones = row.end;
        }
        self.columns.truncate(ones);
        self.columns.shrink_to_fit();
        ones
    }

    /// Deletes the cells of a row in the selected columns, with their lists if there are any yet.
    fn delete_selected(&mut self, row: u32) {
        let span = &mut self.rows[row as usize];
        let mut end = span.start;
        for place in span.clone() {
            if !self.is_selected[self.columns[place] as usize] {
                self.columns[end] = self.columns[place];
                if !self.slots.is_empty() {
                    self.slots.swap(end, place);
                }
                end += 1;
            }
        }
        span.end = end;
    }

    /// Names the sorted columns that [`Self::enter_row`] works on.
    pub fn select(&mut self, columns: &[u32]) {
        self.selected.iter().for_each(|&column| self.is_selected[column as usize] = false);
        columns.iter().for_each(|&column| self.is_selected[column as usize] = true);
        columns.clone_into(&mut self.selected);
    }

    /// Fills `matches` with the places of the selected columns in a row, and returns their number.
    #[inline]
    fn match_row(&mut self, row: u32) -> usize {
        let (columns, mut found) = (&self.columns[self.rows[row as usize].clone()], 0);
        // Both loops write every place and keep only a match, so they are branch-free.
        if columns.len() > GALLOP_RATIO * self.selected.len() {
            let mut place = 0;
            for column in &self.selected {
                place = gallop(columns, place, *column);
                self.matches[found] = place as u32;
                found += usize::from(columns.get(place) == Some(column));
            }
        } else {
            for (place, &column) in columns.iter().enumerate() {
                self.matches[found] = place as u32;
                found += usize::from(self.is_selected[column as usize]);
            }
        }
        found
    }

    /// Appends `slot` to the uncovered ones of a row in the selected columns, and returns their
    /// weight. This is the inner loop of CoverConcept and CoverIncremental.
    #[inline]
    pub fn enter_row(
        &mut self,
        context: &Context,
        row: u32,
        slot: u32,
        budget: &mut Budget,
    ) -> Result<u64> {
        let found = self.match_row(row);
        self.entries += found;
        let (start, mut width) = (self.rows[row as usize].start, 0);
        for cell in self.matches[..found].iter().map(|&place| start + place as usize) {
            self.slots[cell].push(slot, budget)?;
            width += u64::from(context.column_weight[self.columns[cell] as usize]);
        }
        Ok(width * u64::from(context.row_weight[row as usize]))
    }

    /// Deletes the factor's cells, and calls `lose` with each slot in a cell's list and the cell's
    /// weight.
    pub fn uncover(
        &mut self,
        context: &Context,
        factor: &Rectangle,
        budget: &mut Budget,
        pacer: &mut Pacer,
        mut lose: impl FnMut(u32, u64),
    ) -> Result<()> {
        self.select(&factor.columns);
        for &row in &factor.rows {
            let found = self.match_row(row);
            let start = self.rows[row as usize].start;
            for cell in self.matches[..found].iter().map(|&place| start + place as usize) {
                let width = context.column_weight[self.columns[cell] as usize];
                let weight = u64::from(width) * u64::from(context.row_weight[row as usize]);
                let slots = std::mem::take(&mut self.slots[cell]);
                pacer.spend(CELL_WORK + BYTE_WORK * slots.steps.len())?;
                slots.iter().for_each(|slot| lose(slot, weight));
                budget.refund(slots.steps.capacity());
            }
            if found > 0 {
                self.delete_selected(row);
            }
        }
        Ok(())
    }
}
