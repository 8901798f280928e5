//! The concepts of a single merged row: the rows that lie in no other row.

use super::tuning::{SIGNATURE_BLOCK, work};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::runtime::Pacer;

/// A row's columns modulo 64, which rule out most containments. A long row would fill the word
/// anyway, and gets all ones.
pub fn signature(columns: &[u32]) -> u64 {
    let bits = || columns.iter().fold(0, |all, column| all | 1 << (column % 64));
    if columns.len() > 64 { u64::MAX } else { bits() }
}

/// A pass over the rows of one column.
#[derive(Default)]
pub struct SingleRows {
    n_tried: usize,
    /// The signatures of the column's rows, side by side; empty until they are needed.
    signatures: Vec<u64>,
}

impl SingleRows {
    pub fn restart(&mut self) {
        self.n_tried = 0;
        self.signatures.clear();
    }

    /// The next row that starts with `column`, has the least size and lies in no other row.
    /// `signatures` has those of all rows.
    #[inline(always)]
    pub fn next(
        &mut self,
        context: &Context,
        signatures: &[u64],
        column: u32,
        pacer: &mut Pacer,
    ) -> Result<Option<u32>> {
        let rows = &context.columns[column as usize];
        while let Some(&row) = rows.get(self.n_tried) {
            let columns = &context.rows[row as usize];
            let starts_here = columns[0] == column;
            pacer.spend(work::SINGLE_ROW + if starts_here { rows.len() } else { 0 })?;
            self.n_tried += 1;
            if !starts_here
                || context.height(&[row]) < context.minimum.height
                || context.width(columns) < context.minimum.width
            {
                continue;
            }
            if self.signatures.is_empty() {
                self.signatures.extend(rows.iter().map(|&row| signatures[row as usize]));
            }
            // A long row's signature has bits that the row may lack, so it rules nothing out.
            let required = if columns.len() > 64 { 0 } else { signatures[row as usize] };
            if !self.has_superset(context, rows, columns, required) {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// Whether one of `rows` has all `columns` and more. Its signature must have the `required`
    /// bits.
    #[inline(always)]
    fn has_superset(
        &self,
        context: &Context,
        rows: &[u32],
        columns: &[u32],
        required: u64,
    ) -> bool {
        let contains = |(&other, signature): (&u32, &u64)| {
            required & !signature == 0 && {
                let longer = &context.rows[other as usize];
                longer.len() > columns.len() && lists::is_subset(columns, longer)
            }
        };
        // Blocks of a fixed size are compared as vectors.
        let mut blocks = rows.chunks(SIGNATURE_BLOCK).zip(self.signatures.chunks(SIGNATURE_BLOCK));
        blocks.any(
            #[inline(always)]
            |(rows, signatures)| {
                signatures.iter().fold(false, |any, signature| any | (required & !signature == 0))
                    && rows.iter().zip(signatures).any(contains)
            },
        )
    }
}
