//! Turning a panic, which is always a bug of ours, into an ordinary exception.
//!
//! Left to PyO3 it would be a `PanicException`, which `except Exception` does not catch.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::support::thread_pool::lock;

/// Where the latest panic began. It is shared, since a helper thread's panic is caught on another.
static LAST_PLACE: Mutex<String> = Mutex::new(String::new());

/// From now on a panic's place goes into its exception, and is printed only for `RUST_BACKTRACE`.
/// Each extension module has a hook of its own, so no other library is affected.
pub fn install_hook() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        *lock(&LAST_PLACE) = info.location().map(ToString::to_string).unwrap_or_default();
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|setting| setting != "0") {
            print(info);
        }
    }));
}

/// Runs `call`, and gives an error in place of a panic. All work of the core goes through here,
/// most of it by way of `Run::watch`.
pub fn caught<T>(call: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    // After the error nothing is used but the factors so far, which are added whole.
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| {
        let cause = payload.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(PyRuntimeError::new_err(format!(
            "internal error at {}: {cause}; this is a bug in grecon3 {}, so please report it with \
             this message, the options and, if you can share it, the table",
            lock(&LAST_PLACE),
            env!("CARGO_PKG_VERSION"),
        )))
    })
}
