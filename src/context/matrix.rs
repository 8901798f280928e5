//! The caller's matrix, checked and taken in row by row, with equal rows stored once.

use xxhash_rust::xxh3::Xxh3;

use super::batch::{self, Column};
use super::classes::{Classes, little_endian};
use crate::bits;
use crate::support::error::{Error, Result};
use crate::support::memory;
use crate::support::runtime::Runtime;

/// The most rows or columns: an index and a flag share 32 bits.
pub const MAX_LINES: usize = i32::MAX as usize;

/// The table as the caller has it, with each distinct row stored once.
pub struct Matrix {
    pub rows: Classes,
    /// Those of the ones that count as covered from the start: unknown cells and known factors.
    pub precovered: Option<Classes>,
    pub n_columns: usize,
    scratch: Vec<u32>,
    /// The last row that was given as a bitset; a run of equal rows needs no hashing.
    last_packed: Vec<u64>,
}

impl Matrix {
    /// A matrix without rows yet.
    pub fn new(n_columns: usize) -> Result<Self> {
        check_size(n_columns, "columns")?;
        Ok(Self {
            rows: Classes::default(),
            precovered: None,
            n_columns,
            scratch: vec![],
            last_packed: vec![],
        })
    }

    pub fn n_rows(&self) -> usize {
        self.rows.class_of.len()
    }

    /// Adds `count` rows with about so many `items`. `row` gives the columns of each, in any order
    /// and with any repeats.
    pub fn push_sparse<'a, I: Column + 'a>(
        &mut self,
        (count, items): (usize, usize),
        row: impl Fn(usize) -> &'a [I] + Sync,
        runtime: &Runtime,
    ) -> Result<()> {
        self.last_packed.clear();
        check_size(self.n_rows() + count, "rows")?;
        batch::take_in(&mut self.rows, (count, items), row, self.n_columns, runtime)
    }

    /// Adds a row given as a bitset.
    pub fn push_packed(&mut self, row: &[u64]) -> Result<()> {
        check_size(self.n_rows() + 1, "rows")?;
        match self.rows.class_of.last() {
            Some(&class) if row == self.last_packed => {
                self.rows.push_class(class, bits::count(row))?;
            }
            _ => {
                self.scratch.clear();
                memory::reserve(&mut self.scratch, bits::count(row), "the ones of a row")?;
                bits::for_each(row, |column| self.scratch.push(column as u32));
                self.rows.push(&self.scratch)?;
                row.clone_into(&mut self.last_packed);
            }
        }
        Ok(())
    }

    /// The number of ones that are not precovered.
    pub fn ones(&self) -> u64 {
        self.rows.n_items - self.precovered.as_ref().map_or(0, |precovered| precovered.n_items)
    }

    /// The same for one row.
    pub fn n_needed_in(&self, row: usize) -> usize {
        self.rows.line(row).len() - self.precovered_in(row).len()
    }

    pub fn precovered_in(&self, row: usize) -> &[u32] {
        self.precovered.as_ref().map_or(&[], |precovered| precovered.line(row))
    }

    /// Identifies the shape and the cells. Saved results hold it, so it must never change.
    pub fn fingerprint(&self) -> u128 {
        let mut hasher = Xxh3::new();
        hasher.update(&(self.n_columns as u64).to_le_bytes());
        hasher.update(&little_endian(&self.rows.class_of));
        // Any size of chunk gives the same result; this one keeps the copy in the cache.
        for hashes in self.rows.hashes().chunks(2048) {
            let bytes: Vec<_> = hashes.iter().map(|hash| hash.to_le_bytes()).collect();
            hasher.update(bytes.as_flattened());
        }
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
