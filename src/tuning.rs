//! How the numbers that steer a method are written down. In an exact method they affect only the
//! speed, and in a heuristic also how good its answer is.
//!
//! Each method keeps its numbers in a `tuning` module of its own folder, with a sentence on what
//! each one trades. *Work* is counted in units of about a nanosecond.

/// The value for real runs, and a smaller one for the Rust tests.
///
/// The tests' matrices are tiny. Only with tiny capacities and thresholds do they overflow a pool,
/// share a step among threads, or take any other path that large inputs take.
pub const fn tuned<T: Copy>(usual: T, in_tests: T) -> T {
    if cfg!(test) { in_tests } else { usual }
}
