//! Which tiles a line should have, while the lines across stay as they are.

pub mod assign;
pub mod lanes;
pub mod line;

/// What lines do about tiles that make no difference to them.
#[derive(Clone, Copy, PartialEq)]
pub enum Ties {
    Keep,
    Take,
    Drop,
}
