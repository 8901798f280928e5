//! A few factors that may miss ones and cover zeros; see `docs/approximate.md`.

mod least_error;

pub use least_error::{Options, approximate, assign};
