//! The paper's algorithm and its predecessor; `docs/paper.md` maps the procedures to the code.
//!
//! They list the concepts with [`crate::cbo`] and keep their counts in [`crate::cells`].

mod candidates;
mod grecon2;
mod grecon3;
mod overlaps;
mod screen;
pub mod stream;
mod tuning;

pub use grecon2::GreCon2;
pub use grecon3::GreCon3;
