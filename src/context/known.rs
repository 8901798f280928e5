//! Factors that are given by their columns.

use super::classes::Classes;
use super::matrix::Matrix;
use super::tuning::work;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "the known factors";

impl Matrix {
    /// For each row, the `factors` whose sorted columns it has in full. None of them is empty.
    pub fn factors_of_rows(&self, factors: &Lists, pacer: &mut Pacer) -> Result<Lists> {
        // A row is tested only for the factors whose first column it has.
        let mut firsts: Vec<(u32, u32)> = Vec::new();
        memory::reserve(&mut firsts, factors.len(), PURPOSE)?;
        firsts.extend(factors.iter().map(|columns| columns[0]).zip(0..));
        firsts.sort_unstable();
        let (mut held, mut fitting) = (Lists::default(), Vec::new());
        memory::reserve(&mut fitting, factors.len(), PURPOSE)?;
        for row in (0..self.n_rows()).map(|row| self.rows.line(row)) {
            fitting.clear();
            for &column in row {
                let starting = &firsts[firsts.partition_point(|first| first.0 < column)..];
                for &(_, factor) in starting.iter().take_while(|first| first.0 == column) {
                    pacer.spend(work::SUBSET_TEST)?;
                    fitting
                        .extend(lists::is_subset(&factors[factor as usize], row).then_some(factor));
                }
            }
            pacer.spend(work::FIRST_COLUMN_LOOKUP * row.len())?;
            fitting.sort_unstable();
            held.reserve(1, fitting.len())?;
            held.push(fitting.iter().copied());
        }
        Ok(held)
    }

    /// Marks the cells of the factors as precovered, in the rows that hold them. Returns each one's
    /// gain.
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
            pacer.spend(work::SEARCHED_CELL * cells.len())?;
            // After sorting, each cell's first entry is the earliest factor over it, or `None` if
            // it was precovered already.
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
