//! One visit to a sub-problem: a walk that adds one column at a time and prunes by bounds.
//!
//! The walk changes form as the rows thin out or fill up: `lists` for sparse nodes,
//! `table_walk` for dense ones, and `word_walk` from 64 rows down. All report to a `Visit`.

mod lists;
mod projection;
mod row_values;
mod rules;
mod sieve;
mod table_node;
mod table_walk;
mod tradeoff;
mod visit;
mod word_walk;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use lists::ListWalk;
use projection::Projection;
use table_node::{Node, Open};
use table_walk::TableWalk;
use visit::{Level, Visit};

use super::board::{Board, Side};
use super::task::{Outcome, Task};
use crate::bits::{Counters, Stride, with_kernel};
use crate::context::cover::Form;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// One thread's scratch memory and results, aligned so that no two threads share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Visitor {
    tables: TableWalk,
    lists: ListWalk,
    projection: Projection,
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
            self.outcomes.push(Outcome::skipped(&task));
            return Ok(());
        }
        runtime.check()?;
        let (side, column) = board.side(context, task.problem, task.strategy);
        let Side { context, cover, .. } = side;
        let mut visit = Visit::new(side, column, task, claims, best, runtime.pacer());
        let (minimum, weights) = (context.minimum, &context.column_weight);
        let is_short = minimum.height > 1
            && context.height(&context.columns[column as usize]) < minimum.height;
        with_kernel!(runtime.backend, kernel => {
            let (table, slot, open) = match &cover.form {
                _ if is_short => return Ok(()),
                Form::Sparse(cells) if !minimum.matters() => {
                    return self.lists.walk(kernel, cells, &mut self.tables, &mut visit);
                }
                Form::Sparse(cells) => {
                    let open = self.projection.make(cells, kernel.lanes(), &mut visit)?;
                    (&self.projection.table, 0, open)
                }
                Form::Dense(table) => {
                    let later = (column + 1..weights.len() as u32)
                        .filter(|&later| cover.uncovered[later as usize] > 0 || minimum.width > 1)
                        .map(|later| Open::new(later, later, weights[later as usize]));
                    (table, column, later.collect())
                }
            };
            let (rows, uncovered) = table.column(slot, table.words);
            let mut base = Counters::default();
            base.add(kernel, rows, uncovered, weights[column as usize]);
            let node = Node {
                table,
                rows,
                base: &base,
                open: &open,
                guards: &[],
                required: &[slot],
                peak: u32::MAX,
                level: Level::Top,
                is_offered: false,
            };
            self.tables.walk(kernel, &node, &mut visit)
        })?;
        self.outcomes.push(visit.finish());
        Ok(())
    }
}
