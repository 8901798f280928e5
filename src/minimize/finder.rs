//! Listing the cells of a rectangle, on which both searches spend most of their time.

use super::problem::Problem;
use super::tuning::{CELLS_PER_LOOKUP, COLUMN_ROUTE_SAVING, work};

/// Scratch memory, and the answer of the last call. It works on the remainder of a reduction, whose
/// cells are listed by column too.
#[derive(Default)]
pub struct Finder {
    /// For each line, whether the rectangle has it; false between calls.
    has_row: Vec<bool>,
    has_column: Vec<bool>,
    cells: Vec<usize>,
    n_found: usize,
}

impl Finder {
    /// The cells that were found. Their order depends on the route, so a caller sorts what it
    /// keeps.
    pub fn cells(&self) -> &[usize] {
        &self.cells[..self.n_found]
    }

    /// Finds the cells that can share a rectangle with `cell`, itself included, and returns the
    /// work.
    pub fn find_neighbours(&mut self, problem: &Problem, cell: usize) -> usize {
        let (row, column) = problem.place(cell);
        self.find(problem, &problem.columns[column as usize], &problem.rows[row as usize])
    }

    /// Finds the cells among `rows` and `columns`. Returns the work of doing so row by row, even if
    /// the columns are quicker, so that the choice between the two steers no search.
    pub fn find(&mut self, problem: &Problem, rows: &[u32], columns: &[u32]) -> usize {
        let reading = |&row: &u32| match problem.needed.span(row as usize).len() {
            len if favours_lookups(len, columns) => CELLS_PER_LOOKUP * columns.len(),
            len => work::CELLS_PER_ROW + len,
        };
        let by_rows = columns.len() + rows.iter().map(reading).sum::<usize>();
        let height = |&column: &u32| problem.needed_rows.span(column as usize).len();
        let in_columns: usize = columns.iter().map(height).sum();
        if COLUMN_ROUTE_SAVING * (in_columns + work::CELLS_PER_ROW * columns.len()) < by_rows {
            self.find_by_columns(problem, rows, columns, in_columns);
        } else {
            self.find_by_rows(problem, rows, columns);
        }
        work::READ_CELL * by_rows
    }

    fn find_by_rows(&mut self, problem: &Problem, rows: &[u32], columns: &[u32]) {
        self.has_column.resize(problem.columns.len(), false);
        columns.iter().for_each(|&column| self.has_column[column as usize] = true);
        let mut found = 0;
        for &row in rows {
            let span = problem.needed.span(row as usize);
            if self.cells.len() < found + span.len() {
                self.cells.resize(found + span.len(), 0);
            }
            let (needed, cells) = (&problem.needed.items[span.clone()], &mut self.cells[..]);
            if favours_lookups(span.len(), columns) {
                for place in columns.iter().filter_map(|c| needed.binary_search(c).ok()) {
                    cells[found] = span.start + place;
                    found += 1;
                }
                continue;
            }
            for (cell, &column) in span.zip(needed) {
                // Every cell is written and only a selected one kept, so the loop is branch-free.
                cells[found] = cell;
                found += usize::from(self.has_column[column as usize]);
            }
        }
        self.n_found = found;
        columns.iter().for_each(|&column| self.has_column[column as usize] = false);
    }

    /// For rows that are long beside the `columns`, which have so many cells in all.
    fn find_by_columns(
        &mut self,
        problem: &Problem,
        rows: &[u32],
        columns: &[u32],
        n_cells: usize,
    ) {
        self.has_row.resize(problem.rows.len(), false);
        rows.iter().for_each(|&row| self.has_row[row as usize] = true);
        if self.cells.len() < n_cells {
            self.cells.resize(n_cells, 0);
        }
        let (cells, mut found) = (&mut self.cells[..], 0);
        for &column in columns {
            let span = problem.needed_rows.span(column as usize);
            let in_column = &problem.cells_by_column[span.clone()];
            for (&cell, &row) in in_column.iter().zip(&problem.needed_rows.items[span]) {
                // As above, every cell is written and only a selected one kept.
                cells[found] = cell;
                found += usize::from(self.has_row[row as usize]);
            }
        }
        self.n_found = found;
        rows.iter().for_each(|&row| self.has_row[row as usize] = false);
    }
}

/// Whether a row of so many cells is quicker to search for each of the `columns` than to read.
#[inline]
fn favours_lookups(n_cells: usize, columns: &[u32]) -> bool {
    CELLS_PER_LOOKUP * columns.len() < n_cells
}
