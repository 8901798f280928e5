//! Boolean matrix factorization by formal concepts.
//!
//! Data goes one way: a [`context::matrix::Matrix`] is merged into a [`context::merge::Context`],
//! a [`method::Method`] yields one factor after another, and [`greedy::factorize`] decides when to
//! stop and gives the factors back in the caller's numbering. Only `python` knows of Python.
//!
//! Each group below is a layer, and uses only itself and the groups before it.

mod tuning;

pub mod bits;

pub mod support;

pub mod context;

pub mod cbo;
mod cells;
mod method;

mod fallback;
mod grecond;
mod paper;
pub mod search;

pub mod approximate;
pub mod concepts;
pub mod greedy;
pub mod minimize;
pub mod simplify;

#[cfg(feature = "python")]
mod python;

#[cfg(test)]
mod tests;
