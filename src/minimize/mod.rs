//! The fewest factors: all but the set cover solver; see `docs/minimize.md`.
//!
//! Searches are seeded and measured in work, not in time, so equal calls give equal results.

mod bound;
mod local;
mod model;
mod needs;
mod reduce;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bound::{FoolingSet, antichain_bound};
use local::LocalSearch;
pub use model::Model;
use reduce::Reduction;

use crate::context::cover::Cover;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::Factorization;
use crate::support::error::{Result, in_time};
use crate::support::memory;
use crate::support::runtime::Runtime;

pub struct Minimizer {
    context: Context,
    reduction: Reduction,
    cover: LocalSearch,
    fooling: FoolingSet,
    antichain_bound: usize,
}

impl Minimizer {
    /// Reduces within `limited`, and starts from one factor for each line of the shorter side.
    pub fn new(matrix: &Matrix, runtime: &Runtime, limited: &Runtime) -> Result<Self> {
        let mut pacer = runtime.pacer();
        let context = Context::new(matrix, Orientation::LongSideAsRows, &mut pacer)?;
        let reduction = Reduction::new(&context, &mut pacer, &mut limited.pacer())?;
        let kernel = &reduction.kernel;
        let mut lines = Vec::new();
        for line in 0..kernel.columns.len().min(kernel.rows.len()) as u32 {
            runtime.check()?;
            lines.push(match kernel.columns.len() <= kernel.rows.len() {
                true => kernel.close_columns(&[line]),
                false => kernel.close_rows(&[line]),
            });
        }
        // The searches' lists of cells grow unannounced.
        memory::cushion(16 * kernel.n_cells())?;
        let cover = LocalSearch::new(kernel, lines, &mut pacer)?;
        memory::require(48 * kernel.n_cells(), "the lower bound")?;
        runtime.check()?;
        Ok(Self {
            cover,
            fooling: FoolingSet::new(kernel),
            antichain_bound: antichain_bound(&context),
            context,
            reduction,
        })
    }

    /// The factors that every count includes, beyond those of the kernel.
    pub fn n_forced(&self) -> usize {
        self.reduction.forced.len()
    }

    /// The ones that the reductions have left to cover.
    pub fn n_cells(&self) -> usize {
        self.reduction.kernel.n_cells()
    }

    pub fn n_factors(&self) -> usize {
        self.n_forced() + self.cover.best.len()
    }

    pub fn lower_bound(&self) -> usize {
        self.antichain_bound.max(self.n_forced() + self.fooling.best.len())
    }

    /// Cells of the model of which no two share a set.
    pub fn fooling_set(&self) -> &[usize] {
        &self.fooling.best
    }

    /// Spends about `work` nanoseconds on each bound, or less if they meet or time runs out.
    pub fn improve(&mut self, work: u64, runtime: &Runtime) -> Result<()> {
        let (kernel, mut pacer) = (&self.reduction.kernel, runtime.pacer());
        let outcome = self.fooling.improve(kernel, self.cover.best.len(), work, &mut pacer);
        let goal = self.lower_bound() - self.n_forced();
        in_time(outcome.and_then(|()| self.cover.improve(kernel, goal, work, &mut pacer))).map(drop)
    }

    /// Goes on from an exact factorization of the caller's matrix, if that is the better cover.
    /// Either way the result has no more factors than it.
    pub fn offer(&mut self, factors: &[Rectangle], runtime: &Runtime) -> Result<()> {
        let (merger, mut cover) = (self.context.merger(), Vec::new());
        for factor in factors {
            runtime.check()?;
            let concept = merger(factor, &|columns| self.context.concept_of(columns));
            cover.extend(concept.and_then(|factor| self.reduction.project(&factor)));
        }
        let other = LocalSearch::new(&self.reduction.kernel, cover, &mut runtime.pacer())?;
        if other.best.len() < self.cover.best.len() {
            self.cover = other;
        }
        Ok(())
    }

    pub fn model(&self, runtime: &Runtime) -> Result<Option<Model>> {
        Ok(in_time(Model::new(&self.reduction.kernel, &self.cover.best, runtime))?.flatten())
    }

    /// As [`Self::offer`], for sets of the model that cover it. These win a tie.
    pub fn offer_sets(&mut self, model: &Model, sets: &[usize], runtime: &Runtime) -> Result<()> {
        let other = self.cover_of(model, sets, runtime)?;
        if other.best.len() <= self.cover.best.len() {
            self.cover = other;
        }
        Ok(())
    }

    fn cover_of(&self, model: &Model, sets: &[usize], runtime: &Runtime) -> Result<LocalSearch> {
        let cover = sets.iter().map(|&set| model.concept(&self.reduction.kernel, set)).collect();
        LocalSearch::new(&self.reduction.kernel, cover, &mut runtime.pacer())
    }

    /// The best cover as concepts, each time the one with the largest gain first. The solver's
    /// sets take part without changing the search.
    pub fn result(
        &self,
        solved: Option<(&Model, &[usize])>,
        runtime: &Runtime,
    ) -> Result<Factorization> {
        let (context, reduction) = (&self.context, &self.reduction);
        let rival = solved.map(|(model, sets)| self.cover_of(model, sets, runtime)).transpose()?;
        let best = rival
            .iter()
            .map(|rival| &rival.best)
            .fold(&self.cover.best, |a, b| if b.len() < a.len() { b } else { a });
        let of_kernel = best.iter().map(|factor| reduction.kernel.export(factor));
        let mut queue = BinaryHeap::new();
        for rectangle in reduction.forced.iter().cloned().chain(of_kernel) {
            runtime.check()?;
            let concept = reduction.lift(context, &rectangle);
            let size = context.height(&concept.rows) * context.width(&concept.columns);
            queue.push((size, Reverse(context.tie_key(&concept.columns)), concept));
        }
        let (mut cover, mut result) =
            (Cover::new(context, &[], runtime)?, Factorization::default());
        while let Some((bound, key, concept)) = queue.pop() {
            runtime.check()?;
            match cover.gain_of(context, &concept) {
                gain if gain < bound => queue.push((gain, key, concept)),
                _ => result.push(context.expand(&concept), cover.add(context, &concept))?,
            }
        }
        assert_eq!(result.covered, context.ones, "the reductions must keep every one covered");
        Ok(result)
    }
}
