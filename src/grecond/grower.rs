//! Growing one seed: the tests that spare most seeds of sparse data a table, and then the table.

use super::close_test::CloseTest;
use super::gaining_rows::GainingRows;
use super::growth::Growth;
use super::quick_test::QuickTest;
use super::seed_table::SeedTable;
use super::seeds::Seed;
use super::tuning::{
    LEAST_ROWS_FOR_CLOSE_TEST, LEAST_ROWS_TO_SKIP_TEST, MOST_WASTED_TESTS, SKIPPED_PER_TESTED,
};
use crate::bits::{Kernel, Stride, with_kernel};
use crate::context::cover::{Cover, Form};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// One thread's scratch memory, aligned so that no two threads share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Grower {
    quick_test: QuickTest,
    quick_record: TrackRecord,
    close_test: CloseTest,
    close_record: TrackRecord,
    seed_table: SeedTable,
    growth: Growth,
}

impl Grower {
    /// Adds columns to a seed for as long as that gains more.
    pub fn grow(
        &mut self,
        context: &Context,
        cover: &Cover,
        seed: &Seed,
        runtime: &Runtime,
    ) -> Result<Rectangle> {
        let (rows, table) = (&context.columns[seed.ticket.column as usize], &mut self.seed_table);
        // A seed that is too narrow must grow even at a loss.
        let is_narrow = context.width(&seed.columns) < context.minimum.width;
        let gain = if is_narrow { 0 } else { seed.ticket.gain };
        let grown = with_kernel!(runtime.backend, kernel => {
            match &cover.form {
                Form::Dense(source) => table.project_table(kernel, source, context, rows),
                Form::Sparse(cells) => {
                    let quick_test = || self.quick_test.may_grow(cells, context, seed);
                    if !is_narrow && self.quick_record.rules_out(rows.len(), quick_test)? {
                        return Ok(None);
                    }
                    let gaining = GainingRows::new(context, cells, rows)?;
                    let close_test = || kernel.call(
                        #[inline(always)]
                        || self.close_test.may_grow(context, &gaining, seed),
                    );
                    let is_tall = rows.len() >= LEAST_ROWS_FOR_CLOSE_TEST;
                    if !is_narrow && is_tall && self.close_record.rules_out(rows.len(), close_test)? {
                        return Ok(None);
                    }
                    table.project_lists(context, (rows, &gaining), gain, kernel.lanes())?;
                }
            }
            self.growth.grow(kernel, context, (table, rows), gain, &mut runtime.pacer())
        })?;
        Ok(grown
            .unwrap_or_else(|| Rectangle { rows: rows.to_vec(), columns: seed.columns.clone() }))
    }
}

/// How a test has lately done. One that seldom rules out a seed is mostly skipped.
#[derive(Default)]
struct TrackRecord {
    /// The rows of the seeds that it has let through, less those of the seeds that it has ruled out.
    wasted_rows: usize,
}

impl TrackRecord {
    /// Whether the test `may_grow` is tried on a seed with so many rows, and says no.
    fn rules_out(
        &mut self,
        n_rows: usize,
        may_grow: impl FnOnce() -> Result<bool>,
    ) -> Result<bool> {
        if n_rows >= LEAST_ROWS_TO_SKIP_TEST && self.wasted_rows > MOST_WASTED_TESTS * n_rows {
            self.wasted_rows -= n_rows / SKIPPED_PER_TESTED;
            Ok(false)
        } else if may_grow()? {
            self.wasted_rows += n_rows;
            Ok(false)
        } else {
            self.wasted_rows = self.wasted_rows.saturating_sub(n_rows);
            Ok(true)
        }
    }
}
