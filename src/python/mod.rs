//! The private module `grecon3._core`: it converts, releases the GIL and maps errors.

mod arrays;
mod concepts;
mod item_list;
mod matrix;
mod minimize;
mod remote;
mod run;

use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::greedy::{self, Algorithm, Factorization, Options};
use crate::support::error::Error;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::MemoryLimit { .. } => PyMemoryError::new_err(message),
            Error::Spill { source } => match source.raw_os_error() {
                Some(number) => PyOSError::new_err((number, message)),
                None => PyOSError::new_err(message),
            },
            Error::Input(_) => PyValueError::new_err(message),
            Error::Remote(cause) => match cause.downcast::<Self>() {
                Ok(raised) => *raised,
                Err(_) => PyRuntimeError::new_err(message),
            },
            Error::Cancelled | Error::TimeLimit | Error::Thread(_) => {
                PyRuntimeError::new_err(message)
            }
        }
    }
}

/// Infinity, and anything too long to count, is no limit.
fn duration(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds.max(0.0)).ok()
}

#[derive(FromPyObject)]
struct Request<'py> {
    method: String,
    coverage: f64,
    max_factors: usize,
    time_limit: f64,
    memory_limit: Option<usize>,
    start: Option<(arrays::BorrowedFactors<'py>, usize)>,
    cluster: Option<Py<PyAny>>,
}

/// Returns the factors, how many are proven, whether time ran out, and what ended the run early.
#[pyfunction]
fn factorize<'py>(
    py: Python<'py>,
    matrix: PyRef<matrix::PyMatrix>,
    request: Request<'py>,
    run: &run::Run,
) -> PyResult<(arrays::Factors<'py>, usize, bool, Option<PyErr>)> {
    let algorithm = match request.method.as_str() {
        "search" => Algorithm::Search,
        "grecon3" => Algorithm::GreCon3,
        "grecon2" => Algorithm::GreCon2,
        "grecond" => Algorithm::GreConD,
        other => return Err(PyValueError::new_err(format!("unknown method {other:?}"))),
    };
    let (start, proven) = match request.start {
        Some((factors, proven)) => (arrays::rectangles(&factors)?, proven),
        None => (Vec::new(), 0),
    };
    let cluster = request.cluster.map(remote::Cluster::new);
    let options = Options {
        algorithm,
        coverage: request.coverage,
        max_factors: request.max_factors,
        time_limit: duration(request.time_limit),
        memory_limit: request.memory_limit,
        start: (&start, proven.min(start.len())),
        remote: cluster.as_ref().map(|cluster| cluster as _),
    };
    let (matrix, mut result) = (&matrix.0, Factorization::default());
    let outcome =
        run.watch(py, |runtime| greedy::factorize(matrix, &options, runtime, &mut result));
    let (n_proven, timed_out) = (result.n_proven, result.timed_out);
    Ok((arrays::factors(py, result), n_proven, timed_out, outcome.err()))
}

#[pyfunction]
fn available_memory() -> usize {
    crate::support::memory::available()
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        arrays::{split_numbers, split_words, to_dense},
        available_memory,
        concepts::{PyListing, count_concepts, plan_count},
        factorize,
        matrix::PyMatrix,
        minimize::PyMinimizer,
        remote::PyReplica,
        run::{Run, kernels},
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MAX_LINES: usize = crate::context::matrix::MAX_LINES;
}
