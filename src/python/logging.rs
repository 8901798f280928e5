//! Passing the core's `log` records on to Python's `logging`.
//!
//! The threads that do the work never take the GIL. They queue their records, and the caller's
//! thread passes them on whenever it wakes.

use std::sync::Mutex;

use log::{LevelFilter, Metadata, Record};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::support::thread_pool::lock;

/// The value of `logging.DEBUG`.
const DEBUG: u8 = 10;

struct Queue(Mutex<Vec<String>>);

static QUEUE: Queue = Queue(Mutex::new(Vec::new()));

impl log::Log for Queue {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        lock(&self.0).push(record.args().to_string());
    }

    fn flush(&self) {}
}

pub fn install() {
    // It fails only if the module is initialized again, and then the queue is in place already.
    let _ = log::set_logger(&QUEUE);
}

fn logger(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static LOGGER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let get =
        || py.import("logging")?.call_method1("getLogger", ("grecon3.core",)).map(Bound::unbind);
    Ok(LOGGER.get_or_try_init(py, get)?.bind(py))
}

/// Makes records only if Python wants them now, so that otherwise they cost nothing.
pub fn follow_level(py: Python) -> PyResult<()> {
    let is_wanted = logger(py)?.call_method1("isEnabledFor", (DEBUG,))?.is_truthy()?;
    log::set_max_level(if is_wanted { LevelFilter::Debug } else { LevelFilter::Off });
    Ok(())
}

pub fn pass_on(py: Python) -> PyResult<()> {
    // Without logging the lock is never taken, so a forked child cannot inherit it locked.
    if log::max_level() == LevelFilter::Off {
        return Ok(());
    }
    let messages = std::mem::take(&mut *lock(&QUEUE.0));
    for message in messages {
        logger(py)?.call_method1("debug", (message,))?;
    }
    Ok(())
}
