//! Boolean matrix factorization by formal concepts.
//!
//! Data goes one way: a [`matrix::Matrix`] is merged into a [`merge::Context`], a
//! [`greedy::Method`] yields one factor after another, and [`greedy::factorize`] decides when to
//! stop and gives the factors back in the caller's numbering. Only `python` knows of Python.

// Foundations.
pub mod bits;
pub mod error;
pub mod lists;
pub mod runtime;

// From the input to the merged matrix and its uncovered ones.
mod cover;
pub mod item_list;
pub mod matrix;
pub mod merge;

// The greedy loop and the methods that need no list of concepts.
mod grecond;
pub mod greedy;
pub mod search;

// The paper: concepts, and the methods that list them.
mod candidates;
pub mod cbo;
mod cells;
mod codec;
pub mod concepts;
mod grecon2;
mod grecon3;
pub mod memory;
mod stream;

pub mod minimize;

#[cfg(feature = "python")]
mod python;

#[cfg(test)]
mod tests;
