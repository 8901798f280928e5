//! The definitions, written as plainly as possible, and random matrices to try them on.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::bits::Backend;
use crate::context::matrix::Matrix;
use crate::context::merge::Rectangle;
use crate::support::runtime::Runtime;

/// A matrix as rows of truth values.
#[derive(Clone, Debug)]
pub struct Plain {
    pub cells: Vec<Vec<bool>>,
    pub width: usize,
}

impl Plain {
    /// From tiny and dense to tall and sparse, often with repeated lines and planted blocks.
    pub fn random(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (height, width, density) = match seed % 16 {
            0 => (rng.usize(100..500), rng.usize(7..11), 0.4 + 0.5 * rng.f64()),
            1 | 2 => (rng.usize(60..200), rng.usize(40..90), 0.01 + 0.03 * rng.f64()),
            3 => (rng.usize(12..30), rng.usize(10..16), 0.3 + 0.4 * rng.f64()),
            _ => (rng.usize(..10), rng.usize(..10), rng.f64()),
        };
        let mut cells: Vec<Vec<bool>> =
            (0..height).map(|_| (0..width).map(|_| rng.f64() < density).collect()).collect();
        for _ in 0..if seed % 16 == 2 { 4 } else { 0 } {
            let columns: Vec<usize> = (0..rng.usize(2..6)).map(|_| rng.usize(..width)).collect();
            for _ in 0..rng.usize(2..30) {
                let row = rng.usize(..height);
                columns.iter().for_each(|&column| cells[row][column] = rng.f64() < 0.9);
            }
        }
        let mut plain = Self { cells, width };
        for _ in 0..rng.usize(..4) {
            for _ in 0..rng.usize(..=plain.cells.len() / 2) {
                let copy = plain.cells[rng.usize(..plain.cells.len().min(5))].clone();
                plain.cells.insert(rng.usize(..=plain.cells.len()), copy);
            }
            plain = plain.transposed();
        }
        plain
    }

    fn transposed(&self) -> Self {
        let column = |column| self.cells.iter().map(|row: &Vec<bool>| row[column]).collect();
        Self { cells: (0..self.width).map(column).collect(), width: self.cells.len() }
    }

    pub fn matrix(&self) -> Matrix {
        let mut matrix = Matrix::new(self.width).unwrap();
        let rows: Vec<_> = (0..self.cells.len() as u32).map(|row| self.shared(&[row])).collect();
        let size = (rows.len(), rows.iter().map(Vec::len).sum());
        let runtime = Runtime::new(1 + rows.len() % 2, Backend::best());
        matrix.push_sparse(size, |row| &rows[row][..], &runtime).unwrap();
        matrix
    }

    /// Some of the ones: scattered, or those outside of some blocks.
    pub fn part(&self, seed: u64) -> Self {
        let (mut rng, mut part) = (fastrand::Rng::with_seed(seed), self.clone());
        let share = [0.0, 0.02, 0.2, 0.7][rng.usize(..4)];
        part.cells.iter_mut().flatten().for_each(|cell| *cell &= rng.f64() >= share);
        for _ in 0..rng.usize(..3).min(self.width) {
            part.erase(&self.close(&[rng.u32(..self.width as u32)]));
        }
        part
    }

    /// The matrix in which only the `needed` ones are not precovered.
    pub fn matrix_for(&self, needed: &Self) -> Matrix {
        let (mut matrix, mut precovered) = (self.matrix(), self.clone());
        precovered
            .cells
            .iter_mut()
            .flatten()
            .zip(needed.cells.iter().flatten())
            .for_each(|(cell, needed)| *cell &= !needed);
        matrix.precovered = Some(precovered.matrix().rows);
        matrix
    }

    /// The columns that all `rows` have.
    fn shared(&self, rows: &[u32]) -> Vec<u32> {
        let in_all = |&c: &u32| rows.iter().all(|&row| self.cells[row as usize][c as usize]);
        (0..self.width as u32).filter(in_all).collect()
    }

    /// The tallest concept with `columns`.
    fn close(&self, columns: &[u32]) -> Rectangle {
        let has_all = |&r: &u32| columns.iter().all(|&c| self.cells[r as usize][c as usize]);
        let rows: Vec<u32> = (0..self.cells.len() as u32).filter(has_all).collect();
        Rectangle { columns: self.shared(&rows), rows }
    }

