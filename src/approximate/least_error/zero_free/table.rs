//! The grid as a few long bitsets.

use crate::approximate::least_error::grid::{COLUMNS, Grid, ROWS};
use crate::approximate::least_error::reader::Reader;
use crate::approximate::least_error::tiling::Tile;
use crate::approximate::least_error::tuning::{MOST_ANNEALED_CELLS, work};
use crate::bits;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

pub const PURPOSE: &str = "the search among factors without a zero";

/// A tile that covers no zero, and to which no line could be added.
#[derive(Clone, Default)]
pub struct Concept {
    pub rows: Vec<u64>,
    /// Sorted.
    pub columns: Vec<u32>,
}

impl Concept {
    #[inline(always)]
    pub fn has_column(&self, column: u32) -> bool {
        self.columns.binary_search(&column).is_ok()
    }
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub column: u32,
    pub row: usize,
}

/// The grid as bitsets, transposed if need be. Its *columns* are the merged lines of the side that has
/// fewer. Its *rows* are those of the other side, whose weight is the same throughout a word.
pub struct BitTable<'a> {
    grid: &'a Grid,
    /// The grid's side that gives the rows.
    row_side: usize,
    /// The length of a set of rows.
    pub words: usize,
    /// The weights: by word as a power of two, and by column.
    pub shifts: &'a [u32],
    pub weights: Vec<i64>,
    /// By column and then by word: the ones, and all that is not a zero.
    pub ones: Vec<u64>,
    allowed: Vec<u64>,
    /// The columns in which each row has no zero.
    pub allowed_in_row: Lists,
}

impl<'a> BitTable<'a> {
    /// `None` if it would be too large.
    pub fn new(grid: &'a Grid, pacer: &mut Pacer) -> Result<Option<Self>> {
        let is_tall = grid.sides[ROWS].copies.len() >= grid.sides[COLUMNS].copies.len();
        let row_side = if is_tall { ROWS } else { COLUMNS };
        let (rows, columns) = (&grid.sides[row_side], &grid.sides[1 - row_side]);
        let (words, n_columns) = (rows.words(), columns.copies.len());
        if rows.len() * n_columns > MOST_ANNEALED_CELLS {
            return Ok(None);
        }
        let mut ones: Vec<u64> = memory::zeros(n_columns * words, PURPOSE)?;
        let mut allowed: Vec<u64> = memory::zeros(n_columns * words, PURPOSE)?;
        let (mut reader, mut by_column) = (Reader::new(grid), Lists::default());
        for (column, copies) in columns.copies.iter().enumerate() {
            let span = column * words..(column + 1) * words;
            // A line without a one is of no use to any tile.
            if bits::get(&columns.filled, copies[0] as usize) {
                reader.with_line(1 - row_side, copies[0] as usize, |cells| {
                    for ((at, cells), filled) in span.clone().zip(cells).zip(&rows.filled) {
                        (ones[at], allowed[at]) = (cells[0], !cells[1] & filled);
                    }
                });
            }
            let members = bits::members(&allowed[span]);
            by_column.reserve(1, members.len())?;
            by_column.push_slice(&members);
            pacer.spend(words + work::SPREAD_CELL * members.len())?;
        }
        let weigh =
            |copies: &[u32]| copies.iter().map(|&c| 1 << columns.shift_of(c as usize)).sum::<i64>();
        Ok(Some(Self {
            grid,
            row_side,
            words,
            shifts: &rows.shifts,
            weights: columns.copies.iter().map(weigh).collect(),
            ones,
            allowed,
            allowed_in_row: by_column.transposed(rows.len(), pacer)?,
        }))
    }

    pub fn n_columns(&self) -> usize {
        self.weights.len()
    }

    /// One column's part of an array that goes by column and then by word.
    #[inline(always)]
    pub fn part<'w>(&self, all: &'w [u64], column: u32) -> &'w [u64] {
        &all[column as usize * self.words..][..self.words]
    }

    #[inline(always)]
    pub fn allowed(&self, column: u32) -> &[u64] {
        self.part(&self.allowed, column)
    }

    /// The weight of a column's cells in the rows that both sets have.
    #[inline(always)]
    pub fn weigh(&self, column: u32, first: &[u64], second: &[u64]) -> i64 {
        let mut height = 0;
        for ((first, second), shift) in first.iter().zip(second).zip(self.shifts) {
            height += i64::from((first & second).count_ones()) << shift;
        }
        height * self.weights[column as usize]
    }

    /// A random member of a set of rows, unless it is empty.
    #[inline(always)]
    pub fn draw_row(rows: &[u64], rng: &mut fastrand::Rng) -> Option<usize> {
        let mut rank = rng.choice(0..bits::count(rows) as u32)?;
        for (index, &word) in rows.iter().enumerate() {
            if rank < word.count_ones() {
                let rest = (0..rank).fold(word, |rest, _| rest & (rest - 1));
                return Some(64 * index + rest.trailing_zeros() as usize);
            }
            rank -= word.count_ones();
        }
        None
    }

    /// Gives a concept all the columns that its rows allow. `row` is one of those rows.
    #[inline(always)]
    pub fn close(&self, concept: &mut Concept, row: usize) {
        concept.columns.clear();
        for &column in &self.allowed_in_row[row] {
            if bits::is_subset(&concept.rows, self.allowed(column)) {
                concept.columns.push(column);
            }
        }
    }

    /// The concept with the tile's columns, if any row has them all.
    pub fn concept_of(&self, tile: &Tile) -> Option<Concept> {
        let columns = self.grid.sides[1 - self.row_side].copies.iter().zip(0..);
        let mut concept =
            Concept { rows: self.grid.sides[self.row_side].filled.clone(), columns: vec![] };
        for (_, column) in
            columns.filter(|(copies, _)| tile.has(1 - self.row_side, copies[0] as usize))
        {
            bits::intersect(&mut concept.rows, self.allowed(column));
        }
        let row = *bits::members(&concept.rows).first()?;
        self.close(&mut concept, row as usize);
        Some(concept)
    }

    pub fn tile_of(&self, concept: &Concept) -> Tile {
        let (mut tile, column_side) = (Tile::empty(self.grid), 1 - self.row_side);
        tile.sets[self.row_side].clone_from(&concept.rows);
        for &column in &concept.columns {
            for &copy in &self.grid.sides[column_side].copies[column as usize] {
                tile.flip(column_side, copy as usize);
            }
        }
        tile.refresh(self.grid, ROWS);
        tile.refresh(self.grid, COLUMNS);
        tile
    }
}
