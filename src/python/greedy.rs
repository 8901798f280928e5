//! The greedy loop, and the factors that it has found so far.

use std::sync::Mutex;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{self, BorrowedFactors, Factors};
use super::duration;
use super::matrix::PyMatrix;
use super::remote::Cluster;
use super::run::Run;
use crate::greedy::{self, Algorithm, Factorization, Options};
use crate::support::thread_pool::lock;

#[derive(FromPyObject)]
pub struct Request<'py> {
    method: String,
    coverage: f64,
    max_factors: usize,
    known_ones: u64,
    least: (u64, u64),
    time_limit: f64,
    falls_back: bool,
    memory_limit: Option<usize>,
    start: Option<(BorrowedFactors<'py>, usize)>,
    cluster: Option<Py<PyAny>>,
}

/// Where a run keeps its factors. It can be read during the run, and after any end of it.
#[pyclass(frozen, module = "grecon3._core")]
#[derive(Default)]
pub struct Journal(pub Mutex<Factorization>);

#[pymethods]
impl Journal {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The factors, and how many are proven.
    fn read<'py>(&self, py: Python<'py>) -> PyResult<(Factors<'py>, usize)> {
        let result = lock(&self.0);
        Ok((arrays::factors(py, &result)?, result.n_proven))
    }

    /// The bits in which the factors describe the table, if they were chosen for that.
    fn description_length(&self) -> Option<f64> {
        lock(&self.0).description_bits
    }

    /// Whether time ran out, and how many factors are those of single lines.
    fn fallback(&self) -> (bool, usize) {
        let result = lock(&self.0);
        (result.timed_out, result.n_lines)
    }
}

#[pyfunction]
pub fn factorize(
    py: Python,
    matrix: PyRef<PyMatrix>,
    request: Request,
    journal: &Journal,
    run: &Run,
) -> PyResult<()> {
    let algorithm = match request.method.as_str() {
        "search" => Algorithm::Search,
        "grecon3" => Algorithm::GreCon3,
        "grecon3-paper" => Algorithm::GreCon3AsPrinted,
        "grecon2" => Algorithm::GreCon2,
        "grecond" => Algorithm::GreConD,
        "lines" => Algorithm::Lines,
        other => return Err(PyValueError::new_err(format!("unknown method {other:?}"))),
    };
    let (start, proven) = match request.start {
        Some((factors, proven)) => (arrays::rectangles(&factors)?, proven),
        None => (Vec::new(), 0),
    };
    let cluster = request.cluster.map(Cluster::new);
    let options = Options {
        algorithm,
        coverage: request.coverage,
        max_factors: request.max_factors,
        known_ones: request.known_ones,
        least: request.least,
        time_limit: duration(request.time_limit),
        falls_back: request.falls_back,
        memory_limit: request.memory_limit,
        start: (&start, proven.min(start.len())),
        remote: cluster.as_ref().map(|cluster| cluster as _),
    };
    let matrix = &matrix.0;
    run.watch(py, |runtime| greedy::factorize(matrix, &options, runtime, &journal.0))
}
