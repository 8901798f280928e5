//! The fewest factors: all but the set cover solver; see `docs/minimize.md`.
//!
//! Searches are seeded and measured in work, not in time, so equal calls give equal results.

mod capped;
mod covering;
mod essential;
mod finder;
mod forced;
mod local_search;
mod lower_bounds;
mod problem;
mod reduce;
mod set_cover;
mod tuning;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub use capped::{CappedMinimizer, Caps};
use local_search::LocalSearch;
use lower_bounds::{FoolingSet, antichain_bound};
use reduce::Reduction;
pub use set_cover::Model;

use crate::context::cover::Cover;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::greedy::Factorization;
use crate::support::error::{Result, in_time};
use crate::support::memory;
use crate::support::runtime::Runtime;

/// The best cover and the best lower bound so far. Both searches work on the *remainder*, which is
/// what the reductions have left to cover.
pub struct Minimizer {
    context: Context,
    reduction: Reduction,
    cover: LocalSearch,
    fooling: FoolingSet,
    antichain_bound: usize,
    /// The work of the rounds since the cover and the fooling set last improved.
    cover_age: u64,
    fooling_age: u64,
    has_logged_stall: bool,
}

impl Minimizer {
    /// Reduces within `limited`, and starts from one factor for each line of the shorter side.
    pub fn new(matrix: &Matrix, runtime: &Runtime, limited: &Runtime) -> Result<Self> {
        let mut pacer = runtime.pacer();
        let context = Context::new(matrix, Orientation::LongSideAsRows, &mut pacer)?;
        let reduction = Reduction::new(&context, &mut pacer, &mut limited.pacer())?;
        let remainder = &reduction.remainder;
        let lines = remainder.cover_by_lines(runtime)?;
        // The searches' lists of cells grow unannounced: two indices for each cell at most.
        memory::cushion(16 * remainder.n_cells())?;
        let cover = LocalSearch::new(remainder, lines, &mut pacer)?;
        // The fooling set keeps about six words for each cell.
        memory::require(48 * remainder.n_cells(), "the lower bound")?;
        runtime.check()?;
        let (fooling, antichain_bound) = (FoolingSet::new(remainder), antichain_bound(&context));
        log::debug!(
            "minimize starts from {} unforced factors; Sperner's bound is {antichain_bound}",
            cover.best.len(),
        );
        Ok(Self {
            context,
            reduction,
            cover,
            fooling,
            antichain_bound,
            cover_age: 0,
            fooling_age: 0,
            has_logged_stall: false,
        })
    }

    /// The factors that every count includes, beyond those of the remainder.
    pub fn n_forced(&self) -> usize {
        self.reduction.forced.len()
    }

    /// The ones that the reductions have left to cover.
    pub fn n_cells(&self) -> usize {
        self.reduction.remainder.n_cells()
    }

    /// The size of the best cover so far.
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

    /// Spends about `work` nanoseconds on each bound; less on a lower bound that has stalled, and
    /// if they meet or time runs out.
    pub fn improve(&mut self, work: u64, runtime: &Runtime) -> Result<()> {
        let (remainder, mut pacer) = (&self.reduction.remainder, runtime.pacer());
        let (n_factors, n_fooling) = (self.cover.best.len(), self.fooling.best.len());
        // The bound often reaches the rank long before the cover does.
        let has_stalled = self.cover_age < self.fooling_age / tuning::AGE_RATIO_OF_STALL;
        if has_stalled && !std::mem::replace(&mut self.has_logged_stall, true) {
            log::debug!("the lower bound has stalled, and gets less time while the cover improves");
        }
        let fooling_work = if has_stalled { work / tuning::STALLED_WORK_DIVISOR } else { work };
        let outcome = self.fooling.improve(remainder, n_factors, fooling_work, &mut pacer);
        let goal = self.lower_bound() - self.n_forced();
        let outcome = outcome.and_then(|()| self.cover.improve(remainder, goal, work, &mut pacer));
        self.cover_age = if self.cover.best.len() < n_factors { 0 } else { self.cover_age + work };
        self.fooling_age =
            if self.fooling.best.len() > n_fooling { 0 } else { self.fooling_age + work };
        in_time(outcome).map(drop)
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
        let other = LocalSearch::new(&self.reduction.remainder, cover, &mut runtime.pacer())?;
        if other.best.len() < self.cover.best.len() {
            self.cover = other;
        }
        Ok(())
    }

    /// The remainder as a set cover problem; `None` if it is too large or time runs out.
    pub fn model(&self, runtime: &Runtime) -> Result<Option<Model>> {
        let model = in_time(Model::new(&self.reduction.remainder, &self.cover.best, runtime))?;
        if model.is_none() {
            log::debug!("skipping the set cover model: time ran out while it was built");
        }
        Ok(model.flatten())
    }

    /// As [`Self::offer`], for sets of the model that cover it. These win a tie.
    pub fn offer_sets(&mut self, model: &Model, sets: &[usize], runtime: &Runtime) -> Result<()> {
        let other = self.cover_of(model, sets, runtime)?;
        if other.best.len() <= self.cover.best.len() {
            self.cover = other;
        }
        Ok(())
    }

    /// A search that starts from these sets of the model.
    fn cover_of(&self, model: &Model, sets: &[usize], runtime: &Runtime) -> Result<LocalSearch> {
        let cover = sets.iter().map(|&set| model.concept(&self.reduction.remainder, set)).collect();
        LocalSearch::new(&self.reduction.remainder, cover, &mut runtime.pacer())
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
        let of_remainder = best.iter().map(|factor| reduction.remainder.export(factor));
        let concepts = reduction
            .forced
            .iter()
            .cloned()
            .chain(of_remainder)
            .map(|rectangle| reduction.lift(context, &rectangle));
        let result = order_by_gain(context, concepts, runtime)?;
        assert_eq!(result.covered, context.ones, "the reductions must keep every one covered");
        Ok(result)
    }
}

/// The `concepts` in the caller's numbering, each time the one with the largest gain first.
fn order_by_gain(
    context: &Context,
    concepts: impl Iterator<Item = Rectangle>,
    runtime: &Runtime,
) -> Result<Factorization> {
    let mut queue = BinaryHeap::new();
    for concept in concepts {
        runtime.check()?;
        let size = context.height(&concept.rows) * context.width(&concept.columns);
        queue.push((size, Reverse(context.tie_key(&concept.columns)), concept));
    }
    let (mut cover, mut result) = (Cover::new(context, &[], runtime)?, Factorization::default());
    while let Some((bound, key, concept)) = queue.pop() {
        runtime.check()?;
        match cover.gain_of(context, &concept) {
            gain if gain < bound => queue.push((gain, key, concept)),
            _ => result.push(context.expand(&concept), cover.add(context, &concept))?,
        }
    }
    Ok(result)
}
