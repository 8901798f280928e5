//! Factors that other threads grow before their seeds' turn has come.
//!
//! Covering only lowers gains. So a seed still grows in the same way later, provided that the
//! columns of its factor have lost no uncovered one: each column that won on the way gains as much
//! as before, and no rival gains more. A rival that was skipped for being the concept of another
//! seed cannot win then either, since by its turn this seed is the best.

use hashbrown::HashMap;
use xxhash_rust::xxh3::Xxh3DefaultBuilder;

use super::seeds::{Seed, Seeds, Ticket};
use super::tuning::{
    LEAST_ROWS_TO_SHARE, MOST_SEEDS_PER_THREAD, PAUSE_AFTER_WASTE, SKIPPED_PER_SEED_GROWN,
    USED_PER_SPOILT,
};
use crate::context::cover::Cover;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// A factor, and how many were covered when it was grown.
struct Grown {
    factor: Rectangle,
    n_factors: u32,
}

impl Grown {
    fn still_holds(&self, cover: &Cover) -> bool {
        !cover.changed_since(&self.factor.columns, self.n_factors)
    }
}

#[derive(Default)]
pub struct Lookahead {
    /// The factors by the columns of their seeds.
    grown: HashMap<u32, Grown, Xxh3DefaultBuilder>,
    /// The seeds in the last batch for each thread.
    seeds_per_thread: usize,
    /// How many factors have been used since then.
    n_used: usize,
    /// So many more seeds are grown alone.
    pause: usize,
}

impl Lookahead {
    /// The factor of this seed, if it has been grown and still holds.
    pub fn take(&mut self, seed: &Seed, cover: &Cover) -> Option<Rectangle> {
        let column = seed.ticket.column;
        self.grown.get(&column).filter(|grown| grown.still_holds(cover))?;
        self.n_used += 1;
        self.grown.remove(&column).map(|grown| grown.factor)
    }

    pub fn keep(&mut self, ticket: Ticket, factor: Rectangle, cover: &Cover) {
        self.grown.insert(ticket.column, Grown { factor, n_factors: cover.n_factors });
    }

    /// Takes out the tickets of the seeds to grow beside the `best`: as many of the next ones as
    /// are likely to be of use.
    pub fn take_batch(
        &mut self,
        best: Ticket,
        seeds: &mut Seeds,
        (context, cover): (&Context, &Cover),
        threads: usize,
        pacer: &mut Pacer,
    ) -> Result<Vec<Ticket>> {
        if !cover.is_dense() && context.columns[best.column as usize].len() < LEAST_ROWS_TO_SHARE {
            return Ok(Vec::new());
        }
        let size = self.next_size(cover, threads);
        let (mut batch, mut skipped) = (Vec::new(), Vec::new());
        while 1 + batch.len() < size && skipped.len() < SKIPPED_PER_SEED_GROWN * size {
            let Some(ticket) = seeds.take_next(context, cover, pacer)? else { break };
            let is_near = |&other: &Ticket| may_share_a_factor(context, ticket, other);
            if self.grown.contains_key(&ticket.column)
                || (!cover.is_dense() && batch.iter().chain([&best]).any(is_near))
            {
                skipped.push(ticket);
            } else {
                batch.push(ticket);
            }
        }
        skipped.into_iter().for_each(|ticket| seeds.put_back(ticket));
        Ok(batch)
    }

    /// Drops the factors that no longer hold. Batches double while those are few, and else halve.
    fn next_size(&mut self, cover: &Cover, threads: usize) -> usize {
        let n_spoilt = self.grown.extract_if(|_, grown| !grown.still_holds(cover)).count();
        let n_used = std::mem::take(&mut self.n_used);
        let was_wasted = n_used == 0 && n_spoilt > 0;
        self.pause = if was_wasted { PAUSE_AFTER_WASTE } else { self.pause.saturating_sub(1) };
        if threads == 1 || self.pause > 0 {
            return 1;
        }
        let has_paid = n_used > USED_PER_SPOILT * n_spoilt;
        let wanted = if has_paid { 2 * self.seeds_per_thread } else { self.seeds_per_thread / 2 };
        self.seeds_per_thread = wanted.clamp(1, MOST_SEEDS_PER_THREAD);
        // The factors that still wait take memory, so they count towards the most.
        let room = (MOST_SEEDS_PER_THREAD * threads).saturating_sub(self.grown.len());
        (self.seeds_per_thread * threads).min(room)
    }
}

/// Whether a row of one seed has the column of the `other`. In sparse data the two then mostly
/// belong to one block, and the factor of the first would spoil that of the second.
fn may_share_a_factor(context: &Context, seed: Ticket, other: Ticket) -> bool {
    let rows = &context.columns[seed.column as usize];
    context.rows[rows[rows.len() / 2] as usize].binary_search(&other.column).is_ok()
}
