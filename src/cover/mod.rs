//! Which ones of a merged matrix no factor covers yet.

mod sparse;
mod table;

pub use sparse::{SparseCells, unpack};
pub use table::Table;

use crate::bits::{Backend, with_kernel};
use crate::error::Result;
use crate::lists;
use crate::merge::{Context, Rectangle};
use crate::runtime::Runtime;

#[derive(Clone)]
pub enum Cells {
    Dense(Table),
    Sparse(SparseCells),
}

#[derive(Clone)]
pub struct Cover {
    pub cells: Cells,
    /// The weight of the uncovered rows of each column.
    pub uncovered: Vec<u32>,
    /// For each column, how many factors there were when it last lost an uncovered one.
    changed_at: Vec<u32>,
    pub n_factors: u32,
    backend: Backend,
}

impl Cover {
    /// The cover by the factors `start`.
    pub fn new(context: &Context, start: &[Rectangle], runtime: &Runtime) -> Result<Self> {
        let mut pacer = runtime.pacer();
        let cells = if favours_bitsets(context) {
            Cells::Dense(Table::of(context, &mut pacer)?)
        } else {
            Cells::Sparse(SparseCells::of(context))
        };
        let mut cover = Self {
            cells,
            uncovered: context.columns.iter().map(|rows| context.height(rows) as u32).collect(),
            changed_at: vec![0; context.columns.len()],
            n_factors: 0,
            backend: runtime.backend,
        };
        for factor in start {
            pacer.spend(factor.rows.len() * factor.columns.len())?;
            cover.add(context, factor);
        }
        Ok(cover)
    }

    /// Whether one of `columns` has lost uncovered ones since there were `n_factors` factors.
    pub fn changed_since(&self, columns: &[u32], n_factors: u32) -> bool {
        columns.iter().any(|&column| self.changed_at[column as usize] > n_factors)
    }

    /// The gain of the tallest rectangle with the sorted `columns`. Columns that add nothing to
    /// it are removed.
    pub fn score(&self, context: &Context, columns: &mut Vec<u32>) -> u64 {
        columns.retain(|&column| self.uncovered[column as usize] > 0);
        let counts = match (&columns[..], &self.cells) {
            ([], _) => return 0,
            (&[only], _) => return gain(context, only, self.uncovered[only as usize]),
            (_, Cells::Dense(table)) => with_kernel!(self.backend, _k => table.count(columns)),
            (_, Cells::Sparse(cells)) => {
                cells.count(context, &lists::common(&context.columns, columns, 0), columns)
            }
        };
        let total = columns.iter().zip(&counts).map(|(&c, &count)| gain(context, c, count)).sum();
        let mut counts = counts.iter();
        columns.retain(|_| counts.next() != Some(&0));
        total
    }

    pub fn gain_of(&self, context: &Context, concept: &Rectangle) -> u64 {
        let mut columns = concept.columns.clone();
        let counts = match &self.cells {
            Cells::Dense(table) => with_kernel!(self.backend, _k => table.count(&columns)),
            Cells::Sparse(cells) => {
                columns.retain(|&column| self.uncovered[column as usize] > 0);
                cells.count(context, &concept.rows, &columns)
            }
        };
        columns.iter().zip(counts).map(|(&column, count)| gain(context, column, count)).sum()
    }

    /// As [`Context::concept_of`], but on bitsets where there are any.
    pub fn concept_of(&self, context: &Context, columns: &[u32]) -> Rectangle {
        match &self.cells {
            Cells::Dense(table) => with_kernel!(self.backend, _k => table.close(context, columns)),
            Cells::Sparse(_) => context.concept_of(columns),
        }
    }

    /// Covers a concept and returns its gain.
    pub fn add(&mut self, context: &Context, factor: &Rectangle) -> u64 {
        let counts = match &mut self.cells {
            Cells::Dense(table) => with_kernel!(self.backend, _k => table.cover(&factor.columns)),
            Cells::Sparse(lists) => lists.cover(context, factor, &self.uncovered),
        };
        self.n_factors += 1;
        let mut total = 0;
        for (&column, &count) in factor.columns.iter().zip(&counts).filter(|(_, n)| **n > 0) {
            self.uncovered[column as usize] -= count;
            self.changed_at[column as usize] = self.n_factors;
            total += gain(context, column, count);
        }
        total
    }
}

fn gain(context: &Context, column: u32, rows: u32) -> u64 {
    u64::from(context.column_weight[column as usize]) * u64::from(rows)
}

/// Compares the cost of meeting every pair of columns as bitsets and through the row lists.
fn favours_bitsets(context: &Context) -> bool {
    let pairs = |lines: usize| (lines as f64).powi(2);
    let as_bitsets = pairs(context.columns.len()) * (context.rows.len() / 64 + 40) as f64;
    let as_lists: f64 = context.rows.iter().map(|row| pairs(row.len())).sum();
    // The table must also stay within a few bytes for each one.
    let is_small = context.rows.len() * context.columns.len() <= 64 * context.rows.items.len();
    is_small && as_bitsets <= 8.0 * as_lists
}
