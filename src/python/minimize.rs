//! The steps of `minimize`; Python puts them in order and adds the solver.

use pyo3::prelude::*;

use super::arrays::{self, BorrowedFactors, Factors, Jagged};
use super::duration;
use super::matrix::PyMatrix;
use super::run::Run;
use crate::minimize::{Minimizer, Model};

#[pyclass(name = "Minimizer", module = "grecon3._core")]
pub struct PyMinimizer {
    minimizer: Minimizer,
    model: Option<Model>,
}

/// The sets, their parts, the sets of a known cover, and cells of which no two share a set.
type SetCover<'py> = (Jagged<'py>, Vec<u32>, Vec<u32>, Vec<usize>);

#[pymethods]
impl PyMinimizer {
    #[new]
    fn new(py: Python, matrix: PyRef<PyMatrix>, seconds: f64, run: &Run) -> PyResult<Self> {
        let (matrix, limit) = (&matrix.0, duration(seconds));
        let minimizer =
            run.watch(py, |runtime| Minimizer::new(matrix, runtime, &runtime.limited_to(limit)))?;
        Ok(Self { minimizer, model: None })
    }

    /// The forced factors, the lower bound and the best count.
    fn counts(&self) -> (usize, usize, usize) {
        (self.minimizer.n_forced(), self.minimizer.lower_bound(), self.minimizer.n_factors())
    }

    fn n_cells(&self) -> usize {
        self.minimizer.n_cells()
    }

    fn improve(&mut self, py: Python, work: u64, seconds: f64, run: &Run) -> PyResult<()> {
        run.watch(py, |runtime| {
            self.minimizer.improve(work, &runtime.limited_to(duration(seconds)))
        })
    }

    fn offer(&mut self, py: Python, factors: BorrowedFactors, run: &Run) -> PyResult<()> {
        let factors = arrays::rectangles(&factors)?;
        run.watch(py, |runtime| self.minimizer.offer(&factors, runtime))
    }

    fn model<'py>(
        &mut self,
        py: Python<'py>,
        seconds: f64,
        run: &Run,
    ) -> PyResult<Option<SetCover<'py>>> {
        self.model =
            run.watch(py, |runtime| self.minimizer.model(&runtime.limited_to(duration(seconds))))?;
        Ok(self.model.as_ref().map(|model| {
            let fooling_set = self.minimizer.fooling_set().to_vec();
            (
                arrays::jagged(py, model.sets.clone()),
                model.parts.clone(),
                model.start.clone(),
                fooling_set,
            )
        }))
    }

    fn offer_sets(&mut self, py: Python, sets: Vec<usize>, run: &Run) -> PyResult<()> {
        let Some(model) = &self.model else { return Ok(()) };
        run.watch(py, |runtime| self.minimizer.offer_sets(model, &sets, runtime))
    }

    fn result<'py>(&self, py: Python<'py>, run: &Run) -> PyResult<Factors<'py>> {
        Ok(arrays::factors(py, run.watch(py, |runtime| self.minimizer.result(runtime))?))
    }
}
