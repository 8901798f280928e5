//! Between tilings and the caller's factors: where starts come from, and how results leave.

pub mod export;
pub mod grecon;
pub mod import;
