//! The concepts of single columns, from which factors grow, in order of their gains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::tuning::work;
use crate::context::cover::Cover;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// The place of a seed in the queue. The best compares greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    /// The seed's gain when it was last scored, which can only have fallen.
    pub gain: u64,
    /// Its column's place in the caller's order.
    order: Reverse<u32>,
    pub column: u32,
    /// Whether its concept is known to have no other column, so that scoring it is a look-up.
    is_alone: bool,
}

/// A seed that has just been scored. Its rows are those of the ticket's column.
pub struct Seed {
    pub ticket: Ticket,
    pub columns: Vec<u32>,
}

pub struct Seeds(BinaryHeap<Ticket>);

impl Seeds {
    pub fn new(context: &Context, cover: &Cover) -> Self {
        let is_tall =
            |&column: &u32| u64::from(cover.support[column as usize]) >= context.minimum.height;
        let ticket = |column| Ticket {
            gain: u64::MAX,
            order: Reverse(context.first_member(column)),
            column,
            is_alone: false,
        };
        Self((0..context.columns.len() as u32).filter(is_tall).map(ticket).collect())
    }

    /// Takes out the best seed, unless none gains anything.
    pub fn take_best(
        &mut self,
        context: &Context,
        cover: &Cover,
        pacer: &mut Pacer,
    ) -> Result<Option<Seed>> {
        loop {
            let Some(mut top) = self.0.peek_mut() else { return Ok(None) };
            let column = top.column;
            let seed = if top.is_alone {
                pacer.spend(work::LONE_SEED)?;
                top.gain = cover.gain_of_column(context, column);
                None
            } else {
                let concept = cover.concept_of(context, &[column]);
                pacer.spend(concept.rows.len() * concept.columns.len())?;
                top.is_alone = concept.columns.len() == 1;
                top.gain = cover.gain_of(context, &concept);
                Some(concept.columns)
            };
            let ticket = *top;
            if ticket.gain == 0 {
                PeekMut::pop(top);
                continue;
            }
            drop(top);
            if self.0.peek() == Some(&ticket) {
                self.0.pop();
                return Ok(Some(Seed { ticket, columns: seed.unwrap_or_else(|| vec![column]) }));
            }
        }
    }

    pub fn put_back(&mut self, ticket: Ticket) {
        self.0.push(ticket);
    }
}