    /// All concepts, whose sets of columns are the intersections of rows.
    pub fn concepts(&self) -> BTreeSet<Rectangle> {
        let mut intents = BTreeSet::from([self.shared(&[])]);
        for row in self.cells.iter().collect::<BTreeSet<_>>() {
            let meet = |i: &Vec<u32>| i.iter().copied().filter(|&c| row[c as usize]).collect();
            intents.extend(intents.iter().map(meet).collect::<Vec<_>>());
        }
        intents.iter().map(|intent| self.close(intent)).collect()
    }

    pub fn gain(&self, factor: &Rectangle) -> u64 {
        let in_row = |&r: &u32| {
            factor.columns.iter().filter(|&&c| self.cells[r as usize][c as usize]).count()
        };
        factor.rows.iter().map(in_row).sum::<usize>() as u64
    }

    /// Turns the factor's cells into zeros.
    pub fn erase(&mut self, factor: &Rectangle) {
        for &row in &factor.rows {
            factor.columns.iter().for_each(|&c| self.cells[row as usize][c as usize] = false);
        }
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().flatten().all(|cell| !cell)
    }

    /// Takes the factor that `choose` picks for the ones left, for as long as it gains.
    fn greedy(&self, mut choose: impl FnMut(&Self) -> Rectangle) -> Vec<(Rectangle, u64)> {
        let (mut left, mut factors) = (self.clone(), Vec::new());
        while !left.is_blank() {
            let factor = choose(&left);
            let gain = left.gain(&factor);
            if gain == 0 {
                break;
            }
            left.erase(&factor);
            factors.push((factor, gain));
        }
        factors
    }

    pub fn grecon(&self) -> Vec<(Rectangle, u64)> {
        self.grecon_for(self, (0, 0))
    }

    /// Covers the `needed` ones with concepts of so many rows and columns, as far as they gain.
    pub fn grecon_for(
        &self,
        needed: &Self,
        (least_rows, least_columns): (usize, usize),
    ) -> Vec<(Rectangle, u64)> {
        let distinct = |plain: &Self| {
            plain.cells.iter().filter(|line| line.contains(&true)).collect::<BTreeSet<_>>().len()
        };
        let turned = distinct(&self.transposed()) > distinct(self);
        let mut concepts = self.concepts();
        concepts.retain(|c| c.rows.len() >= least_rows && c.columns.len() >= least_columns);
        needed.greedy(|left| {
            let best = concepts.iter().max_by_key(|c| {
                let (long, short) =
                    if turned { (&c.columns, &c.rows) } else { (&c.rows, &c.columns) };
                (left.gain(c), long.len(), Reverse(short))
            });
            best.cloned().unwrap_or_default()
        })
    }

    /// The textbook's GreConD, which adds the first column that gains the most `needed` ones.
    pub fn grecond_for(&self, needed: &Self) -> Vec<(Rectangle, u64)> {
        needed.greedy(|left| {
            let (mut factor, mut gain) = (Rectangle::default(), 0);
            loop {
                let (before, columns) = (gain, factor.columns.clone());
                for column in (0..self.width as u32).filter(|c| !columns.contains(c)) {
                    let grown = self.close(&[&columns[..], &[column]].concat());
                    if left.gain(&grown) > gain {
                        (gain, factor) = (left.gain(&grown), grown);
                    }
                }
                if gain == before {
                    return factor;
                }
            }
        })
    }

    /// Whether so many of `concepts` can cover this matrix.
    pub fn has_cover(&self, concepts: &BTreeSet<Rectangle>, factors: usize) -> bool {
        let Some(row) = self.cells.iter().position(|row| row.contains(&true)) else { return true };
        let column = self.cells[row].iter().position(|&cell| cell).unwrap() as u32;
        let mut over = concepts
            .iter()
            .filter(|c| c.rows.contains(&(row as u32)) && c.columns.contains(&column));
        factors > 0
            && over.any(|concept| {
                let mut left = self.clone();
                left.erase(concept);
                left.has_cover(concepts, factors - 1)
            })
    }
}
