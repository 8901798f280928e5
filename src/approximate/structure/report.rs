//! From a model to the factors that the caller gets, if they stand out from chance.

use std::cmp::Reverse;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::code::{Code, Cost, in_bits};
use super::model::Model;
use super::table::Side;
use super::tuning::{
    BETWEEN_REPORTS, MAJORITY_ERRORS_PER_ERROR, MARGIN_ONE_IN, ONES_PER_ERROR, SEARCH_PER_REPORT,
};
use super::visit::{Rule, Visitor};
use crate::approximate::known::add_full_rows;
use crate::context::matrix::Matrix;
use crate::context::merge::Rectangle;
use crate::greedy::Factorization;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

pub struct Reporter<'a> {
    pub matrix: &'a Matrix,
    /// It has no deadline.
    pub runtime: &'a Runtime,
    pub result: &'a Mutex<Factorization>,
    /// The search overlooks a row whose cells in a known factor are all unknown, but these have it.
    pub known_in_full: Vec<Rectangle>,
    /// The code by which rows choose in the end, if covered zeros have a weight.
    pub weighted: Option<&'a Code>,
    /// The most factors besides the known ones.
    pub most_factors: usize,
    /// The length of the table's description as independent cells.
    pub length_by_chance: Cost,
    /// Whether more factors than `most_factors` have stood out. The best of them then count too.
    pub has_stood_out: bool,
    pub due: Instant,
}

impl Reporter<'_> {
    pub fn report_if_due<'m>(&mut self, model: impl FnOnce() -> &'m Model<'m>) -> Result<()> {
        let started = Instant::now();
        if started >= self.due {
            self.report(model())?;
            self.show_progress()?;
            self.due = Instant::now() + BETWEEN_REPORTS.max(SEARCH_PER_REPORT * started.elapsed());
        }
        Ok(())
    }

    pub fn report(&self, model: &Model) -> Result<()> {
        let stands_out =
            self.has_stood_out || model.table.has_no_zero() || self.stands_out(model)?;
        let mut factors = match self.weighted {
            Some(code) => export(&self.reweighed(model, code)?)?,
            None => export(model)?,
        };
        if factors.is_empty() && model.table.has_no_zero() {
            // However small a block is, it is the answer if the table has nothing else.
            factors.push(model.table.export_whole());
        }
        let most_reported = if stands_out { self.most_factors } else { 0 };
        let is_within_limit = model.found().count() <= most_reported;
        factors.truncate(model.n_known.saturating_add(most_reported));
        add_full_rows(&mut factors, &self.known_in_full);
        // A model that has still to shed factors says nothing of the length that is left then.
        let length =
            (is_within_limit || !stands_out).then(|| model.length().min(self.length_by_chance));
        let mut result = lock(self.result);
        (result.factors, result.description_bits) = (factors, length.map(in_bits));
        Ok(())
    }

    fn show_progress(&self) -> Result<()> {
        let (factors, status) = (&lock(self.result).factors, &self.runtime.status);
        let (ones, zeros) = self.covered_by(factors)?;
        status.factors.store(factors.len() as u64, Relaxed);
        status.covered.store(ones, Relaxed);
        status.added.store(zeros, Relaxed);
        Ok(())
    }

    pub fn stands_out(&self, model: &Model) -> Result<bool> {
        if model.length() + model.factors_cost() / MARGIN_ONE_IN < self.length_by_chance {
            return Ok(true);
        }
        let (ones, zeros) = self.covered_by(&export(model)?)?;
        let n_errors = self.matrix.ones() - ones + zeros;
        let beats_majority =
            |side| MAJORITY_ERRORS_PER_ERROR * n_errors <= model.table.majority_errors(side);
        let is_one_block =
            model.found().count() <= 1 && ONES_PER_ERROR * n_errors <= self.matrix.ones();
        Ok(is_one_block || Side::BOTH.into_iter().all(beats_majority))
    }

    /// The ones and the zeros that the factors cover. It ends even after an interruption, so that
    /// the last report has the best factors.
    fn covered_by(&self, factors: &[Rectangle]) -> Result<(u64, u64)> {
        self.matrix.covered_by(factors, &mut self.runtime.uncancellable().pacer())
    }

    /// The model after its rows have chosen again. The search itself must not weigh zeros, or it
    /// would break each true factor into pieces that avoid them.
    fn reweighed<'m>(&self, model: &Model<'m>, code: &'m Code) -> Result<Model<'m>> {
        let mut model = model.try_clone()?;
        model.code = code;
        let mut visitor = Visitor::new(model.table, &self.runtime.uncancellable())?;
        visitor.pass_over_all(&mut model, Side::Rows, Rule::FREE)?;
        Ok(model)
    }
}

/// The known factors, and then the others with the largest first.
fn export(model: &Model) -> Result<Vec<Rectangle>> {
    memory::require_vectors(2 * model.factors.len(), model.n_assignments(), "the factors")?;
    let mut found: Vec<u32> = model.found().filter(|&id| model.is_pattern(id)).collect();
    found.sort_by_key(|&id| (Reverse(model.factor(id).area()), &model.factor(id).lines.0));
    let ids = (0..model.n_known as u32).chain(found);
    Ok(ids.map(|id| model.table.export(&model.factor(id).lines)).collect())
}
