//! The fallback that finishes a cover once the time limit has ended both the method and GreConD.
//!
//! It takes the concept of each column that still has an uncovered one, in near-linear time.

use crate::context::cover::Cover;
use crate::context::merge::{Context, Rectangle};
use crate::method::Method;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

pub struct Fallback<'a> {
    context: &'a Context,
    cover: Cover,
    /// The columns still to try, as a stack with the most uncovered ones on top.
    columns: Vec<u32>,
}

impl<'a> Fallback<'a> {
    pub fn new(context: &'a Context, start: &[Rectangle], runtime: &Runtime) -> Result<Self> {
        let cover = Cover::new(context, start, runtime)?;
        let mut columns: Vec<u32> = (0..context.columns.len() as u32).collect();
        columns.sort_by_key(|&column| {
            u64::from(cover.uncovered[column as usize]) * context.width(&[column])
        });
        Ok(Self { context, cover, columns })
    }
}

impl Method for Fallback<'_> {
    fn next_factor(&mut self) -> Result<Option<(Rectangle, u64)>> {
        while let Some(column) = self.columns.pop() {
            if self.cover.uncovered[column as usize] > 0 {
                let factor = self.cover.concept_of(self.context, &[column]);
                if self.context.is_large(&factor) {
                    let gain = self.cover.add(self.context, &factor);
                    return Ok(Some((factor, gain)));
                }
            }
        }
        Ok(None)
    }
}
