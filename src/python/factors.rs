//! Factors that may cover zeros, and work on factors that are there already.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{self, BorrowedFactors, BorrowedJagged, Jagged};
use super::duration;
use super::greedy::Journal;
use super::matrix::PyMatrix;
use super::run::Run;
use crate::approximate::{self as search, Objective, Options};
use crate::support::lists::Lists;

#[derive(FromPyObject)]
pub struct Request<'py> {
    objective: String,
    n_factors: Option<usize>,
    known: BorrowedJagged<'py>,
    added_cost: f64,
    time_limit: f64,
    may_use_all_time: bool,
    seed: u64,
}

#[pyfunction]
pub fn approximate(
    py: Python,
    matrix: PyRef<PyMatrix>,
    request: Request,
    journal: &Journal,
    run: &Run,
) -> PyResult<()> {
    let Request { n_factors, added_cost, may_use_all_time, seed, .. } = request;
    let objective = match request.objective.as_str() {
        "error" => Objective::Error,
        "structure" => Objective::Structure,
        other => return Err(PyValueError::new_err(format!("unknown objective {other:?}"))),
    };
    let (matrix, time_limit) = (&matrix.0, duration(request.time_limit));
    let known = &arrays::lists(&request.known, matrix.n_columns)?;
    let options =
        Options { objective, n_factors, known, added_cost, time_limit, may_use_all_time, seed };
    run.watch(py, |runtime| search::approximate(matrix, &options, runtime, &journal.0))
}

/// For each row, the best of the factors with these columns; without a cost, all that it has.
#[pyfunction]
pub fn assign<'py>(
    py: Python<'py>,
    matrix: PyRef<PyMatrix>,
    columns: BorrowedJagged,
    added_cost: Option<f64>,
    run: &Run,
) -> PyResult<Jagged<'py>> {
    let (matrix, columns) = (&matrix.0, arrays::lists(&columns, matrix.0.n_columns)?);
    let chosen = run.watch(py, |runtime| match added_cost {
        Some(cost) => search::assign(matrix, &columns, cost, runtime),
        None => matrix.factors_of_rows(&columns, &mut runtime.pacer()),
    })?;
    Ok(arrays::jagged(py, chosen))
}

/// Marks the cells of the factors with these columns as precovered, and returns their rows and
/// gains.
#[pyfunction]
pub fn adopt<'py>(
    py: Python<'py>,
    mut matrix: PyRefMut<PyMatrix>,
    columns: BorrowedJagged,
    run: &Run,
) -> PyResult<(Jagged<'py>, Vec<u64>)> {
    let columns = arrays::lists(&columns, matrix.0.n_columns)?;
    let matrix = &mut matrix.0;
    let (rows, gains) = run.watch(py, |runtime| {
        let pacer = &mut runtime.pacer();
        let held = matrix.factors_of_rows(&columns, pacer)?;
        let gains = matrix.precover_factors(&columns, &held, pacer)?;
        Ok((Lists::transpose(held.iter(), columns.len(), |factor| factor, pacer)?, gains))
    })?;
    Ok((arrays::jagged(py, rows), gains))
}

/// The new ones and zeros of each factor, and the missed and the added columns of each row.
#[pyfunction]
pub fn account<'py>(
    py: Python<'py>,
    matrix: PyRef<PyMatrix>,
    factors: BorrowedFactors,
    lists_cells: bool,
    run: &Run,
) -> PyResult<(Vec<u64>, Vec<u64>, Jagged<'py>, Jagged<'py>)> {
    let (matrix, factors) = (&matrix.0, arrays::rectangles(&factors)?);
    if factors.iter().flat_map(|factor| &factor.rows).any(|&row| row as usize >= matrix.n_rows()) {
        return Err(PyValueError::new_err("a row is out of range"));
    }
    let account =
        run.watch(py, |runtime| matrix.account(&factors, lists_cells, &mut runtime.pacer()))?;
    let (missed, added) = (arrays::jagged(py, account.missed), arrays::jagged(py, account.added));
    Ok((account.ones, account.zeros, missed, added))
}

/// The fields of a result's job that simplifying heeds.
#[derive(FromPyObject)]
pub struct SimplifyingJob {
    n_known: usize,
    factor_cost: Option<f64>,
    max_factors_per_row: Option<usize>,
    max_columns: Option<usize>,
}

#[pyfunction]
pub fn simplify<'py>(
    py: Python<'py>,
    factors: BorrowedFactors,
    job: SimplifyingJob,
    run: &Run,
) -> PyResult<(Jagged<'py>, Jagged<'py>)> {
    let factors = arrays::rectangles(&factors)?;
    let options = crate::simplify::Options {
        n_known: job.n_known,
        factor_cost: job.factor_cost,
        most_factors_per_row: job.max_factors_per_row,
        most_columns: job.max_columns,
    };
    arrays::sides(
        py,
        &run.watch(py, |runtime| crate::simplify::simplify(&factors, options, runtime))?,
    )
}
