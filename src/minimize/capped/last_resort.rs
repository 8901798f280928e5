//! A cover within the caps that takes no search, for when time is too short for one.

use crate::context::merge::Rectangle;
use crate::minimize::problem::Problem;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// Each row gets its ones, cut up to fit. If that makes fewer factors, the *short* rows, whose
/// budget allows it, share a factor for each column instead. The cover is in the context's
/// numbering.
pub fn cover_by_lines(
    whole: &Problem,
    budgets: Option<&[usize]>,
    most_columns: usize,
    pacer: &mut Pacer,
) -> Result<Vec<Rectangle>> {
    let (needed, n_rows) = (&whole.needed, whole.rows.len());
    let is_short = |row: usize| budgets.is_none_or(|budgets| needed[row].len() <= budgets[row]);
    let of_short_rows = (0..n_rows).map(|row| if is_short(row) { &needed[row] } else { &[][..] });
    let by_column = Lists::transpose(of_short_rows, whole.columns.len(), |column| column, pacer)?;
    let pieces = |row: usize| needed[row].chunks(most_columns);
    let n_pieces: usize =
        (0..n_rows).filter(|&row| is_short(row)).map(|row| pieces(row).len()).sum();
    let uses_columns = by_column.iter().filter(|rows| !rows.is_empty()).count() < n_pieces;
    let cut_rows = (0..n_rows).filter(|&row| !(uses_columns && is_short(row)));
    let n_factors =
        whole.columns.len() + cut_rows.clone().map(|row| pieces(row).len()).sum::<usize>();
    memory::require_vectors(4 * n_factors, n_factors + whole.n_cells(), "the first cover")?;
    let of_rows = cut_rows.flat_map(|row| {
        pieces(row).map(move |piece| Rectangle { rows: vec![row as u32], columns: piece.to_vec() })
    });
    let of_columns = by_column.iter().zip(0..).filter(|(rows, _)| uses_columns && !rows.is_empty());
    let of_columns =
        of_columns.map(|(rows, column)| Rectangle { rows: rows.to_vec(), columns: vec![column] });
    Ok(of_columns.chain(of_rows).map(|factor| whole.export(&factor)).collect())
}
