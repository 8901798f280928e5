//! The paper's algorithm as printed, our faster form of it, and its predecessor; see
//! `docs/paper.md`.
//!
//! They list the concepts with [`crate::cbo`] and keep their counts in [`crate::cells`].

mod as_printed;
mod candidates;
mod grecon2;
mod grecon3;
mod overlaps;
mod queue;
mod screen;
pub mod stream;
mod tuning;

pub use as_printed::AsPrinted;
pub use grecon2::GreCon2;
pub use grecon3::GreCon3;
