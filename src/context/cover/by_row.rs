//! The uncovered ones of a narrow matrix as one vector for each row, in which a merged column is
//! repeated as often as it weighs. A row's weight is then one product, however large it is.

use super::table::Table;
use crate::bits::{self, Buffer, Kernel, Words};
use crate::context::merge::{Context, Rectangle};
use crate::context::tuning;
use crate::support::lists;

#[derive(Clone, Default)]
pub struct ByRow {
    /// The words of one vector.
    lanes: usize,
    /// A vector for each row, with the places of its uncovered ones.
    rows: Buffer,
    /// A vector for each column, with the places of its copies.
    places: Buffer,
}

impl ByRow {
    /// From the `table`'s uncovered ones, if a row fits in a vector of so many `lanes`, and
    /// weighing a column takes more than counting it.
    pub fn of(context: &Context, table: &Table, lanes: usize) -> Option<Self> {
        let width: usize = context.column_weight.iter().map(|&weight| weight as usize).sum();
        if width > 64 * lanes
            || context.rows.len() > tuning::MOST_ROWS_BY_ROW
            || table.weights.n_terms() <= table.words
        {
            return None;
        }
        let (mut rows, mut places, mut next) = (Buffer::default(), Buffer::default(), 0..);
        rows.resize(lanes * context.rows.len()).fill(0);
        places.resize(lanes * context.columns.len()).fill(0);
        for ((copies, &weight), column) in
            places.chunks_mut(lanes).zip(&context.column_weight).zip(0..)
        {
            next.by_ref().take(weight as usize).for_each(|place| bits::set(copies, place));
            bits::for_each(table.uncovered(column), |row| {
                bits::unite(&mut rows[lanes * row..], copies)
            });
        }
        Some(Self { lanes, rows, places })
    }

    pub fn cover(&mut self, factor: &Rectangle) {
        let (lanes, mut covered) = (self.lanes, vec![0; self.lanes]);
        for &column in &factor.columns {
            bits::unite(&mut covered, &self.places[lanes * column as usize..]);
        }
        for &row in &factor.rows {
            let words = self.rows[lanes * row as usize..].iter_mut();
            words.zip(&covered).for_each(|(word, covered)| *word &= !covered);
        }
    }

    /// As [`Table::gain`], in the set of `rows`.
    #[inline(always)]
    pub fn gain<K: Kernel>(
        &self,
        kernel: K,
        context: &Context,
        rows: &[u64],
        columns: &mut Vec<u32>,
    ) -> u64 {
        let (lanes, places, lines) = (K::Words::LEN, &self.places[..], &self.rows[..]);
        let [mut chosen, mut gaining, mut total] = [kernel.splat(0); 3];
        for &column in columns.iter() {
            chosen |= kernel.load(&places[lanes * column as usize..]);
        }
        bits::for_each(
            rows,
            #[inline(always)]
            |row| {
                let ones = chosen & kernel.load(&lines[lanes * row..]);
                gaining |= ones;
                total += ones.count_each().times(context.row_weight[row]);
            },
        );
        if context.minimum.width <= 1 && !(chosen ^ gaining).is_zero() {
            lists::keep(
                columns,
                #[inline(always)]
                |column| !(gaining & kernel.load(&places[lanes * column as usize..])).is_zero(),
            );
        }
        total.sum()
    }
}
