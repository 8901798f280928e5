//! One visit to a sub-problem: where the walk starts.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::harvest::Harvest;
use super::list_walk::ListWalk;
use super::table_walk::{Node, Open, TableWalk};
use super::task::{Outcome, Task};
use crate::bits::{Counters, with_kernel};
use crate::context::cover::{Cover, Form};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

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
        with_kernel!(runtime.backend, kernel => match &cover.form {
            Form::Sparse(cells) => self.lists.walk(kernel, cells, &mut self.tables, &mut harvest),
            Form::Dense(table) => {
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
