//! What any factors cover of the caller's matrix.

use super::matrix::Matrix;
use super::merge::Rectangle;
use super::tuning::work;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "comparing the factors with the table";

/// The ones and the zeros that some factors cover. Precovered cells count nowhere.
#[derive(Default)]
pub struct Account {
    /// For each factor, the ones and the zeros that no earlier one covers.
    pub ones: Vec<u64>,
    pub zeros: Vec<u64>,
    /// For each row, the ones that are not covered and the zeros that are.
    pub missed: Lists,
    pub added: Lists,
}

/// A cell of the row at hand; it is done once it is covered or precovered.
#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Zero,
    One,
    Done,
}

impl Matrix {
    /// The ones and the zeros that the `factors` cover together.
    pub fn covered_by(&self, factors: &[Rectangle], pacer: &mut Pacer) -> Result<(u64, u64)> {
        let account = self.account(factors, false, pacer)?;
        Ok((account.ones.iter().sum(), account.zeros.iter().sum()))
    }

    /// Goes through the `factors` in their order. The lists of cells are left empty unless
    /// `lists_cells`.
    pub fn account(
        &self,
        factors: &[Rectangle],
        lists_cells: bool,
        pacer: &mut Pacer,
    ) -> Result<Account> {
        let of_row = Lists::transpose(
            factors.iter().map(|factor| &factor.rows[..]),
            self.n_rows(),
            |row| row,
            pacer,
        )?;
        // Only the factors' columns get a place, since the matrix may have billions.
        let n_columns = factors.iter().map(|factor| factor.columns.len()).sum();
        let mut used: Vec<u32> = Vec::new();
        memory::reserve(&mut used, n_columns, PURPOSE)?;
        used.extend(factors.iter().flat_map(|factor| &factor.columns));
        used.sort_unstable();
        used.dedup();
        let place = |column: &u32| used.binary_search(column).ok();
        let mut places = Lists::with_room(factors.len(), n_columns)?;
        for factor in factors {
            places.push(factor.columns.iter().filter_map(place).map(|at| at as u32));
        }
        let mut account = Account {
            ones: memory::zeros(factors.len(), PURPOSE)?,
            zeros: memory::zeros(factors.len(), PURPOSE)?,
            ..Account::default()
        };
        let (mut cells, mut filled, mut added) = (Vec::new(), Vec::new(), Vec::new());
        memory::reserve(&mut cells, used.len(), PURPOSE)?;
        cells.resize(used.len(), Cell::Zero);
        memory::reserve(&mut added, used.len(), PURPOSE)?;
        for (row, row_factors) in of_row.iter().enumerate() {
            let (columns, precovered) = (self.rows.line(row), self.precovered_in(row));
            filled.clear();
            memory::reserve(&mut filled, columns.len(), PURPOSE)?;
            filled.extend(columns.iter().map(place));
            filled.iter().flatten().for_each(|&at| cells[at] = Cell::One);
            precovered.iter().filter_map(place).for_each(|at| cells[at] = Cell::Done);
            for &factor in row_factors {
                pacer.spend(places[factor as usize].len())?;
                for &at in &places[factor as usize] {
                    match std::mem::replace(&mut cells[at as usize], Cell::Done) {
                        Cell::One => account.ones[factor as usize] += 1,
                        Cell::Zero => {
                            account.zeros[factor as usize] += 1;
                            added.push(at);
                        }
                        Cell::Done => {}
                    }
                }
            }
            pacer.spend(work::SEARCHED_CELL * columns.len())?;
            if lists_cells {
                let is_missed = |(column, at): &(&u32, &Option<usize>)| {
                    at.map_or_else(
                        || precovered.binary_search(column).is_err(),
                        |at| cells[at] == Cell::One,
                    )
                };
                account.missed.reserve(1, columns.len())?;
                account
                    .missed
                    .push(columns.iter().zip(&filled).filter(is_missed).map(|cell| *cell.0));
                added.sort_unstable();
                account.added.reserve(1, added.len())?;
                account.added.push(added.iter().map(|&at| used[at as usize]));
            }
            filled
                .iter()
                .flatten()
                .copied()
                .chain(added.drain(..).map(|at| at as usize))
                .for_each(|at| cells[at] = Cell::Zero);
        }
        Ok(account)
    }
}
