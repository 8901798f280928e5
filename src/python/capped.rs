//! The steps of `minimize` under caps; Python puts them in order.

use pyo3::prelude::*;

use super::arrays::{self, BorrowedJagged, Jagged};
use super::duration;
use super::matrix::PyMatrix;
use super::run::Run;
use crate::minimize::{CappedMinimizer, Caps};

#[pyclass(name = "CappedMinimizer", module = "grecon3._core")]
pub struct PyCappedMinimizer {
    minimizer: CappedMinimizer,
    n_columns: usize,
}

#[pymethods]
impl PyCappedMinimizer {
    /// Finds a bound and reduces, as far as `seconds` allow. Each row must be able to meet
    /// the caps.
    #[staticmethod]
    fn prepare(
        py: Python,
        matrix: PyRef<PyMatrix>,
        budgets: Option<Vec<usize>>,
        most_columns: Option<usize>,
        seconds: f64,
        run: &Run,
    ) -> PyResult<Self> {
        let (matrix, caps) = (&matrix.0, Caps { budgets, most_columns });
        run.watch(py, |runtime| {
            let limited = runtime.limited_to(duration(seconds));
            let minimizer = CappedMinimizer::new(matrix, &caps, runtime, &limited)?;
            Ok(Self { minimizer, n_columns: matrix.n_columns })
        })
    }

    fn start_from_lines(&mut self, py: Python, seconds: f64, run: &Run) -> PyResult<()> {
        run.watch(py, |runtime| {
            self.minimizer.start_from_lines(&runtime.limited_to(duration(seconds)))
        })
    }

    fn start_from_cover(
        &mut self,
        py: Python,
        columns: BorrowedJagged,
        lower_bound: usize,
        seconds: f64,
        run: &Run,
    ) -> PyResult<()> {
        let cover = arrays::lists(&columns, self.n_columns)?;
        run.watch(py, |runtime| {
            self.minimizer.start_from_cover(
                &cover,
                lower_bound,
                &runtime.limited_to(duration(seconds)),
            )
        })
    }

    /// The lower bound and the best count.
    fn counts(&self) -> (usize, usize) {
        (self.minimizer.lower_bound(), self.minimizer.n_factors())
    }

    fn has_stalled(&self) -> bool {
        self.minimizer.has_stalled()
    }

    fn improve(&mut self, py: Python, seconds: f64, run: &Run) -> PyResult<()> {
        run.watch(py, |runtime| self.minimizer.improve(&runtime.limited_to(duration(seconds))))
    }

    fn result<'py>(&self, py: Python<'py>, run: &Run) -> PyResult<(Jagged<'py>, Jagged<'py>)> {
        arrays::sides(py, &run.watch(py, |runtime| self.minimizer.result(runtime))?)
    }
}
