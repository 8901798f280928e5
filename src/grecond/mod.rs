//! GreConD (Belohlavek and Vychodil, 2010): grow each factor by the column that gains the most.
//!
//! Columns count in the caller's order and the first best one wins, as in the textbook. Bounds
//! only skip columns that cannot win, and threads only grow factors before they are needed.

mod coarse_check;
mod fine_check;
mod gaining_rows;
mod grower;
mod growth;
mod lookahead;
mod seed_table;
mod seeds;
mod tuning;

use std::sync::OnceLock;

use grower::Grower;
use lookahead::Lookahead;
use seeds::{Seed, Seeds};

use crate::context::cover::{Cover, Form};
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

pub struct GreConD<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    cover: Cover,
    seeds: Seeds,
    lookahead: Lookahead,
    /// One for each thread.
    growers: Vec<Grower>,
}

impl<'a> GreConD<'a> {
    pub fn new(context: &'a Context, start: &[Rectangle], runtime: &'a Runtime) -> Result<Self> {
        Ok(Self::from_cover(context, Cover::new(context, start, runtime)?, runtime))
    }

    /// Goes on from the ones that `cover` leaves uncovered.
    pub fn from_cover(context: &'a Context, cover: Cover, runtime: &'a Runtime) -> Self {
        let seeds = Seeds::new(context, &cover);
        let growers =
            (0..affordable_threads(context, &cover, runtime)).map(|_| Grower::default()).collect();
        Self { context, runtime, cover, seeds, lookahead: Lookahead::default(), growers }
    }

    /// The factor of the best seed. Meanwhile the other threads grow those of the next seeds.
    fn grow(&mut self, best: Seed, pacer: &mut Pacer) -> Result<Rectangle> {
        self.cover.tidy(self.runtime)?;
        let (context, cover, runtime) = (self.context, &self.cover, self.runtime);
        let threads = self.growers.len();
        let batch =
            self.lookahead.batch(best, &mut self.seeds, (context, cover), threads, pacer)?;
        let factors: Vec<_> = batch.iter().map(|_| OnceLock::new()).collect();
        runtime.share(&mut self.growers, batch.len(), |grower, index| {
            let factor = grower.grow(context, cover, &batch[index], runtime)?;
            factors[index].get_or_init(|| factor);
            Ok(())
        })?;
        let mut factors = factors.into_iter().filter_map(OnceLock::into_inner);
        let first = factors.next().expect("the batch has the best seed");
        for (seed, factor) in batch[1..].iter().zip(factors) {
            self.lookahead.keep(seed, factor, cover);
        }
        Ok(first)
    }
}

/// The threads whose scratch memory fits into a part of what is available; at least one.
fn affordable_threads(context: &Context, cover: &Cover, runtime: &Runtime) -> usize {
    let bytes_each = match &cover.form {
        // A seed's table can be as large as the whole one.
        Form::Dense(table) => size_of_val(&table.bits[..]),
        Form::Sparse(_) => tuning::SCRATCH_BYTES_PER_COLUMN * context.columns.len(),
    };
    if bytes_each * (runtime.threads - 1) <= tuning::SCRATCH_BYTES_ALWAYS_TAKEN {
        return runtime.threads;
    }
    let threads =
        (memory::available() / tuning::SCRATCH_DIVISOR / bytes_each).clamp(1, runtime.threads);
    if threads < runtime.threads {
        log::debug!("GreConD has memory for only {threads} of {} threads", runtime.threads);
    }
    threads
}

impl Method for GreConD<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let (context, mut pacer) = (self.context, self.runtime.pacer());
        while let Some(seed) = self.seeds.take_best(context, &self.cover, &mut pacer)? {
            let ticket = seed.ticket;
            let factor = match self.lookahead.take(&seed, &self.cover) {
                Some(factor) => factor,
                None => self.grow(seed, &mut pacer)?,
            };
            // A seed whose factor is too small is not tried again.
            if context.is_large(&factor) {
                self.seeds.put_back(ticket);
                let gain = self.cover.add(context, &factor);
                return Ok(Some((factor, gain)));
            }
            self.runtime.check()?;
        }
        Ok(None)
    }
}
