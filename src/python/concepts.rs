//! Listing and counting concepts.

use std::sync::Mutex;
use std::time::Duration;

use pyo3::prelude::*;

use super::arrays::{self, Jagged};
use super::duration;
use super::matrix::PyMatrix;
use super::panics::caught;
use super::remote::encode;
use super::run::Run;
use crate::bits::Backend;
use crate::cbo::Branch;
use crate::concepts::{self, Listing};
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// A batch of concepts ends after this time, so that Ctrl-C is heard, or with so many items, so
/// that memory stays small. Each concept counts as some items beyond its lines.
const BATCH_TIME: Duration = Duration::from_millis(20);
const BATCH_ITEMS: usize = 1 << 14;
const ITEMS_PER_CONCEPT: usize = 8;

fn merge(matrix: &Matrix, runtime: &Runtime) -> Result<Context> {
    Context::new(matrix, Orientation::LongSideAsRows, &mut runtime.pacer())
}

/// `None` if the time limit passes.
#[pyfunction]
pub fn count_concepts(
    py: Python,
    matrix: PyRef<PyMatrix>,
    time_limit: f64,
    run: &Run,
) -> PyResult<Option<u64>> {
    let matrix = &matrix.0;
    run.watch(py, |runtime| {
        let context = merge(matrix, runtime)?;
        let branches = Branch::all(&context, runtime.threads);
        match concepts::count(&context, &branches, &runtime.limited_to(duration(time_limit))) {
            Err(Error::TimeLimit) => Ok(None),
            count => Ok(Some(count? + concepts::empty_concepts(&context).len() as u64)),
        }
    })
}

/// The matrix and the tasks for replicas, and the number of concepts that no task counts.
#[pyfunction]
pub fn plan_count(
    py: Python,
    matrix: PyRef<PyMatrix>,
    slots: usize,
    run: &Run,
) -> PyResult<(Vec<u8>, Vec<Vec<u8>>, usize)> {
    let matrix = &matrix.0;
    run.watch(py, |runtime| {
        let context = merge(matrix, runtime)?;
        let tasks =
            Branch::all(&context, slots.max(1)).iter().map(encode).collect::<Result<_>>()?;
        Ok((encode(&context)?, tasks, concepts::empty_concepts(&context).len()))
    })
}

#[pyclass(frozen, name = "Listing", module = "grecon3._core")]
pub struct PyListing {
    listing: Mutex<Listing>,
    backend: Backend,
}

#[pymethods]
impl PyListing {
    #[new]
    fn new(
        py: Python,
        matrix: PyRef<PyMatrix>,
        min_rows: u64,
        min_columns: u64,
        run: &Run,
    ) -> PyResult<Self> {
        let matrix = &matrix.0;
        let list =
            |runtime: &_| Listing::new(merge(matrix, runtime)?, min_rows, min_columns, runtime);
        let listing = Mutex::new(run.watch(py, list)?);
        Ok(Self { listing, backend: run.backend })
    }

    /// The rows and columns of the next few concepts, maybe of none, and whether they are the last.
    fn batch<'py>(&self, py: Python<'py>) -> PyResult<((Jagged<'py>, Jagged<'py>), bool)> {
        let (found, is_last) = caught(|| Ok(py.detach(|| self.next_few())?))?;
        Ok((arrays::sides(py, &found)?, is_last))
    }
}

impl PyListing {
    fn next_few(&self) -> Result<(Vec<Rectangle>, bool)> {
        let mut listing = lock(&self.listing);
        let runtime = Runtime::new(1, self.backend).limited_to(Some(BATCH_TIME));
        let (mut found, mut items) = (Vec::new(), 0);
        while items < BATCH_ITEMS {
            match listing.next(&runtime) {
                Ok(Some(concept)) => {
                    items += ITEMS_PER_CONCEPT + concept.rows.len() + concept.columns.len();
                    found.push(concept);
                }
                Ok(None) => return Ok((found, true)),
                Err(Error::TimeLimit) => break,
                Err(error) => return Err(error),
            }
        }
        Ok((found, false))
    }
}
