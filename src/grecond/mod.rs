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

use std::sync::{Mutex, OnceLock};

use grower::Grower;
use lookahead::Lookahead;
use seeds::{Seed, Seeds};

use crate::context::cover::{Cover, Form};
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};
use crate::support::thread_pool::lock;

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
        let others = self.lookahead.take_batch(
            best.ticket,
            &mut self.seeds,
            (context, cover),
            threads,
            pacer,
        )?;
        let (best_factor, outcomes) = (OnceLock::new(), Mutex::new(Vec::new()));
        runtime.share(&mut self.growers, 1 + others.len(), |grower, index| {
            let Some(other) = index.checked_sub(1) else {
                let factor = grower.grow(context, cover, &best, runtime)?;
                best_factor.get_or_init(|| factor);
                return Ok(());
            };
            let seed = Seed::of(others[other], context, cover, &mut runtime.pacer())?;
            // A seed whose gain has fallen is not among the next after all.
            let is_next = seed.ticket.gain == others[other].gain;
            let factor =
                is_next.then(|| grower.grow(context, cover, &seed, runtime)).transpose()?;
            lock(&outcomes).push((seed.ticket, factor));
            Ok(())
        })?;
        for (ticket, factor) in lock(&outcomes).drain(..) {
            self.seeds.put_back(ticket);
            if let Some(factor) = factor {
                self.lookahead.keep(ticket, factor, cover);
            }
        }
        Ok(best_factor.into_inner().expect("the first task has ended well"))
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
            // Growing does not count towards `pacer`, and many seeds in a row may be too small.
            self.runtime.check()?;
        }
        Ok(None)
    }
}
