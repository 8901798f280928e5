//! The private module `grecon3._core`: it converts, releases the GIL and maps errors.

mod arrays;
mod capped;
mod concepts;
mod factors;
mod greedy;
mod logging;
mod matrix;
mod minimize;
mod panics;
mod remote;
mod run;
mod text;

use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::support::error::Error;
use crate::support::memory::Cushioned;

#[global_allocator]
static ALLOCATOR: Cushioned = Cushioned;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::MemoryLimit { .. } | Error::OutOfMemory { .. } | Error::AsPrinted { .. } => {
                PyMemoryError::new_err(message)
            }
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

#[pyfunction]
fn available_memory() -> PyResult<usize> {
    panics::caught(|| Ok(crate::support::memory::available()))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        arrays::to_dense,
        available_memory,
        capped::PyCappedMinimizer,
        concepts::{PyListing, count_concepts, plan_count},
        factors::{account, adopt, approximate, assign, simplify},
        greedy::{Journal, factorize},
        matrix::PyMatrix,
        minimize::PyMinimizer,
        remote::PyReplica,
        run::{Run, kernels},
        text::{
            Splitter, by_row, first_seen, is_plain, split_numbers, split_words, without_returns,
        },
    };

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::panics::install_hook();
        super::logging::install();
        Ok(())
    }

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MAX_LINES: usize = crate::context::matrix::MAX_LINES;
}
