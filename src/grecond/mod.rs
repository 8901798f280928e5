//! GreConD (Belohlavek and Vychodil, 2010): grow each factor by the column that gains the most.
//!
//! Columns count in the caller's order and the first best one wins, as in the textbook. Bounds
//! only skip columns that cannot win.

mod growth;
mod seed_table;
mod tuning;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use growth::Growth;
use seed_table::SeedTable;

use crate::bits::{Stride, with_kernel};
use crate::context::cover::{Cover, Form};
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::runtime::{Pacer, Runtime};

/// A column whose concept a factor may grow from. The best seed compares greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    /// A bound on the gain of its concept.
    bound: u64,
    /// Its place in the caller's order.
    order: Reverse<u32>,
    column: u32,
}

pub struct GreConD<'a> {
    context: &'a Context,
    runtime: &'a Runtime,
    cover: Cover,
    seeds: BinaryHeap<Seed>,
    seed_table: SeedTable,
    growth: Growth,
}

impl<'a> GreConD<'a> {
    pub fn new(context: &'a Context, start: &[Rectangle], runtime: &'a Runtime) -> Result<Self> {
        Ok(Self::from_cover(context, Cover::new(context, start, runtime)?, runtime))
    }

    /// Goes on from the ones that `cover` leaves uncovered.
    pub fn from_cover(context: &'a Context, cover: Cover, runtime: &'a Runtime) -> Self {
        let seed =
            |column| Seed { bound: u64::MAX, order: Reverse(context.first_member(column)), column };
        let n_columns = context.columns.len();
        let is_tall = |&column: &u32| {
            context.height(&context.columns[column as usize]) >= context.minimum.height
        };
        Self {
            context,
            runtime,
            cover,
            seeds: (0..n_columns as u32).filter(is_tall).map(seed).collect(),
            seed_table: SeedTable::new(n_columns),
            growth: Growth::default(),
        }
    }

    /// The best concept of a single column, and its gain, unless none gains anything.
    fn best_seed(&mut self, pacer: &mut Pacer) -> Result<Option<(Rectangle, u64)>> {
        loop {
            let Some(mut top) = self.seeds.peek_mut() else { return Ok(None) };
            let concept = self.cover.concept_of(self.context, &[top.column]);
            pacer.spend(concept.rows.len() * concept.columns.len())?;
            let gain = self.cover.gain_of(self.context, &concept);
            let scored = Seed { bound: gain, ..*top };
            *top = scored;
            drop(top);
            if self.seeds.peek() == Some(&scored) {
                return Ok((gain > 0).then_some((concept, gain)));
            }
        }
    }

    /// Adds columns to a seed with this `gain` for as long as that gains more.
    fn grow(&mut self, mut factor: Rectangle, gain: u64, pacer: &mut Pacer) -> Result<Rectangle> {
        self.cover.tidy(self.runtime)?;
        let (context, seed) = (self.context, &mut self.seed_table);
        // A seed that is too narrow must grow even at a loss.
        let gain = if context.is_large(&factor) { gain } else { 0 };
        let added = with_kernel!(self.runtime.backend, kernel => {
            match &self.cover.form {
                Form::Dense(table) => seed.project_table(kernel, table, context, &factor.rows),
                Form::Sparse(cells)
                    if gain == 0 || seed.may_gain(cells, context, &factor, gain) =>
                {
                    seed.project_lists(cells, context, &factor.rows, gain, kernel.lanes())?;
                }
                Form::Sparse(_) => seed.columns.clear(),
            }
            self.growth.grow(kernel, context, seed, gain, pacer)
        })?;
        if !added.is_empty() {
            factor.columns.extend(added);
            factor = self.cover.concept_of(context, &factor.columns);
        }
        Ok(factor)
    }
}

impl Method for GreConD<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        let (context, mut pacer) = (self.context, self.runtime.pacer());
        while let Some((seed, gain)) = self.best_seed(&mut pacer)? {
            let factor = self.grow(seed, gain, &mut pacer)?;
            if context.is_large(&factor) {
                let gain = self.cover.add(context, &factor);
                return Ok(Some((factor, gain)));
            }
            self.seeds.pop();
        }
        Ok(None)
    }
}
