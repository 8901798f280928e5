//! Factors that are given by their columns.

use super::classes::Classes;
use super::matrix::Matrix;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "the known factors";

impl Matrix {
    /// For each row, the `factors` whose sorted columns it has in full. None of them is empty.
    pub fn factors_of_rows(&self, factors: &Lists, pacer: &mut Pacer) -> Result<Lists> {
        let mut firsts: Vec<(u32, u32)> = Vec::new();
        memory::reserve(&mut firsts, factors.len(), PURPOSE)?;
        firsts.extend(factors.iter().map(|columns| columns[0]).zip(0..));
        firsts.sort_unstable();
        let (mut held, mut own) = (Lists::default(), Vec::new());
        memory::reserve(&mut own, factors.len(), PURPOSE)?;
        for row in (0..self.n_rows()).map(|row| self.rows.line(row)) {
            own.clear();
            for &column in row {
                let starting = &firsts[firsts.partition_point(|first| first.0 < column)..];
                for &(_, factor) in starting.iter().take_while(|first| first.0 == column) {
                    pacer.spend(16)?;
                    own.extend(lists::is_subset(&factors[factor as usize], row).then_some(factor));
                }
            }
            pacer.spend(8 * row.len())?;
            own.sort_unstable();
            held.reserve(1, own.len())?;
            held.push(own.iter().copied());
        }
        Ok(held)
    }

    /// Precovers the cells of the factors that the rows hold, and returns each factor's gain.
    pub fn precover_factors(
        &mut self,
        factors: &Lists,
        held: &Lists,
        pacer: &mut Pacer,
    ) -> Result<Vec<u64>> {
        let (mut precovered, mut gains) =
            (Classes::default(), memory::zeros(factors.len(), PURPOSE)?);
        let (mut cells, mut columns) = (Vec::new(), Vec::new());
        for row in 0..self.n_rows() {
            let widths = held[row].iter().map(|&factor| factors[factor as usize].len());
            let n_cells = self.precovered_in(row).len() + widths.sum::<usize>();
            cells.clear();
            memory::reserve(&mut cells, n_cells, PURPOSE)?;
            cells.extend(self.precovered_in(row).iter().map(|&column| (column, None)));
            for &factor in &held[row] {
                cells.extend(factors[factor as usize].iter().map(|&column| (column, Some(factor))));
            }
            pacer.spend(16 * cells.len())?;
            cells.sort_unstable();
            cells.dedup_by_key(|cell| cell.0);
            cells.iter().filter_map(|cell| cell.1).for_each(|first| gains[first as usize] += 1);
            columns.clear();
            memory::reserve(&mut columns, cells.len(), PURPOSE)?;
            columns.extend(cells.iter().map(|cell| cell.0));
            precovered.push(&columns)?;
        }
        self.precovered = Some(precovered);
        Ok(gains)
    }
}
