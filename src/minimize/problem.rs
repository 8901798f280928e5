//! A part of the matrix, and those of its ones that still need a factor.

use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

/// What happens to a member of the set that a search works on.
#[derive(Clone, Copy)]
pub enum Change {
    Join,
    Leave,
}

impl Change {
    /// A count of members, after this change to one of them.
    #[inline]
    pub fn applied_to(self, count: u32) -> u32 {
        match self {
            Self::Join => count + 1,
            Self::Leave => count - 1,
        }
    }
}

/// A factor may use any of its ones, but only the *needed* ones have to be covered.
#[derive(Clone)]
pub struct Problem {
    /// The ones, by row and by column, in this part's numbering.
    pub rows: Lists,
    pub columns: Lists,
    /// The context's number for each line, rising.
    pub row_ids: Vec<u32>,
    pub column_ids: Vec<u32>,
    /// The needed columns of each row. A *cell* is a place among its items.
    pub needed: Lists,
    /// The row of each cell.
    row_of: Vec<u32>,
    /// The needed rows of each column, and the cell for each of its items. They are empty until
    /// [`Self::index_columns`].
    pub needed_rows: Lists,
    pub cells_by_column: Vec<usize>,
}

impl Problem {
    /// Keeps the lines that have a needed one.
    pub fn new(
        rows: &Lists,
        needed: &Lists,
        row_ids: &[u32],
        column_ids: &[u32],
        pacer: &mut Pacer,
    ) -> Result<Self> {
        // Lists that are collected may grow to twice their size. The ones are copied once, and the
        // needed ones twice, at four bytes each.
        memory::require(8 * rows.items.len() + 16 * needed.items.len(), "the ones to cover")?;
        pacer.spend(rows.items.len())?;
        let mut is_kept = vec![false; column_ids.len()];
        needed.items.iter().for_each(|&column| is_kept[column as usize] = true);
        let (mut places, mut kept_ids) = (vec![None; column_ids.len()], Vec::new());
        for column in (0..column_ids.len()).filter(|&column| is_kept[column]) {
            places[column] = Some(kept_ids.len() as u32);
            kept_ids.push(column_ids[column]);
        }
        let kept_rows = || (0..rows.len()).filter(|&row| !needed[row].is_empty());
        let renumber = |lists: &Lists| -> Lists {
            kept_rows().map(|row| lists[row].iter().filter_map(|&c| places[c as usize])).collect()
        };
        let (rows, needed) = (renumber(rows), renumber(needed));
        let row_of = needed.iter().zip(0..).flat_map(|(cells, row)| cells.iter().map(move |_| row));
        Ok(Self {
            columns: rows.transposed(kept_ids.len(), pacer)?,
            rows,
            row_ids: kept_rows().map(|row| row_ids[row]).collect(),
            column_ids: kept_ids,
            row_of: row_of.collect(),
            needed,
            needed_rows: Lists::default(),
            cells_by_column: Vec::new(),
        })
    }

    /// All of a context, whose precovered cells are not needed.
    pub fn of_context(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let all = |lines: &Lists| (0..lines.len() as u32).collect::<Vec<_>>();
        let rows = &context.rows;
        Self::new(rows, &context.needed_ones()?, &all(rows), &all(&context.columns), pacer)
    }

    /// Lists the cells by column too, which only the searches need and not the reductions.
    pub fn index_columns(&mut self, pacer: &mut Pacer) -> Result<()> {
        self.needed_rows = self.needed.transposed(self.columns.len(), pacer)?;
        memory::reserve(&mut self.cells_by_column, self.row_of.len(), "the ones to cover")?;
        let mut next_cells = self.needed.offsets.clone();
        for &row in &self.needed_rows.items {
            self.cells_by_column.push(next_cells[row as usize]);
            next_cells[row as usize] += 1;
        }
        Ok(())
    }

    pub fn n_cells(&self) -> usize {
        self.row_of.len()
    }

    /// The row and the column of a cell.
    pub fn place(&self, cell: usize) -> (u32, u32) {
        (self.row_of[cell], self.needed.items[cell])
    }

    /// Whether there is a one in this place, needed or not.
    pub fn has(&self, row: u32, column: u32) -> bool {
        self.rows[row as usize].binary_search(&column).is_ok()
    }

    /// All rows that have the columns of a rectangle of ones.
    pub fn rows_with(&self, rectangle: &Rectangle) -> Vec<u32> {
        lists::closure((&self.columns, &self.rows), &rectangle.columns, &rectangle.rows)
    }

    /// All columns that have the rows of a rectangle of ones.
    pub fn columns_with(&self, rectangle: &Rectangle) -> Vec<u32> {
        lists::closure((&self.rows, &self.columns), &rectangle.rows, &rectangle.columns)
    }

    /// The tallest concept with the sorted `columns`.
    pub fn close_columns(&self, columns: &[u32]) -> Rectangle {
        let rows = lists::intersection(&self.columns, columns);
        Rectangle { columns: lists::closure((&self.rows, &self.columns), &rows, columns), rows }
    }

    /// The widest concept with the sorted `rows`.
    pub fn close_rows(&self, rows: &[u32]) -> Rectangle {
        let columns = lists::intersection(&self.rows, rows);
        Rectangle { rows: lists::closure((&self.columns, &self.rows), &columns, rows), columns }
    }

    /// A cover by one concept for each line of the shorter side.
    pub fn cover_by_lines(&self, runtime: &Runtime) -> Result<Vec<Rectangle>> {
        let mut cover = Vec::new();
        for line in 0..self.columns.len().min(self.rows.len()) as u32 {
            runtime.check()?;
            cover.push(if self.columns.len() <= self.rows.len() {
                self.close_columns(&[line])
            } else {
                self.close_rows(&[line])
            });
        }
        Ok(cover)
    }

    /// A rectangle of this part in the context's numbering.
    pub fn export(&self, rectangle: &Rectangle) -> Rectangle {
        let ids =
            |lines: &[u32], ids: &[u32]| lines.iter().map(|&line| ids[line as usize]).collect();
        Rectangle {
            rows: ids(&rectangle.rows, &self.row_ids),
            columns: ids(&rectangle.columns, &self.column_ids),
        }
    }

    /// A concept of this part over those of the context's sorted `columns` that it has.
    pub fn import(&self, columns: &[u32]) -> Option<Rectangle> {
        let place = |id| self.column_ids.binary_search(id).ok().map(|place| place as u32);
        let columns: Vec<u32> = columns.iter().filter_map(place).collect();
        Some(self.close_columns(&columns)).filter(|concept| !concept.rows.is_empty())
    }
}
