//! The loaded concepts in order of their bounds, for GreCon2 and for our GreCon3.
//!
//! A slot is queued under the bound that it has then, which can only fall. Correcting that when the
//! slot comes up replaces the paper's sort after each factor.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::candidates::{Candidates, Leader};
use super::tuning::work;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// The slots of the highest bound, which have been taken out of the queue.
#[derive(Default)]
struct Front {
    slots: Vec<u32>,
    bound: u64,
}

#[derive(Default)]
pub struct Queue {
    by_bound: BTreeMap<u64, Vec<u32>>,
    front: Front,
    /// Slots that may tie with the leader stay out of the queue until the step ends.
    held: Vec<u32>,
}

impl Queue {
    /// Queues a slot, or frees it if it can cover nothing. No cell lists such a slot, and it is
    /// out of the queue here, so it is safe to use again.
    pub fn push(&mut self, candidates: &mut Candidates, slot: u32) {
        match candidates.bound(slot) {
            0 => candidates.free(slot),
            bound => self.by_bound.entry(bound).or_default().push(slot),
        }
    }

    /// Takes out the next slot that may match the leader.
    pub fn next_contender(
        &mut self,
        candidates: &mut Candidates,
        leader: &Leader,
        pacer: &mut Pacer,
    ) -> Result<Option<u32>> {
        loop {
            let Some(slot) = self.front.slots.pop() else {
                let first = self.by_bound.last_entry().filter(|e| *e.key() >= leader.gain());
                let Some((bound, mut slots)) = first.map(|e| e.remove_entry()) else {
                    return Ok(None);
                };
                // In order, slots lie near each other in memory and are short in the cells' lists.
                slots.sort_unstable_by_key(|&slot| Reverse(slot));
                self.front = Front { slots, bound };
                continue;
            };
            pacer.spend(work::QUEUED_SLOT)?;
            match candidates.bound(slot) {
                bound if bound < self.front.bound => self.push(candidates, slot),
                bound if leader.beats(candidates, slot, bound) => self.held.push(slot),
                _ => return Ok(Some(slot)),
            }
        }
    }

    /// Compares a slot that covers at least `gain` with the leader, and takes it back.
    pub fn contend(
        &mut self,
        (context, candidates): (&Context, &mut Candidates),
        (slot, gain): (u32, u64),
        leader: &mut Leader,
    ) {
        leader.consider(context, candidates, slot, gain);
        if candidates.bound(slot) >= leader.gain().max(1) {
            self.held.push(slot);
        } else {
            self.push(candidates, slot);
        }
    }

    /// Ends a step and returns its factor with the gain.
    pub fn conclude(&mut self, candidates: &mut Candidates, leader: Leader) -> (Rectangle, u64) {
        // Ties are many at the end of a run, and go back in one piece.
        let (gain, mut ties) = (leader.gain(), std::mem::take(&mut self.held));
        ties.retain(|&slot| {
            let is_tie = candidates.bound(slot) == gain;
            if !is_tie {
                self.push(candidates, slot);
            }
            is_tie
        });
        self.by_bound.entry(gain).or_default().append(&mut ties);
        leader.into_factor()
    }
}
