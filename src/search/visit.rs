//! One visit to a sub-problem: what goes in, what comes out, and where the walk starts.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::harvest::Harvest;
use super::list_walk::ListWalk;
use super::table_walk::{Node, Open, TableWalk};
use crate::bits::{Counters, with_kernel};
use crate::cover::{Cells, Cover};
use crate::error::Result;
use crate::merge::Context;
use crate::runtime::Runtime;

/// One part of the search for rectangles that have `column` and otherwise only later columns.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Task {
    pub column: u32,
    /// Whatever has a larger gain is in the pool already.
    pub bound: u64,
    /// The work that may go into looking below the best gain.
    pub budget: u64,
    /// How far below the best gain to look, in [`super::reach::PARTS`] of it.
    pub reach: u32,
    pub shard: u32,
    pub shards: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub column: u32,
    /// At least the gain of whatever was not found.
    pub bound: u64,
    pub work: u64,
    /// The part of the work that went into the top node.
    pub setup: u64,
    /// The least gain that was looked for.
    pub floor: u64,
    /// Gains and columns.
    pub found: Vec<(u64, Vec<u32>)>,
}

/// One thread's scratch memory and results.
#[derive(Default)]
pub struct Visitor {
    tables: TableWalk,
    lists: ListWalk,
    pub outcomes: Vec<Outcome>,
}

impl Visitor {
    /// Adds an outcome, and raises `best` to the largest gain that it meets.
    pub fn visit(
        &mut self,
        context: &Context,
        cover: &Cover,
        task: Task,
        best: &AtomicU64,
        runtime: &Runtime,
    ) -> Result<()> {
        let column = task.column;
        if task.bound < best.load(Relaxed) {
            self.outcomes.push(Outcome {
                column,
                bound: task.bound,
                work: 0,
                setup: 0,
                floor: 0,
                found: vec![],
            });
            return Ok(());
        }
        runtime.check()?;
        let mut harvest = Harvest::new(context, cover, task, best, runtime.pacer());
        with_kernel!(runtime.backend, kernel => match &cover.cells {
            Cells::Sparse(cells) => self.lists.walk(kernel, cells, &mut self.tables, &mut harvest),
            Cells::Dense(table) => {
                let later = column + 1..context.columns.len() as u32;
                let open: Vec<Open> = later
                    .filter(|&later| cover.uncovered[later as usize] > 0)
                    .map(|later| Open::new(later, later, context.column_weight[later as usize]))
                    .collect();
                let (rows, uncovered) = table.column(column, table.words);
                let mut base = Counters::default();
                base.add(rows, uncovered, context.column_weight[column as usize]);
                let node = Node {
                    table,
                    rows,
                    base: &base,
                    open: &open,
                    guards: &[],
                    required: &[column],
                    peak: u32::MAX,
                    is_top: true,
                    is_closed: false,
                };
                self.tables.walk(kernel, &node, &mut harvest)
            }
        })?;
        self.outcomes.push(harvest.finish());
        Ok(())
    }
}
