//! The paper's arrays `concepts`, `covers`, `potential` and `progress`, and its queue.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::tuning::{GRAIN, work};
use crate::context::merge::{Context, Rectangle};
use crate::support::codec;
use crate::support::error::Result;
use crate::support::memory::Budget;
use crate::support::runtime::Pacer;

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
    /// Where its record starts and how long it is, in grains.
    record: u32,
    grains: u32,
}

/// The tie rule as far as it needs no record. The fields are compared in order, and more is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    /// The gain, or a bound on it.
    pub gain: u64,
    height: u32,
    first_member: Reverse<u32>,
}

/// The slots of the highest bound, which have been taken out of the queue.
#[derive(Default)]
struct Front {
    slots: Vec<u32>,
    bound: u64,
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
    /// Ordered by the bound that a slot had when it was queued, which can only have fallen.
    /// Correcting it when the slot comes up replaces the paper's sort after each factor.
    queue: BTreeMap<u64, Vec<u32>>,
    front: Front,
    /// The concept last stored or read.
    pub concept: Rectangle,
}

/// The best concept of a step so far.
#[derive(Default)]
pub struct Leader {
    pub priority: Priority,
    tie_key: Reverse<Box<[u32]>>,
    pub concept: Rectangle,
    /// Slots that may tie with the leader stay out of the queue until the step ends.
    held: Vec<u32>,
}

impl Candidates {
    /// Gives a slot to `self.concept`, which gains at most `ceiling`.
    pub fn store(&mut self, context: &Context, ceiling: u64, budget: &mut Budget) -> Result<u32> {
        let (record, grains) = self.write_record(budget)?;
        let height = context.height(&self.concept.rows) as u32;
        let members = self.concept.columns.iter().map(|&column| context.first_member(column));
        let fresh = Slot {
            potential: u64::from(height) * context.width(&self.concept.columns),
            ceiling,
            progress: 0,
            height,
            first_member: members.min().unwrap_or(0),
            record,
            grains,
        };
        if let Some(slot) = self.free_slots.pop() {
            self.slots[slot as usize] = fresh;
            return Ok(slot);
        }
        budget.reserve(&mut self.slots, 1)?;
        budget.reserve(&mut self.covers, 1)?;
        // The slot will also take a place in the queue, whose lists may be half empty.
        budget.charge(2 * size_of::<u32>())?;
        self.slots.push(fresh);
        self.covers.push(0);
        Ok(self.slots.len() as u32 - 1)
    }

    /// Stores `self.concept`, in a freed place if one fits. Returns its start and length in grains.
    #[inline]
    fn write_record(&mut self, budget: &mut Budget) -> Result<(u32, u32)> {
        let record = &mut self.record;
        record.clear();
        codec::write_set(record, &mut self.concept.columns);
        codec::write_set(record, &mut self.concept.rows);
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
    fn read(&mut self, slot: u32) {
        let mut bytes = self.records[self.slots[slot as usize].record as usize..].as_flattened();
        codec::read_set(&mut bytes, &mut self.concept.columns);
        codec::read_set(&mut bytes, &mut self.concept.rows);
    }

    fn priority(&self, slot: u32) -> Priority {
        let Slot { potential, ceiling, height, first_member, .. } = self.slots[slot as usize];
        let gain = ceiling.min(self.covers[slot as usize] + potential);
        Priority { gain, height, first_member: Reverse(first_member) }
    }

    /// Queues a slot, or frees it if it can cover nothing. No cell lists such a slot, and it is
    /// out of the queue here, so it is safe to use again.
    pub fn enqueue(&mut self, slot: u32) {
        match self.priority(slot).gain {
            0 => {
                let Slot { record, grains, .. } = self.slots[slot as usize];
                self.free_records.entry(grains).or_default().push(record);
                self.free_slots.push(slot);
            }
            bound => self.queue.entry(bound).or_default().push(slot),
        }
    }

    /// Takes out and reads the next slot that may match the leader.
    pub fn next_contender(
        &mut self,
        leader: &mut Leader,
        pacer: &mut Pacer,
    ) -> Result<Option<u32>> {
        loop {
            let Some(slot) = self.front.slots.pop() else {
                let first = self.queue.last_entry().filter(|e| *e.key() >= leader.priority.gain);
                let Some((bound, mut slots)) = first.map(|e| e.remove_entry()) else {
                    return Ok(None);
                };
                // In order, slots lie near each other in memory and are short in the cells' lists.
                slots.sort_unstable_by_key(|&slot| Reverse(slot));
                self.front = Front { slots, bound };
                continue;
            };
            pacer.spend(work::QUEUED_SLOT)?;
            match self.priority(slot) {
                priority if priority.gain < self.front.bound => self.enqueue(slot),
                priority if priority < leader.priority => leader.held.push(slot),
                _ => {
                    self.read(slot);
                    return Ok(Some(slot));
                }
            }
        }
    }

    /// Compares the slot last read, which covers at least `gain`, with the leader.
    pub fn contend(&mut self, context: &Context, slot: u32, gain: u64, leader: &mut Leader) {
        let bounded = self.priority(slot);
        let priority = Priority { gain, ..bounded };
        if gain > 0 && priority >= leader.priority {
            let tie_key = Reverse(context.tie_key(&self.concept.columns));
            if priority > leader.priority || tie_key > leader.tie_key {
                (leader.priority, leader.tie_key) = (priority, tie_key);
                leader.concept.clone_from(&self.concept);
            }
        }
        if bounded.gain >= leader.priority.gain.max(1) {
            leader.held.push(slot);
        } else {
            self.enqueue(slot);
        }
    }

    /// Ends a step and returns its factor with the gain.
    pub fn conclude(&mut self, leader: Leader) -> (Rectangle, u64) {
        // Ties are many at the end of a run, and go back in one piece.
        let (gain, mut ties) = (leader.priority.gain, leader.held);
        ties.retain(|&slot| {
            let is_tie = self.priority(slot).gain == gain;
            if !is_tie {
                self.enqueue(slot);
            }
            is_tie
        });
        self.queue.entry(gain).or_default().append(&mut ties);
        (leader.concept, gain)
    }
}
