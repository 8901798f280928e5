//! The steps of `minimize`; Python puts them in order and adds the solver.

use pyo3::prelude::*;

use super::arrays::{self, Factors, Jagged};
use super::duration;
use super::greedy::Journal;
use super::matrix::PyMatrix;
use super::run::Run;
use crate::minimize::{Minimizer, Model};
use crate::support::error::in_time;
use crate::support::thread_pool::lock;

#[pyclass(name = "Minimizer", module = "grecon3._core")]
pub struct PyMinimizer {
    minimizer: Minimizer,
    model: Option<Model>,
}

/// The sets, their parts, the sets of a known cover, and cells of which no two share a set.
type SetCover<'py> = (Jagged<'py>, Vec<u32>, Vec<u32>, Vec<usize>);

#[pymethods]
impl PyMinimizer {
    /// Reduces for `seconds`; `None` if the rest of the set-up is not done after `most_seconds`.
    #[staticmethod]
    fn prepare(
        py: Python,
        matrix: PyRef<PyMatrix>,
        seconds: f64,
        most_seconds: f64,
        run: &Run,
    ) -> PyResult<Option<Self>> {
        let matrix = &matrix.0;
        run.watch(py, |runtime| {
            let [reducing, all] = [seconds, most_seconds].map(|s| runtime.limited_to(duration(s)));
            let minimizer = in_time(Minimizer::new(matrix, &all, &reducing))?;
            Ok(minimizer.map(|minimizer| Self { minimizer, model: None }))
        })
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

    fn offer(&mut self, py: Python, journal: &Journal, seconds: f64, run: &Run) -> PyResult<()> {
        run.watch(py, |runtime| {
            let limited = runtime.limited_to(duration(seconds));
            in_time(self.minimizer.offer(&lock(&journal.0).factors, &limited)).map(drop)
        })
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

    fn result<'py>(
        &self,
        py: Python<'py>,
        sets: Option<Vec<usize>>,
        run: &Run,
    ) -> PyResult<Factors<'py>> {
        let solved = self.model.as_ref().zip(sets.as_deref());
        arrays::factors(py, &run.watch(py, |runtime| self.minimizer.result(solved, runtime))?)
    }
}
