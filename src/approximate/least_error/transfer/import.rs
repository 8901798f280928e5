//! From factors in the caller's numbering to a tiling that is no worse.
//!
//! Factors may treat equal lines differently, and a tiling of merged lines cannot. So a merged line
//! gets the factors of the member that fares best.

use std::sync::Arc;

use crate::approximate::least_error::costs::{Count, Zeros};
use crate::approximate::least_error::editor::Editor;
use crate::approximate::least_error::grid::{COLUMNS, ROWS, SIDES};
use crate::approximate::least_error::tiling::{Tile, Tiling};
use crate::bits;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "the factors to start from";

/// The factors of the caller's lines on one side. Its size does not depend on the number of lines,
/// which may be far larger than that of the ones.
struct Holdings {
    /// The lines that have a factor, sorted.
    lines: Vec<u32>,
    factors: Lists,
}

impl Holdings {
    fn new<'a>(
        lines_of_factors: impl DoubleEndedIterator<Item = &'a [u32]> + ExactSizeIterator + Clone + Sync,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let mut lines = Vec::new();
        memory::reserve(&mut lines, lines_of_factors.clone().map(<[_]>::len).sum(), PURPOSE)?;
        lines.extend(lines_of_factors.clone().flatten());
        lines.sort_unstable();
        lines.dedup();
        let place = |line| lines.partition_point(|&other| other < line) as u32;
        let factors = Lists::transpose(lines_of_factors, lines.len(), place, pacer)?;
        Ok(Self { lines, factors })
    }

    /// Each set of factors that one of `members` has.
    fn choices(&self, members: &[u32]) -> Vec<&[u32]> {
        let of = |line| self.lines.binary_search(line).map_or(&[][..], |at| &self.factors[at]);
        let mut choices: Vec<_> = members.iter().map(of).collect();
        choices.sort_unstable();
        choices.dedup();
        choices
    }
}

impl Editor<'_> {
    /// Where zeros are forbidden, the factors lose the rows or the columns that have any.
    pub fn import(
        &mut self,
        factors: &[Rectangle],
        matrix: &Matrix,
        context: &Context,
    ) -> Result<Tiling> {
        let n_words: usize = self.grid.sides.iter().map(|side| side.words()).sum();
        memory::require(factors.len() * n_words * size_of::<u64>(), PURPOSE)?;
        let mut tiles: Vec<_> = factors.iter().map(|_| Arc::new(Tile::empty(self.grid))).collect();
        self.import_rows(&mut tiles, factors, matrix, context)?;
        self.import_columns(&mut tiles, factors, context)?;
        let has_zeros = |editor: &mut Self| tiles.iter().any(|tile| editor.has_zeros(tile));
        if self.grid.costs.zeros == Zeros::Priced || !has_zeros(self) {
            return self.tiling_of(tiles);
        }
        let [by_rows, by_columns] = SIDES.map(|side| {
            let mut tiles = tiles.clone();
            tiles.iter_mut().for_each(|tile| self.trim(Arc::make_mut(tile), side));
            self.tiling_of(tiles)
        });
        Ok(std::cmp::max_by_key(by_columns?, by_rows?, |tiling| tiling.worth))
    }

    /// The columns are still the caller's here, so rows are judged on the caller's matrix.
    fn import_rows(
        &mut self,
        tiles: &mut [Arc<Tile>],
        factors: &[Rectangle],
        matrix: &Matrix,
        context: &Context,
    ) -> Result<()> {
        let holdings = Holdings::new(factors.iter().map(|f| &f.rows[..]), &mut self.pacer)?;
        for row in 0..context.rows.len() {
            let members =
                context.expand(&Rectangle { rows: vec![row as u32], columns: vec![] }).rows;
            let (mut work, costs) = (members.len(), self.grid.costs);
            let chosen = best_of(holdings.choices(&members), |choice| {
                let mut covered: Vec<u32> =
                    choice.iter().flat_map(|&f| &factors[f as usize].columns).copied().collect();
                work += covered.len();
                covered.sort_unstable();
                covered.dedup();
                costs.worth(count_in_row(matrix, members[0] as usize, covered))
            });
            self.give(tiles, chosen, ROWS, row);
            self.pacer.spend(work)?;
        }
        tiles.iter_mut().for_each(|tile| Arc::make_mut(tile).refresh(self.grid, ROWS));
        Ok(())
    }

    fn import_columns(
        &mut self,
        tiles: &mut [Arc<Tile>],
        factors: &[Rectangle],
        context: &Context,
    ) -> Result<()> {
        let holdings = Holdings::new(factors.iter().map(|f| &f.columns[..]), &mut self.pacer)?;
        for (column, copies) in self.grid.sides[COLUMNS].copies.iter().enumerate() {
            let merged = Rectangle { rows: vec![], columns: vec![column as u32] };
            let chosen = best_of(holdings.choices(&context.expand(&merged).columns), |choice| {
                self.worth_for_line(tiles, choice, COLUMNS, copies[0] as usize)
            });
            self.give(tiles, chosen, COLUMNS, column);
            self.pace()?;
        }
        tiles.iter_mut().for_each(|tile| Arc::make_mut(tile).refresh(self.grid, COLUMNS));
        Ok(())
    }

    /// Puts a merged line into the `chosen` tiles, unless it has no one to gain by them.
    fn give(&self, tiles: &mut [Arc<Tile>], chosen: &[u32], side: usize, line: usize) {
        let lines = &self.grid.sides[side];
        for &copy in lines.copies[line].iter().filter(|&&c| bits::get(&lines.filled, c as usize)) {
            for &tile in chosen {
                bits::set(&mut Arc::make_mut(&mut tiles[tile as usize]).sets[side], copy as usize);
            }
        }
    }
}

/// Spares the weighing where there is only one choice, as there mostly is.
fn best_of(choices: Vec<&[u32]>, mut worth: impl FnMut(&[u32]) -> i64) -> &[u32] {
    match choices[..] {
        [only] => only,
        _ => choices.into_iter().max_by_key(|choice| worth(choice)).unwrap_or_default(),
    }
}

/// What one of the caller's rows has in the sorted `columns`.
fn count_in_row(matrix: &Matrix, row: usize, mut columns: Vec<u32>) -> Count {
    let n_cells = columns.len() as i64;
    lists::retain_common(&mut columns, matrix.rows.line(row));
    let n_filled = columns.len() as i64;
    lists::retain_common(&mut columns, matrix.precovered_in(row));
    Count { ones: n_filled - columns.len() as i64, zeros: n_cells - n_filled }
}
