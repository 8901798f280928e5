//! From the caller's matrix to the merged one, and which of its ones are still uncovered.

pub mod account;
pub mod batch;
pub mod classes;
pub mod cover;
mod known;
pub mod matrix;
mod members;
pub mod merge;
pub mod mirror;
pub mod tuning;
