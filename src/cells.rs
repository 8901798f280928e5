//! The paper's jagged cells array: for each uncovered one, the slots of the concepts over it.

use crate::context::merge::{Context, Rectangle};
use crate::support::codec;
use crate::support::error::Result;
use crate::support::lists::gallop;
use crate::support::memory::Budget;
use crate::support::runtime::Pacer;

/// A list of slots, as differences: slots are mostly handed out in order, so most take one byte.
#[derive(Default)]
struct Slots {
    bytes: Vec<u8>,
    last: u32,
}

impl Slots {
    #[inline]
    fn push(&mut self, slot: u32, budget: &mut Budget) -> Result<()> {
        budget.reserve(&mut self.bytes, 5)?;
        let step = slot.wrapping_sub(std::mem::replace(&mut self.last, slot)) as i32;
        codec::write_number(&mut self.bytes, u64::from(((step << 1) ^ (step >> 31)) as u32));
        Ok(())
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        let (mut rest, mut slot) = (&self.bytes[..], 0u32);
        std::iter::from_fn(move || {
            let folded = (!rest.is_empty()).then(|| codec::read_number(&mut rest) as u32)?;
            slot = slot.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg());
            Some(slot)
        })
    }
}

/// The uncovered ones of a row.
struct Row {
    columns: Vec<u32>,
    slots: Vec<Slots>,
}

pub struct Cells {
    rows: Vec<Row>,
    /// How many slots have ever been appended.
    pub entries: usize,
    /// The columns of the concept that is being entered, as a list and by column.
    selected: Vec<u32>,
    is_selected: Vec<bool>,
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
        let mut uncovered: Vec<Vec<u32>> =
            context.unsettled()?.iter().map(<[u32]>::to_vec).collect();
        for factor in factors {
            for &row in &factor.rows {
                pacer.spend(uncovered[row as usize].len())?;
                uncovered[row as usize]
                    .retain(|column| factor.columns.binary_search(column).is_err());
            }
        }
        let ones: usize = uncovered.iter().map(Vec::len).sum();
        budget.charge(ones * (size_of::<Slots>() + size_of::<u32>()))?;
        let row = |columns: Vec<u32>| Row {
            slots: columns.iter().map(|_| Slots::default()).collect(),
            columns,
        };
        Ok(Self {
            rows: uncovered.into_iter().map(row).collect(),
            entries: 0,
            selected: Vec::new(),
            is_selected: vec![false; context.columns.len()],
            matches: vec![0; context.columns.len() + 1],
        })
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
        let (columns, mut found) = (&self.rows[row as usize].columns, 0);
        if columns.len() > 12 * self.selected.len() {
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
        let (cells, mut width) = (&mut self.rows[row as usize], 0);
        for &place in &self.matches[..found] {
            cells.slots[place as usize].push(slot, budget)?;
            width += u64::from(context.column_weight[cells.columns[place as usize] as usize]);
        }
        Ok(width * u64::from(context.row_weight[row as usize]))
    }

    /// Uncover: deletes the factor's cells, and lowers the count of each concept listed in them.
    pub fn uncover(
        &mut self,
        context: &Context,
        factor: &Rectangle,
        covers: &mut [u64],
        budget: &mut Budget,
        pacer: &mut Pacer,
    ) -> Result<()> {
        self.select(&factor.columns);
        for &row in &factor.rows {
            let found = self.match_row(row);
            let cells = &mut self.rows[row as usize];
            for &place in &self.matches[..found] {
                let width = context.column_weight[cells.columns[place as usize] as usize];
                let weight = u64::from(width) * u64::from(context.row_weight[row as usize]);
                let slots = &cells.slots[place as usize];
                pacer.spend(16 + 4 * slots.bytes.len())?;
                slots.iter().for_each(|slot| covers[slot as usize] -= weight);
                budget.refund(slots.bytes.capacity());
            }
            let mut stays = cells.columns.iter().map(|&column| !self.is_selected[column as usize]);
            cells.slots.retain(|_| stays.next() == Some(true));
            cells.columns.retain(|&column| !self.is_selected[column as usize]);
        }
        Ok(())
    }
}
