//! The caller's matrix, checked and taken in row by row, with equal rows stored once.

use hashbrown::HashTable;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::bits;
use crate::support::error::{Error, Result};
use crate::support::lists::Lists;
use crate::support::memory;

const PURPOSE: &str = "telling equal lines";

/// The most rows or columns: an index and a flag share 32 bits.
pub const MAX_LINES: usize = i32::MAX as usize;

/// The class of an empty line.
pub const EMPTY: u32 = u32::MAX;

/// Lines, sorted into classes of equal ones that are numbered by first appearance.
#[derive(Default)]
pub struct Classes {
    pub distinct: Lists,
    pub class_of: Vec<u32>,
    hashes: Vec<u64>,
    table: HashTable<u32>,
}

impl Classes {
    pub fn push(&mut self, line: &[u32]) -> Result<()> {
        let class = if line.is_empty() { EMPTY } else { self.find_or_add(line)? };
        memory::reserve(&mut self.class_of, 1, PURPOSE)?;
        self.class_of.push(class);
        Ok(())
    }

    pub fn line(&self, index: usize) -> &[u32] {
        match self.class_of[index] {
            EMPTY => &[],
            class => &self.distinct[class as usize],
        }
    }

    fn n_items(&self) -> u64 {
        (0..self.class_of.len()).map(|index| self.line(index).len() as u64).sum()
    }

    fn find_or_add(&mut self, line: &[u32]) -> Result<u32> {
        let hash = xxh3_64(&little_endian(line));
        if let Some(&class) = self.table.find(hash, |&c| &self.distinct[c as usize] == line) {
            return Ok(class);
        }
        let class = self.distinct.len() as u32;
        self.distinct.reserve(1, line.len())?;
        memory::reserve(&mut self.hashes, 1, PURPOSE)?;
        if self.table.len() == self.table.capacity() {
            memory::require(12 * self.table.len(), PURPOSE)?;
        }
        self.distinct.push(line.iter().copied());
        self.hashes.push(hash);
        self.table.insert_unique(hash, class, |&class| self.hashes[class as usize]);
        Ok(class)
    }
}

fn little_endian(items: &[u32]) -> std::borrow::Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        bytemuck::cast_slice(items).into()
    } else {
        items.iter().flat_map(|item| item.to_le_bytes()).collect()
    }
}

pub struct Matrix {
    pub rows: Classes,
    /// Those of the ones that count as covered from the start: unknown cells and known factors.
    pub settled: Option<Classes>,
    pub n_columns: usize,
    scratch: Vec<u32>,
    last_packed: Vec<u64>,
}

impl Matrix {
    /// A matrix without rows yet.
    pub fn new(n_columns: usize) -> Result<Self> {
        check_size(n_columns, "columns")?;
        Ok(Self {
            rows: Classes::default(),
            settled: None,
            n_columns,
            scratch: vec![],
            last_packed: vec![],
        })
    }

    /// Saves growing the table of rows, which is slow once it has outgrown the cache.
    pub fn expect_rows(&mut self, count: usize) {
        let Classes { table, hashes, .. } = &mut self.rows;
        // Without room it grows as needed, and equal rows need none.
        if memory::require(12 * count, PURPOSE).is_ok() {
            table.reserve(count, |&class| hashes[class as usize]);
        }
    }

    pub fn n_rows(&self) -> usize {
        self.rows.class_of.len()
    }

    /// Adds a row given by its columns, in any order and with any repeats.
    pub fn push_sparse<I: Copy + Into<i64>>(&mut self, columns: &[I]) -> Result<()> {
        check_size(self.n_rows() + 1, "rows")?;
        let outside = |column: &I| (*column).into() as u64 >= self.n_columns as u64;
        // Folds, unlike searches, are vectorized.
        if columns.iter().fold(false, |any, column| any | outside(column)) {
            return Err(Error::Input(format!(
                "row {} has a column index outside 0..{}; rebuild the sparse matrix",
                self.n_rows(),
                self.n_columns
            )));
        }
        self.scratch.clear();
        memory::reserve(&mut self.scratch, columns.len(), PURPOSE)?;
        self.scratch.extend(columns.iter().map(|&column| column.into() as u32));
        let neighbours = self.scratch.iter().zip(self.scratch.iter().skip(1));
        if neighbours.fold(false, |any, (left, right)| any | (left >= right)) {
            self.scratch.sort_unstable();
            self.scratch.dedup();
        }
        self.last_packed.clear();
        self.rows.push(&self.scratch)
    }

    /// Adds a row given as a bitset.
    pub fn push_packed(&mut self, row: &[u64]) -> Result<()> {
        check_size(self.n_rows() + 1, "rows")?;
        match self.rows.class_of.last() {
            Some(&class) if row == self.last_packed => {
                memory::reserve(&mut self.rows.class_of, 1, PURPOSE)?;
                self.rows.class_of.push(class);
            }
            _ => {
                self.scratch.clear();
                memory::reserve(&mut self.scratch, bits::count(row), PURPOSE)?;
                bits::for_each(row, |column| self.scratch.push(column as u32));
                self.rows.push(&self.scratch)?;
                row.clone_into(&mut self.last_packed);
            }
        }
        Ok(())
    }

    /// Those that are not settled.
    pub fn ones(&self) -> u64 {
        self.rows.n_items() - self.settled.as_ref().map_or(0, Classes::n_items)
    }

    pub fn settled_in(&self, row: usize) -> &[u32] {
        self.settled.as_ref().map_or(&[], |settled| settled.line(row))
    }

    /// Identifies the shape and the cells. Saved results hold it, so it must never change.
    pub fn fingerprint(&self) -> u128 {
        let mut hasher = Xxh3::new();
        hasher.update(&(self.n_columns as u64).to_le_bytes());
        hasher.update(&little_endian(&self.rows.class_of));
        self.rows.hashes.iter().for_each(|hash| hasher.update(&hash.to_le_bytes()));
        hasher.digest128()
    }
}

fn check_size(lines: usize, side: &str) -> Result<()> {
    if lines > MAX_LINES {
        let message = format!("the matrix has over {MAX_LINES} {side}; drop the empty ones");
        return Err(Error::Input(message));
    }
    Ok(())
}
