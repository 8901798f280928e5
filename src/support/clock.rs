//! Time for comparing two ways to work.

use std::time::Duration;

/// The processor time of this thread, from some start.
#[cfg(unix)]
pub fn of_thread() -> Duration {
    use rustix::time::{ClockId, clock_gettime};
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// Windows counts a thread's time in steps of 16 ms, so there the time on the wall is the better.
#[cfg(not(unix))]
pub fn of_thread() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}
