//! The rows that have a known factor in full. They hold it in every result, as in the exact methods.

use crate::context::matrix::Matrix;
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::runtime::Pacer;

/// The factors with the `known` columns, each with the rows that have no zero there.
pub fn in_full(matrix: &Matrix, known: &Lists, pacer: &mut Pacer) -> Result<Vec<Rectangle>> {
    if known.is_empty() {
        return Ok(Vec::new());
    }
    rectangles(&matrix.factors_of_rows(known, pacer)?, known, pacer)
}

/// Gives the first of the `factors`, which are the known ones, the rows that have them `in_full`.
pub fn add_full_rows(factors: &mut [Rectangle], in_full: &[Rectangle]) {
    for (factor, full) in factors.iter_mut().zip(in_full) {
        factor.rows.extend_from_slice(&full.rows);
        factor.rows.sort();
        factor.rows.dedup();
    }
}

/// The factors with these `columns`, given the ones that each row has `held`.
pub fn rectangles(held: &Lists, columns: &Lists, pacer: &mut Pacer) -> Result<Vec<Rectangle>> {
    let rows = Lists::transpose(held.iter(), columns.len(), |factor| factor, pacer)?;
    let rectangle = |(rows, columns): (&[u32], &[u32])| Rectangle {
        rows: rows.to_vec(),
        columns: columns.to_vec(),
    };
    Ok(rows.iter().zip(columns.iter()).map(rectangle).collect())
}
