//! Running a job without the GIL, while the caller's thread answers Ctrl-C and shows progress.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::logging;
use super::panics::caught;
use crate::bits::Backend;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::support::runtime::Runtime;

/// Ctrl-C is answered and progress is shown so often.
const TICK: Duration = Duration::from_millis(50);

/// The kernels that this CPU can run, slowest first.
#[pyfunction]
pub fn kernels() -> Vec<&'static str> {
    Backend::available().into_iter().map(Backend::name).collect()
}

/// How to run a job. `tick` is called with the factors and the covered ones and zeros so far,
/// and cancels the job by raising.
#[pyclass(frozen, module = "grecon3._core")]
pub struct Run {
    threads: usize,
    pub backend: Backend,
    tick: Option<Py<PyAny>>,
}

#[pymethods]
impl Run {
    #[new]
    fn new(threads: usize, kernel: &str, tick: Option<Py<PyAny>>) -> PyResult<Self> {
        let backend = Backend::available().into_iter().find(|backend| backend.name() == kernel);
        let backend =
            backend.ok_or_else(|| PyValueError::new_err(format!("no kernel {kernel:?}")))?;
        Ok(Self { threads, backend, tick })
    }
}

impl Run {
    /// Runs `job` on a thread of its own, and ticks until it ends.
    pub fn watch<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&Runtime) -> Result<T> + Send,
    ) -> PyResult<T> {
        logging::follow_level(py)?;
        let outcome = caught(|| self.spawn_and_tick(py, job));
        logging::pass_on(py)?;
        outcome
    }

    fn spawn_and_tick<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&Runtime) -> Result<T> + Send,
    ) -> PyResult<T> {
        memory::cushion(0)?;
        let runtime = &Runtime::new(self.threads, self.backend);
        memory::require_stack(runtime.stack_bytes)?;
        let tick = |py: Python| {
            py.check_signals()?;
            logging::pass_on(py)?;
            let status = &runtime.status;
            let counts: (u64, u64, u64) = [&status.factors, &status.covered, &status.added]
                .map(|count| count.load(Relaxed))
                .into();
            self.tick.as_ref().map_or(Ok(()), |tick| tick.call1(py, counts).map(drop))
        };
        py.detach(|| {
            std::thread::scope(|scope| {
                // Nothing is sent: the job's end, by a panic too, closes the channel.
                let (running, ended) = mpsc::channel::<()>();
                let worker = std::thread::Builder::new()
                    .stack_size(runtime.stack_bytes)
                    .spawn_scoped(scope, move || {
                        let _running = running;
                        job(runtime)
                    });
                let worker = worker.map_err(|error| Error::Thread(error.to_string()))?;
                let mut watched = Ok(());
                while watched.is_ok() && ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
                {
                    // There is no one to tell once the interpreter is shutting down.
                    watched = Python::try_attach(tick).unwrap_or(Ok(()));
                }
                runtime.status.cancelled.store(watched.is_err(), Relaxed);
                let outcome =
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                watched?;
                Ok(outcome?)
            })
        })
    }
}
