//! What the greedy loop asks of a method.

use crate::context::merge::Rectangle;
use crate::support::error::Result;

pub trait Method {
    /// Chooses and covers the next factor, and returns it with its gain. It is called only while a
    /// one is uncovered; `None` means that the method can cover no more.
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>>;
}
