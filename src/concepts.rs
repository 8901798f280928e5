//! Listing and counting the concepts of the caller's matrix, top and bottom included.

use std::sync::atomic::Ordering::Relaxed;

use crate::bits::with_kernel;
use crate::cbo::{self, Branch, Detail, Top, Walker};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// A thread reports its progress after so many concepts. Fewer would show it more smoothly, but
/// make the threads meet at one counter more often.
const REPORT_EVERY: u64 = 1 << 16;

/// One thread's count, aligned so that no two threads share a cache line.
#[derive(Clone)]
#[repr(align(128))]
struct Count(u64);

/// The number of concepts in `branches`.
pub fn count(context: &Context, branches: &[Branch], runtime: &Runtime) -> Result<u64> {
    let mut counts = vec![Count(0); runtime.threads];
    cbo::for_each(context, branches, Detail::Height, runtime, &mut counts, |Count(count), _| {
        *count += 1;
        if count.is_multiple_of(REPORT_EVERY) {
            runtime.status.factors.fetch_add(REPORT_EVERY, Relaxed);
        }
        Ok(())
    })?;
    let total = counts.iter().map(|Count(count)| count).sum();
    log::debug!(
        "counted {total} concepts that have rows and columns, in {} branches",
        branches.len()
    );
    Ok(total)
}

/// The sizes, in the caller's orientation, of the concepts without a row or without a column.
pub fn empty_concepts(context: &Context) -> Vec<(usize, usize)> {
    let (height, width) = context.full_shape;
    let mut sizes = Vec::new();
    if height == 0 || width == 0 {
        sizes.push((height, width));
    } else {
        if context.columns.iter().all(|rows| context.height(rows) < height as u64) {
            sizes.push((height, 0));
        }
        if context.rows.iter().all(|columns| context.width(columns) < width as u64) {
            sizes.push((0, width));
        }
    }
    sizes.into_iter().map(|(h, w)| if context.turned { (w, h) } else { (h, w) }).collect()
}

/// The concepts of at least a given size, one by one, in a fixed order.
pub struct Listing {
    context: Context,
    top: Top,
    /// The sizes of the concepts without a one that are still to come.
    empty: Vec<(usize, usize)>,
    branches: std::vec::IntoIter<Branch>,
    walker: Walker,
}

impl Listing {
    pub fn new(
        mut context: Context,
        min_rows: u64,
        min_columns: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut empty = empty_concepts(&context);
        empty.retain(|&(rows, columns)| rows as u64 >= min_rows && columns as u64 >= min_columns);
        context.require(min_rows, min_columns);
        let branches = Branch::all(&context, 1).into_iter();
        let top = Top::new(&context, &mut runtime.pacer())?;
        Ok(Self { context, top, empty, branches, walker: Walker::default() })
    }

    /// The next concept, in the caller's numbering. After an error, such as the deadline, it can be
    /// called again and misses nothing.
    pub fn next(&mut self, runtime: &Runtime) -> Result<Option<Rectangle>> {
        if let Some((rows, columns)) = self.empty.pop() {
            let all = |lines: usize| (0..lines as u32).collect();
            return Ok(Some(Rectangle { rows: all(rows), columns: all(columns) }));
        }
        let (context, walker, mut pacer) = (&self.context, &mut self.walker, runtime.pacer());
        while !with_kernel!(runtime.backend, kernel => {
            walker.advance(kernel, context, &self.top, &mut pacer)
        })? {
            runtime.check()?;
            let Some(branch) = self.branches.next() else { return Ok(None) };
            walker.start(branch);
        }
        let mut found = Rectangle::default();
        walker.copy_to(&mut found);
        Ok(Some(context.expand(&found)))
    }
}
