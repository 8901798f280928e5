//! Close-by-One: every concept with at least one row and one column, each exactly once.
//!
//! A node is a concept, and a child adds one later column and closes. A child that gains an earlier
//! column fails the *canonicity test*, since another path leads to it. The earlier columns that a
//! node keeps for this test are its *guards*.
//!
//! A sparse node is a reduced copy of its row lists, as in LCM, or a selection of an ancestor's
//! rows if it has few children. A dense node is a table of bitsets that shrinks to the node's rows,
//! with a column dropped for good once it fails the test, as in FCbO and In-Close. Below a small
//! node of either kind, the whole subtree is walked without further copies.
//!
//! Concepts of a single merged row are found apart from the walk, which can then forget every
//! column that has just one of a node's rows: on sparse data, most. The stack is explicit, so the
//! walk can pause and depth is no danger.

mod child;
mod dense_subtree;
mod frame;
mod gathered;
mod reduced;
mod selection;
mod single_rows;
mod source;
mod sparse_subtree;
mod tuning;
mod walker;

use frame::Frame;
use single_rows::signature;
use tuning::{BRANCHES_PER_WORKER, MOST_SHARDS};
pub use walker::Walker;

use crate::bits::with_kernel;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

/// The concepts whose rarest column is `column`, or a share of them.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Branch {
    column: u32,
    /// Of the children of the column's concept, this branch has every `shards`-th from `shard` on.
    shard: u32,
    shards: u32,
}

impl Branch {
    /// All branches, cut finely enough to keep `workers` workers busy.
    pub fn all(context: &Context, workers: usize) -> Vec<Self> {
        let columns = context.columns.len();
        let shards =
            (BRANCHES_PER_WORKER * (workers - 1) / columns.max(1)).clamp(1, MOST_SHARDS) as u32;
        let cut = |column| (0..shards).map(move |shard| Self { column, shard, shards });
        (0..columns as u32).flat_map(cut).collect()
    }
}

/// What a visitor asks of a concept, besides its columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Height,
    Rows,
}

/// What all walks over a matrix share.
pub struct Top {
    /// Its bitsets, if it is dense.
    frame: Option<Frame>,
    /// The [`signature`] of each row.
    signatures: Vec<u64>,
}

impl Top {
    pub fn new(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let (rows, columns) = (&context.rows, context.columns.len());
        let is_dense = source::is_dense(rows.items.len(), rows.len(), columns);
        log::debug!(
            "walking the concepts of {} × {columns} merged lines with {} ones, starting on {}",
            rows.len(),
            rows.items.len(),
            if is_dense { "bitsets" } else { "row lists" },
        );
        if !is_dense {
            // A node gathers at most the rows of one column, and the last column has the most.
            let entries = |column: &[u32]| {
                column.iter().map(|&row| rows.span(row as usize).len()).sum::<usize>()
            };
            // Each entry takes four bytes, in two vectors that may have doubled.
            memory::cushion(16 * context.columns.iter().next_back().map_or(0, entries))?;
        }
        memory::require(size_of::<u64>() * rows.len(), "listing the concepts")?;
        let frame = is_dense.then(|| Frame::top(context, pacer)).transpose()?;
        Ok(Self { frame, signatures: rows.iter().map(signature).collect() })
    }
}

/// Shows each concept of `branches` to `visit`, on as many threads as there are `states`.
pub fn for_each<S: Send>(
    context: &Context,
    branches: &[Branch],
    detail: Detail,
    runtime: &Runtime,
    states: &mut [S],
    visit: impl Fn(&mut S, &Walker) -> Result<()> + Sync,
) -> Result<()> {
    /// What one thread works on, aligned so that no two threads share a cache line.
    #[repr(align(128))]
    struct Thread<'a, S> {
        state: &'a mut S,
        walker: Walker,
    }
    let top = Top::new(context, &mut runtime.pacer())?;
    let mut threads: Vec<_> =
        states.iter_mut().map(|state| Thread { state, walker: Walker::default() }).collect();
    if detail == Detail::Height {
        let n_heavy = context.row_weight.partition_point(|&weight| weight > 1) as u32;
        threads.iter_mut().for_each(|thread| thread.walker.only_count_rows_from(n_heavy));
    }
    runtime.share(&mut threads, branches.len(), |Thread { state, walker }, index| {
        runtime.check()?;
        let mut pacer = runtime.pacer();
        walker.start(branches[index]);
        with_kernel!(runtime.backend, kernel => {
            while walker.advance(kernel, context, &top, &mut pacer)? {
                visit(state, walker)?;
            }
            Ok(())
        })
    })
}
