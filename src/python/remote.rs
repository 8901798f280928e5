//! Tasks and outcomes as opaque bytes, which Python only has to carry.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyCFunction;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::panics::caught;
use super::run::Run;
use crate::concepts;
use crate::context::merge::Context;
use crate::search::{Outcome, Remote, Replica, Task};
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(|error| Error::Remote(error.into()))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|error| Error::Remote(error.into()))
}

fn decode_all<T: DeserializeOwned>(each: &[PyBackedBytes]) -> Result<Vec<T>> {
    each.iter().map(|bytes| decode(bytes)).collect()
}

/// A `Cluster` of the Python package.
pub struct Cluster {
    object: Py<PyAny>,
    has_matrix: AtomicBool,
}

impl Cluster {
    pub fn new(object: Py<PyAny>) -> Self {
        Self { object, has_matrix: AtomicBool::new(false) }
    }

    /// `call` also gets a function that raises once the run must end.
    fn call<T>(
        &self,
        runtime: &Runtime,
        call: impl FnOnce(&Bound<PyAny>, Bound<PyCFunction>) -> PyResult<T>,
    ) -> Result<T> {
        let watched = runtime.clone();
        let outcome = Python::attach(|py| {
            let check_stop =
                PyCFunction::new_closure(py, None, None, move |_, _| -> PyResult<()> {
                    Ok(watched.check()?)
                })?;
            call(self.object.bind(py), check_stop)
        });
        // The reasons to end last, so this restores what was raised.
        runtime.check()?;
        outcome.map_err(|error| Error::Remote(error.into()))
    }
}

impl Remote for Cluster {
    fn bundles(&self, seconds: f64, runtime: &Runtime) -> Result<usize> {
        self.call(runtime, |cluster, check_stop| {
            cluster.call_method1("bundles", (seconds, check_stop))?.extract()
        })
    }

    fn visit(
        &self,
        context: &Context,
        factors: &[Vec<u32>],
        (tasks, bundles): (&[Task], usize),
        gain: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>> {
        if !self.has_matrix.swap(true, Relaxed) {
            let matrix = encode(context)?;
            self.call(runtime, |cluster, _| cluster.call_method1("share", (matrix,)).map(drop))?;
        }
        let (factors, tasks) =
            (encode(factors)?, tasks.iter().map(encode).collect::<Result<Vec<_>>>()?);
        let answers: Vec<PyBackedBytes> = self.call(runtime, |cluster, check_stop| {
            cluster.call_method1("visit", (factors, tasks, bundles, gain, check_stop))?.extract()
        })?;
        Ok(decode_all::<Vec<Outcome>>(&answers)?.into_iter().flatten().collect())
    }
}

#[pyclass(frozen, name = "Replica", module = "grecon3._core")]
pub struct PyReplica(Replica);

#[pymethods]
impl PyReplica {
    #[new]
    fn new(py: Python, matrix: &[u8]) -> PyResult<Self> {
        caught(|| Ok(Self(Replica::new(py.detach(|| decode(matrix))?))))
    }

    fn visit(
        &self,
        py: Python,
        factors: &[u8],
        tasks: Vec<PyBackedBytes>,
        gain: u64,
        run: &Run,
    ) -> PyResult<(Vec<u8>, u64)> {
        let (factors, tasks): (Vec<Vec<u32>>, _) = (decode(factors)?, decode_all(&tasks)?);
        let (outcomes, gain) =
            run.watch(py, |runtime| self.0.visit(&factors, &tasks, gain, runtime))?;
        Ok((encode(&outcomes)?, gain))
    }

    fn count(&self, py: Python, tasks: Vec<PyBackedBytes>, run: &Run) -> PyResult<u64> {
        let branches = decode_all(&tasks)?;
        run.watch(py, |runtime| concepts::count(&self.0.context, &branches, runtime))
    }
}
