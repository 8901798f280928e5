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

impl Seed {
    /// Scores the seed of a ticket.
    pub fn of(ticket: Ticket, context: &Context, cover: &Cover, pacer: &mut Pacer) -> Result<Self> {
        if ticket.is_alone {
            let gain = cover.gain_of_column(context, ticket.column);
            return Ok(Self { ticket: Ticket { gain, ..ticket }, columns: vec![ticket.column] });
        }
        let concept = cover.concept_of(context, &[ticket.column]);
        pacer.spend(concept.rows.len() * concept.columns.len())?;
        let (gain, is_alone) = (cover.gain_of(context, &concept), concept.columns.len() == 1);
        Ok(Self { ticket: Ticket { gain, is_alone, ..ticket }, columns: concept.columns })
    }
}

/// The queue of the seeds.
pub struct Seeds(BinaryHeap<Ticket>);

impl Seeds {
    pub fn new(context: &Context, cover: &Cover) -> Self {
        let has_enough_rows =
            |&column: &u32| u64::from(cover.support[column as usize]) >= context.minimum.height;
        let ticket = |column| Ticket {
            gain: u64::MAX,
            order: Reverse(context.first_member(column)),
            column,
            is_alone: false,
        };
        Self((0..context.columns.len() as u32).filter(has_enough_rows).map(ticket).collect())
    }

    /// Takes out the best seed, unless none gains anything.
    pub fn take_best(
        &mut self,
        context: &Context,
        cover: &Cover,
        pacer: &mut Pacer,
    ) -> Result<Option<Seed>> {
        while let Some(ticket) = self.take_next(context, cover, pacer)? {
            let seed = Seed::of(ticket, context, cover, pacer)?;
            if seed.ticket.gain > 0 && self.0.peek().is_none_or(|next| *next < seed.ticket) {
                return Ok(Some(seed));
            }
            self.put_back(seed.ticket);
        }
        Ok(None)
    }

    /// Takes out the next ticket. Its gain is up to date only if that took a mere look-up.
    pub fn take_next(
        &mut self,
        context: &Context,
        cover: &Cover,
        pacer: &mut Pacer,
    ) -> Result<Option<Ticket>> {
        while let Some(mut top) = self.0.peek_mut() {
            pacer.spend(work::TICKET)?;
            let gain =
                if top.is_alone { cover.gain_of_column(context, top.column) } else { top.gain };
            if gain == top.gain {
                return Ok((gain > 0).then(|| PeekMut::pop(top)));
            }
            top.gain = gain;
        }
        Ok(None)
    }

    pub fn put_back(&mut self, ticket: Ticket) {
        self.0.push(ticket);
    }
}
