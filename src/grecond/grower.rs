//! Growing one seed: the checks that spare most seeds of sparse data a table, and then the table.

use super::coarse_check::CoarseCheck;
use super::fine_check::FineCheck;
use super::gaining_rows::GainingRows;
use super::growth::Growth;
use super::seed_table::SeedTable;
use super::seeds::Seed;
use super::tuning::{
    LEAST_ROWS_FOR_FINE_CHECK, LEAST_ROWS_TO_SKIP_CHECK, MOST_WASTED_CHECKS, SKIPPED_PER_CHECKED,
};
use crate::bits::{Kernel, Stride, with_kernel};
use crate::context::cover::{Cover, Form, Sparse};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// One thread's scratch memory, aligned so that no two threads share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Grower {
    coarse_check: CoarseCheck,
    coarse_record: TrackRecord,
    fine_check: FineCheck,
    fine_record: TrackRecord,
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
        let rows = &context.columns[seed.ticket.column as usize];
        // A seed that is too narrow must grow even at a loss.
        let is_narrow = context.width(&seed.columns) < context.minimum.width;
        let gain = if is_narrow { 0 } else { seed.ticket.gain };
        let grown = with_kernel!(runtime.backend, kernel => {
            match &cover.form {
                Form::Dense(table) => self.seed_table.project_table(kernel, table, context, rows),
                Form::Sparse(cells) => {
                    if !is_narrow && self.coarse_check_rules_out(cells, context, seed)? {
                        return Ok(None);
                    }
                    let gaining = GainingRows::new(context, cells, rows)?;
                    if !is_narrow && self.fine_check_rules_out(kernel, context, &gaining, seed)? {
                        return Ok(None);
                    }
                    self.seed_table.project_lists(context, (rows, &gaining), gain, kernel.lanes())?;
                }
            }
            self.growth.grow(kernel, context, (&self.seed_table, rows), gain, &mut runtime.pacer())
        })?;
        Ok(grown
            .unwrap_or_else(|| Rectangle { rows: rows.to_vec(), columns: seed.columns.clone() }))
    }

    fn coarse_check_rules_out(
        &mut self,
        cells: &Sparse,
        context: &Context,
        seed: &Seed,
    ) -> Result<bool> {
        let n_rows = context.columns[seed.ticket.column as usize].len();
        self.coarse_record.rules_out(n_rows, || self.coarse_check.may_grow(cells, context, seed))
    }

    fn fine_check_rules_out(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        gaining: &GainingRows,
        seed: &Seed,
    ) -> Result<bool> {
        let n_rows = context.columns[seed.ticket.column as usize].len();
        let may_grow = || {
            kernel.call(
                #[inline(always)]
                || self.fine_check.may_grow(context, gaining, seed),
            )
        };
        Ok(n_rows >= LEAST_ROWS_FOR_FINE_CHECK && self.fine_record.rules_out(n_rows, may_grow)?)
    }
}

/// How a check has lately done. One that seldom rules out a seed is mostly skipped.
#[derive(Default)]
struct TrackRecord {
    /// The rows of the seeds that it has let through, less those of the seeds that it has ruled
    /// out.
    wasted_rows: usize,
}

impl TrackRecord {
    /// Whether the check `may_grow` is tried on a seed with so many rows, and says no.
    fn rules_out(
        &mut self,
        n_rows: usize,
        may_grow: impl FnOnce() -> Result<bool>,
    ) -> Result<bool> {
        if n_rows >= LEAST_ROWS_TO_SKIP_CHECK && self.wasted_rows > MOST_WASTED_CHECKS * n_rows {
            self.wasted_rows -= n_rows / SKIPPED_PER_CHECKED;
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
