//! The paper's arrays `concepts`, `covers`, `potential` and `progress`, and its `bestConcept`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::tuning::GRAIN;
use crate::context::merge::{Context, Rectangle};
use crate::support::codec;
use crate::support::error::Result;
use crate::support::memory::Budget;

/// The ceiling of a concept that has never been counted apart from the cells.
pub const NO_CEILING: u64 = u64::MAX;

/// What is known of one loaded concept, whose rows and columns are in its *record*.
pub struct Slot {
    /// The size of the part that is not in the cells yet.
    pub potential: u64,
    /// Its gain when it was last counted apart from the cells.
    pub ceiling: u64,
    /// How many of its rows are in the cells.
    pub progress: u32,
    height: u32,
    /// The start of its tie key.
    first_member: u32,
    /// Where its record starts and how long it is, in grains. A free slot has no grains.
    record: u32,
    grains: u32,
}

/// The concepts that have been loaded, each in a numbered slot.
#[derive(Default)]
pub struct Candidates {
    pub slots: Vec<Slot>,
    /// For each slot, the weight of the uncovered ones whose lists have it.
    pub covers: Vec<u64>,
    records: Vec<[u8; GRAIN]>,
    /// Scratch memory for the record that is being written.
    record: Vec<u8>,
    free_slots: Vec<u32>,
    /// Freed records by their length.
    free_records: BTreeMap<u32, Vec<u32>>,
    /// The concept last stored or read, and its slot.
    pub concept: Rectangle,
    slot_of_concept: u32,
    /// How many concepts have ever had a slot.
    pub n_stored: usize,
}

impl Candidates {
    /// Gives a slot to a `concept` that gains at most `ceiling`.
    pub fn store(
        &mut self,
        context: &Context,
        concept: &Rectangle,
        ceiling: u64,
        budget: &mut Budget,
    ) -> Result<u32> {
        self.concept.rows.clone_from(&concept.rows);
        self.concept.columns.clone_from(&concept.columns);
        let (record, grains) = self.write_record(budget)?;
        let height = context.height(&concept.rows) as u32;
        let members = concept.columns.iter().map(|&column| context.first_member(column));
        let fresh = Slot {
            potential: u64::from(height) * context.width(&concept.columns),
            ceiling,
            progress: 0,
            height,
            first_member: members.min().unwrap_or(0),
            record,
            grains,
        };
        self.n_stored += 1;
        self.slot_of_concept = self.free_slots.pop().unwrap_or(self.slots.len() as u32);
        if let Some(freed) = self.slots.get_mut(self.slot_of_concept as usize) {
            *freed = fresh;
        } else {
            budget.reserve(&mut self.slots, 1)?;
            budget.reserve(&mut self.covers, 1)?;
            // The slot will also take places in lists of slots, which may be half empty.
            budget.charge(2 * size_of::<u32>())?;
            self.slots.push(fresh);
            self.covers.push(0);
        }
        Ok(self.slot_of_concept)
    }

    /// Stores `self.concept`, in a freed place if one fits. Returns its start and length in grains.
    #[inline]
    fn write_record(&mut self, budget: &mut Budget) -> Result<(u32, u32)> {
        let record = &mut self.record;
        record.clear();
        write_concept(record, &mut self.concept);
        let grains = record.len().div_ceil(GRAIN);
        let start = match self.free_records.get_mut(&(grains as u32)).and_then(Vec::pop) {
            Some(start) => start as usize,
            None => {
                budget.reserve(&mut self.records, grains)?;
                self.records.resize(self.records.len() + grains, [0; GRAIN]);
                self.records.len() - grains
            }
        };
        // Slots are fewer than grains, so this also keeps them within 32 bits.
        let record_start = u32::try_from(start).map_err(|_| budget.exceeded())?;
        self.records[start..].as_flattened_mut()[..record.len()].copy_from_slice(record);
        Ok((record_start, grains as u32))
    }

    /// Makes `self.concept` the concept of a slot.
    #[inline]
    pub fn read(&mut self, slot: u32) -> &Rectangle {
        if std::mem::replace(&mut self.slot_of_concept, slot) != slot {
            let start = self.slots[slot as usize].record as usize;
            read_concept(&mut self.records[start..].as_flattened(), &mut self.concept);
        }
        &self.concept
    }

    /// The most that a slot's concept can gain: the paper's `covers + potential`, or its ceiling.
    #[inline]
    pub fn bound(&self, slot: u32) -> u64 {
        let Slot { potential, ceiling, .. } = self.slots[slot as usize];
        ceiling.min(self.covers[slot as usize] + potential)
    }

    /// Gives up a slot that no cell lists, unless it is free already.
    pub fn free(&mut self, slot: u32) {
        let Slot { record, grains, .. } = &mut self.slots[slot as usize];
        if *grains > 0 {
            self.free_records.entry(std::mem::take(grains)).or_default().push(*record);
            self.free_slots.push(slot);
        }
    }

    /// Logs what the paper compares its algorithms by, for a method with so many `entries`.
    pub fn log_totals(&self, method: &str, entries: usize) {
        log::debug!(
            "{method} ends; concepts loaded: {}, peak slots: {}, cell entries: {entries}",
            self.n_stored,
            self.slots.len(),
        );
    }
}

pub fn write_concept(bytes: &mut Vec<u8>, concept: &mut Rectangle) {
    codec::write_set(bytes, &mut concept.columns);
    codec::write_set(bytes, &mut concept.rows);
}

pub fn read_concept(bytes: &mut &[u8], concept: &mut Rectangle) {
    codec::read_set(bytes, &mut concept.columns);
    codec::read_set(bytes, &mut concept.rows);
}

/// The tie rule as far as it needs no record. The fields are compared in order, and more is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    gain: u64,
    height: u32,
    first_member: Reverse<u32>,
}

impl Priority {
    #[inline]
    fn new(candidates: &Candidates, slot: u32, gain: u64) -> Self {
        let Slot { height, first_member, .. } = candidates.slots[slot as usize];
        Self { gain, height, first_member: Reverse(first_member) }
    }
}

/// The best concept of a step so far.
#[derive(Default)]
pub struct Leader {
    priority: Priority,
    tie_key: Reverse<Box<[u32]>>,
    concept: Rectangle,
}

impl Leader {
    /// Zero until a concept has gained something.
    pub fn gain(&self) -> u64 {
        self.priority.gain
    }

    /// Whether a slot with this `gain` is known to lose, without a look at its record.
    #[inline]
    pub fn beats(&self, candidates: &Candidates, slot: u32, gain: u64) -> bool {
        gain == 0 || Priority::new(candidates, slot, gain) < self.priority
    }

    /// Becomes the concept of a slot with this `gain`, if that gains more or wins the tie.
    #[inline]
    pub fn consider(
        &mut self,
        context: &Context,
        candidates: &mut Candidates,
        slot: u32,
        gain: u64,
    ) {
        if self.beats(candidates, slot, gain) {
            return;
        }
        let priority = Priority::new(candidates, slot, gain);
        let concept = candidates.read(slot);
        let tie_key = Reverse(context.tie_key(&concept.columns));
        if priority > self.priority || tie_key > self.tie_key {
            (self.priority, self.tie_key) = (priority, tie_key);
            self.concept.clone_from(concept);
        }
    }

    /// The concept and its gain.
    pub fn into_factor(self) -> (Rectangle, u64) {
        (self.concept, self.priority.gain)
    }
}
