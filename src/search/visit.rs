//! One visit to a sub-problem: where the walk starts.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::board::{Board, Side};
use super::harvest::Harvest;
use super::list_walk::ListWalk;
use super::table_walk::{Node, Open, TableWalk};
use super::task::{Outcome, Task};
use crate::bits::{Counters, with_kernel};
use crate::context::cover::Form;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// One thread's scratch memory and results.
#[derive(Default)]
#[repr(align(128))]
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
        board: &Board,
        task: Task,
        claims: Option<&[AtomicBool]>,
        best: &AtomicU64,
        runtime: &Runtime,
    ) -> Result<()> {
        if task.bound < best.load(Relaxed) && !task.is_early {
            self.outcomes.push(Outcome {
                problem: task.problem,
                bound: task.bound,
                work: 0,
                setup: 0,
                floor: 0,
                found: vec![],
            });
            return Ok(());
        }
        runtime.check()?;
        let (side, column) = board.side(context, task.problem, task.is_split);
        let Side { context, cover, .. } = side;
        let mut harvest = Harvest::new(side, column, task, claims, best, runtime.pacer());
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
