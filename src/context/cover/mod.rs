//! Which ones of a merged matrix no factor covers yet.

mod by_row;
mod sparse;
mod table;

use by_row::ByRow;
pub use sparse::{Sparse, UncoveredOnes, column_of, is_uncovered};
pub use table::{ScoreBuffers, Table};

use crate::bits::{self, Backend, with_kernel};
use crate::context::merge::{Context, Rectangle};
use crate::context::tuning;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::runtime::Runtime;

/// How the ones are stored.
#[derive(Clone)]
pub enum Form {
    Dense(Table),
    Sparse(Sparse),
}

/// The form in which a single rectangle is looked up.
enum Lookup<'a> {
    Table(&'a Table),
    Lists(&'a Sparse),
}

/// The ones of a context, and which of them the factors so far have left uncovered.
#[derive(Clone)]
pub struct Cover {
    pub form: Form,
    /// A small matrix has a table beside its lists, since bitsets score and close a rectangle
    /// faster.
    side_table: Option<Table>,
    /// It is made only on request; see [`Self::expect_scoring`].
    by_row: Option<ByRow>,
    /// For each column, the weight of the rows that have it.
    pub support: Vec<u32>,
    /// For each column, the weight of the rows in which its one is uncovered.
    pub uncovered: Vec<u32>,
    /// For each column, how many factors there were when it last lost an uncovered one.
    changed_at: Vec<u32>,
    pub n_factors: u32,
    backend: Backend,
}

impl Cover {
    /// The cover by the factors `start`.
    pub fn new(context: &Context, start: &[Rectangle], runtime: &Runtime) -> Result<Self> {
        let (mut pacer, lanes) = (runtime.pacer(), runtime.backend.lanes());
        let (mut form, side_table) = if favours_bitsets(context) {
            (Form::Dense(Table::of(context, lanes, &mut pacer)?), None)
        } else {
            let table = affords_both(context).then(|| Table::of(context, lanes, &mut pacer));
            (Form::Sparse(Sparse::of(context, runtime)?), table.transpose()?)
        };
        log::debug!(
            "a new cover of {} × {} merged lines with {} ones is kept as {}",
            context.rows.len(),
            context.columns.len(),
            context.rows.items.len(),
            match (&form, &side_table) {
                (Form::Dense(_), _) => "bitsets",
                (Form::Sparse(_), Some(_)) => "lists, with bitsets beside them for scoring",
                (Form::Sparse(_), None) => "lists",
            }
        );
        let support: Vec<_> =
            context.columns.iter().map(|rows| context.height(rows) as u32).collect();
        let mut uncovered = support.clone();
        for (columns, weight) in context.precovered.iter().zip(&context.row_weight) {
            columns.iter().for_each(|&column| uncovered[column as usize] -= weight);
        }
        if let Form::Sparse(cells) = &mut form
            && !context.precovered.is_empty()
        {
            cells.precover(context, &uncovered);
        }
        let mut cover = Self {
            form,
            side_table,
            by_row: None,
            uncovered,
            support,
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

    /// Prepares for scoring far more rectangles than there are rows.
    pub fn expect_scoring(&mut self, context: &Context) {
        if let Lookup::Table(table) = self.lookup() {
            self.by_row = ByRow::of(context, table, self.backend.lanes());
        }
    }

    /// Drops finished columns from the row lists, if there are enough of them to pay for the pass.
    pub fn tidy(&mut self, runtime: &Runtime) -> Result<()> {
        match &mut self.form {
            Form::Dense(_) => Ok(()),
            Form::Sparse(cells) => cells.sweep(runtime),
        }
    }

    pub fn is_dense(&self) -> bool {
        matches!(self.form, Form::Dense(_))
    }

    pub fn n_uncovered(&self, context: &Context) -> u64 {
        self.uncovered.iter().zip(0..).map(|(&rows, column)| gain(context, column, rows)).sum()
    }

    /// The form in which a single rectangle is looked up fastest.
    fn lookup(&self) -> Lookup<'_> {
        match (&self.form, &self.side_table) {
            (Form::Dense(table), _) | (_, Some(table)) => Lookup::Table(table),
            (Form::Sparse(cells), None) => Lookup::Lists(cells),
        }
    }

    /// Whether one of `columns` has lost uncovered ones since there were `n_factors` factors.
    pub fn changed_since(&self, columns: &[u32], n_factors: u32) -> bool {
        columns.iter().any(|&column| self.changed_at[column as usize] > n_factors)
    }

    /// The gain of the tallest rectangle with the sorted `columns`. Columns that add nothing to
    /// it are removed, unless factors must be wide.
    pub fn score(
        &self,
        context: &Context,
        columns: &mut Vec<u32>,
        buffers: &mut ScoreBuffers,
    ) -> u64 {
        self.drop_finished(context, columns);
        self.gain_up_to(context, columns, u64::MAX, buffers)
    }

    /// Removes the columns without an uncovered one, unless factors must be wide.
    #[inline(always)]
    pub fn drop_finished(&self, context: &Context, columns: &mut Vec<u32>) {
        if context.minimum.width <= 1 {
            lists::keep(columns, |column| self.uncovered[column as usize] > 0);
        }
    }

    /// The most that `columns` can gain in rows of this `height`.
    #[inline(always)]
    pub fn bound(&self, context: &Context, columns: &[u32], height: u64) -> u64 {
        let most = |&column: &u32| {
            gain(context, column, self.uncovered[column as usize].min(height as u32))
        };
        columns.iter().map(most).sum()
    }

    /// As [`Self::score`], for columns that are not finished and a caller who has already seen the
    /// rectangles taller than `height`. The answer is zero if the rows of all `columns` weigh more,
    /// and may be zero if the rows of those that add something do.
    #[inline(always)]
    pub fn gain_up_to(
        &self,
        context: &Context,
        columns: &mut Vec<u32>,
        height: u64,
        buffers: &mut ScoreBuffers,
    ) -> u64 {
        match (&columns[..], self.lookup()) {
            ([], _) => 0,
            (&[only], _) if u64::from(self.support[only as usize]) > height => 0,
            (&[only], _) => self.gain_of_column(context, only),
            (_, Lookup::Table(table)) => with_kernel!(self.backend, kernel => {
                if table.height(kernel, columns, buffers) > height {
                    return 0;
                }
                let width = columns.len();
                let total = match &self.by_row {
                    Some(by_row) if table.favours_rows(kernel, buffers, width) => {
                        by_row.gain(kernel, context, &buffers.rows, columns)
                    }
                    _ => table.gain(kernel, context, columns, buffers),
                };
                let may_grow = height < u64::MAX && (1..width).contains(&columns.len());
                if may_grow && table.height(kernel, columns, buffers) > height { 0 } else { total }
            }),
            (_, Lookup::Lists(cells)) => {
                let rows = lists::intersection(&context.columns, columns);
                if context.height(&rows) > height {
                    return 0;
                }
                cells.gain(context, &rows, columns)
            }
        }
    }

    /// What a column would gain with all its rows.
    pub fn gain_of_column(&self, context: &Context, column: u32) -> u64 {
        gain(context, column, self.uncovered[column as usize])
    }

    /// What the concept would gain as the next factor.
    pub fn gain_of(&self, context: &Context, concept: &Rectangle) -> u64 {
        if let [only] = concept.columns[..] {
            return self.gain_of_column(context, only);
        }
        let mut columns = concept.columns.clone();
        match self.lookup() {
            Lookup::Table(_) => {
                self.gain_up_to(context, &mut columns, u64::MAX, &mut ScoreBuffers::default())
            }
            Lookup::Lists(cells) => {
                columns.retain(|&column| self.uncovered[column as usize] > 0);
                cells.gain(context, &concept.rows, &mut columns)
            }
        }
    }

    /// As [`Context::concept_of`], but on bitsets where there are any.
    pub fn concept_of(&self, context: &Context, columns: &[u32]) -> Rectangle {
        match self.lookup() {
            Lookup::Table(table) => {
                with_kernel!(self.backend, kernel => table.close(kernel, context, columns))
            }
            Lookup::Lists(_) => context.concept_of(columns),
        }
    }

    /// The rows that have all `columns`.
    pub fn rows_of(&self, context: &Context, columns: &[u32]) -> Vec<u32> {
        match self.lookup() {
            Lookup::Table(table) if columns.len() > 1 => {
                with_kernel!(self.backend, kernel => bits::members(&table.rows_of(kernel, columns)))
            }
            _ => lists::intersection(&context.columns, columns),
        }
    }

    /// Covers a concept and returns its gain.
    pub fn add(&mut self, context: &Context, factor: &Rectangle) -> u64 {
        let (backend, left) = (self.backend, &self.uncovered);
        let cover =
            |table: &mut Table| with_kernel!(backend, kernel => table.cover(kernel, factor, left));
        let counts = match &mut self.form {
            Form::Dense(table) => cover(table),
            Form::Sparse(lists) => {
                self.side_table.as_mut().map(cover);
                lists.cover(context, factor, left)
            }
        };
        self.by_row.iter_mut().for_each(|by_row| by_row.cover(factor));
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
    let as_bitsets =
        pairs(context.columns.len()) * (context.rows.len() / 64 + tuning::WORDS_OF_OVERHEAD) as f64;
    let as_lists: f64 = context.rows.iter().map(|row| pairs(row.len())).sum();
    let n_cells = context.rows.len() * context.columns.len();
    let is_small = n_cells <= tuning::MOST_CELLS_PER_ONE * context.rows.items.len();
    is_small && as_bitsets <= tuning::WORDS_PER_PAIR_OF_ONES * as_lists
}

/// Whether a table is small enough to keep beside the lists.
fn affords_both(context: &Context) -> bool {
    let by_ones = tuning::MOST_CELLS_PER_ONE_BESIDE_LISTS * context.rows.items.len();
    context.rows.len() * context.columns.len() <= tuning::MOST_CELLS_BESIDE_LISTS.min(by_ones)
}
