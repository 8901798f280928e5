//! The search for the least error, with the structure's factors as its guide. They tell it how many
//! factors there are, which rows take the known ones, and on a large table where to start.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::known::{self, add_full_rows, rectangles};
use super::tuning::{LAST_CHOICE_TIME, MANY_ONES, SPARSE_ONE_IN};
use super::{Options, least_error, structure};
use crate::context::classes::Classes;
use crate::context::matrix::Matrix;
use crate::context::merge::Rectangle;
use crate::greedy::Factorization;
use crate::support::error::{Result, in_time};
use crate::support::lists::{Lists, is_subset};
use crate::support::runtime::{Pacer, Runtime};
use crate::support::thread_pool::lock;

/// As [`super::approximate`], for a matrix that has a one.
pub fn approximate(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    let job = Job { matrix, options, runtime, started: Instant::now() };
    let n_cells = matrix.n_rows() as u64 * matrix.n_columns as u64;
    let is_large_and_sparse = (MANY_ONES..=n_cells / SPARSE_ONE_IN).contains(&matrix.ones());
    if options.n_factors.is_none() || !options.known.is_empty() || is_large_and_sparse {
        log::debug!("approximate first looks for the structure, to guide the search");
        let time_limit = job.time_for_one_of(2);
        structure::approximate(
            matrix,
            &Options { time_limit, may_use_all_time: false, ..*options },
            runtime,
            result,
        )?;
    }
    let guide = lock(result).clone();
    lock(result).description_bits = None;
    let (known, start) = guide.factors.split_at(options.known.len());
    let n_new = options.n_factors.map_or(start.len(), |most| most.saturating_sub(known.len()));
    if known.is_empty() {
        job.search(&[], start, n_new, 1, result)?;
    } else {
        job.search_around(known, start, n_new, result)?;
    }
    // A guide that was cut short has left the number of factors in doubt.
    lock(result).timed_out |= guide.timed_out && options.n_factors.is_none();
    Ok(())
}

struct Job<'a> {
    matrix: &'a Matrix,
    options: &'a Options<'a>,
    runtime: &'a Runtime,
    started: Instant,
}

impl Job<'_> {
    /// The limit for the next of so many stages. Stages that end by their own rule may each take
    /// all that is left, since the clock must not decide while there is time.
    fn time_for_one_of(&self, n_stages: u32) -> Option<Duration> {
        let left = self.options.time_limit?.saturating_sub(self.started.elapsed());
        Some(if self.options.may_use_all_time { left / n_stages } else { left })
    }

    /// Looks for `n_new` factors besides the `known` ones, as the first of `n_stages` stages.
    fn search(
        &self,
        known: &[Rectangle],
        start: &[Rectangle],
        n_new: usize,
        n_stages: u32,
        result: &Mutex<Factorization>,
    ) -> Result<()> {
        let pacer = &mut self.runtime.pacer();
        let (mut rest, mut before) = (None, least_error::Before::default());
        if !known.is_empty() {
            let (ones, zeros) = self.matrix.covered_by(known, pacer)?;
            before = least_error::Before { factors: known, ones, zeros };
            rest = Some(with_unknown_cells(self.matrix, known, pacer)?);
        }
        let Options { added_cost, may_use_all_time, seed, .. } = *self.options;
        let time_limit = self.time_for_one_of(n_stages);
        let options = least_error::Options {
            n_factors: n_new,
            added_cost,
            time_limit,
            may_use_all_time,
            seed,
            start,
            before,
        };
        least_error::approximate(
            rest.as_ref().unwrap_or(self.matrix),
            &options,
            self.runtime,
            result,
        )
    }

    /// A row that nearly has a known factor may in truth have a similar one, which is not found
    /// while the known one hides its ones. So the search is also made without such rows.
    fn search_around(
        &self,
        known: &[Rectangle],
        start: &[Rectangle],
        n_new: usize,
        result: &Mutex<Factorization>,
    ) -> Result<()> {
        let in_full = known::in_full(self.matrix, self.options.known, &mut self.runtime.pacer())?;
        let has_near_rows =
            known.iter().zip(&in_full).any(|(near, full)| !is_subset(&near.rows, &full.rows));
        self.search(known, start, n_new, if has_near_rows { 2 } else { 1 }, result)?;
        self.let_rows_choose(&in_full, result)?;
        let error = self.error(&lock(result).factors)?;
        if has_near_rows && error > 0.0 {
            log::debug!(
                "approximate searches again, without the rows that nearly have a known factor"
            );
            let rival =
                Mutex::new(Factorization { factors: in_full.clone(), ..Default::default() });
            let unwatched = Job { runtime: &self.runtime.unwatched(), ..*self };
            unwatched.search(&in_full, start, n_new, 1, &rival)?;
            self.let_rows_choose(&in_full, &rival)?;
            let rival = std::mem::take(&mut *lock(&rival));
            lock(result).timed_out |= rival.timed_out;
            self.keep_if_better(rival.factors, result)?;
        }
        Ok(())
    }

    /// The rows choose among the known and the new factors together, but keep those they have `in_full`.
    fn let_rows_choose(&self, in_full: &[Rectangle], result: &Mutex<Factorization>) -> Result<()> {
        let columns: Lists =
            lock(result).factors.iter().map(|factor| factor.columns.iter().copied()).collect();
        let limited =
            self.runtime.limited_to(self.time_for_one_of(1).map(|left| left.max(LAST_CHOICE_TIME)));
        let chosen = least_error::assign(self.matrix, &columns, self.options.added_cost, &limited);
        let Some(chosen) = in_time(chosen)? else {
            lock(result).timed_out = true;
            return Ok(());
        };
        let mut factors = rectangles(&chosen, &columns, &mut self.runtime.pacer())?;
        add_full_rows(&mut factors, in_full);
        self.keep_if_better(factors, result)
    }

    fn keep_if_better(&self, factors: Vec<Rectangle>, result: &Mutex<Factorization>) -> Result<()> {
        let mut result = lock(result);
        if self.error(&factors)? < self.error(&result.factors)? {
            result.factors = factors;
        }
        Ok(())
    }

    fn error(&self, factors: &[Rectangle]) -> Result<f64> {
        let (ones, zeros) = self.matrix.covered_by(factors, &mut self.runtime.pacer())?;
        // No zero costs nothing, even at an infinite price.
        let added = if zeros == 0 { 0.0 } else { zeros as f64 * self.options.added_cost };
        Ok((self.matrix.ones() - ones) as f64 + added)
    }
}

/// The matrix with the cells of the `factors` unknown, so that other factors gain and lose nothing
/// there.
fn with_unknown_cells(matrix: &Matrix, factors: &[Rectangle], pacer: &mut Pacer) -> Result<Matrix> {
    let rows = factors.iter().map(|factor| &factor.rows[..]);
    let held = Lists::transpose(rows, matrix.n_rows(), |row| row, pacer)?;
    let (mut rest, mut unknown, mut cells) =
        (Matrix::new(matrix.n_columns)?, Classes::default(), Vec::new());
    for (row, held) in held.iter().enumerate() {
        for (listed, lines) in
            [(matrix.rows.line(row), &mut rest.rows), (matrix.precovered_in(row), &mut unknown)]
        {
            listed.clone_into(&mut cells);
            cells.extend(held.iter().flat_map(|&id| &factors[id as usize].columns));
            pacer.spend(1 + cells.len())?;
            cells.sort();
            cells.dedup();
            lines.push(&cells)?;
        }
    }
    rest.precovered = Some(unknown);
    Ok(rest)
}
