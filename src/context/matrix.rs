//! The caller's matrix, checked and taken in row by row, with equal rows stored once.

use xxhash_rust::xxh3::Xxh3;

use super::classes::{Classes, little_endian};
use crate::bits;
use crate::support::error::{Error, Result};
use crate::support::lists::Lists;

/// The most rows or columns: an index and a flag share 32 bits.
pub const MAX_LINES: usize = i32::MAX as usize;

/// Rows are classified once they and their items are so many.
const BATCH: usize = if cfg!(test) { 40 } else { 2048 };

pub struct Matrix {
    pub rows: Classes,
    /// Those of the ones that count as covered from the start: unknown cells and known factors.
    pub settled: Option<Classes>,
    pub n_columns: usize,
    scratch: Lists,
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
            scratch: Lists::default(),
            last_packed: vec![],
        })
    }

    pub fn n_rows(&self) -> usize {
        self.rows.class_of.len()
    }

    /// Adds rows given by their columns, in any order and with any repeats.
    pub fn push_sparse<'a, I: Copy + Into<i64> + 'a>(
        &mut self,
        rows: impl IntoIterator<Item = &'a [I]>,
    ) -> Result<()> {
        self.last_packed.clear();
        self.scratch.clear();
        for columns in rows {
            self.stage(columns)?;
            if self.scratch.len() + self.scratch.items.len() > BATCH {
                self.rows.push_all(&self.scratch)?;
                self.scratch.clear();
            }
        }
        self.rows.push_all(&self.scratch)
    }

    /// Checks a row and appends it to the scratch lists, sorted and without repeats.
    #[inline(always)]
    fn stage<I: Copy + Into<i64>>(&mut self, columns: &[I]) -> Result<()> {
        let row = self.n_rows() + self.scratch.len();
        check_size(row + 1, "rows")?;
        self.scratch.reserve(1, columns.len())?;
        let (start, mut last, mut is_rising) = (self.scratch.items.len(), -1, true);
        self.scratch.items.extend(columns.iter().map(|&column| {
            is_rising &= std::mem::replace(&mut last, column.into()) < column.into();
            column.into() as u32
        }));
        if !is_rising || last >= self.n_columns as i64 {
            if columns.iter().any(|&column| column.into() as u64 >= self.n_columns as u64) {
                return Err(Error::Input(format!(
                    "row {row} has a column index outside 0..{}; rebuild the sparse matrix",
                    self.n_columns
                )));
            }
            let own = &mut self.scratch.items[start..];
            own.sort_unstable();
            let mut kept = 1;
            for index in 1..own.len() {
                own[kept] = own[index];
                kept += usize::from(own[kept] != own[kept - 1]);
            }
            self.scratch.items.truncate(start + kept);
        }
        self.scratch.offsets.push(self.scratch.items.len());
        Ok(())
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
                self.scratch.reserve(0, bits::count(row))?;
                bits::for_each(row, |column| self.scratch.items.push(column as u32));
                self.rows.push(&self.scratch.items)?;
                row.clone_into(&mut self.last_packed);
            }
        }
        Ok(())
    }

    /// Those that are not settled.
    pub fn ones(&self) -> u64 {
        self.rows.n_items - self.settled.as_ref().map_or(0, |settled| settled.n_items)
    }

    pub fn settled_in(&self, row: usize) -> &[u32] {
        self.settled.as_ref().map_or(&[], |settled| settled.line(row))
    }

    /// Identifies the shape and the cells. Saved results hold it, so it must never change.
    pub fn fingerprint(&self) -> u128 {
        let mut hasher = Xxh3::new();
        hasher.update(&(self.n_columns as u64).to_le_bytes());
        hasher.update(&little_endian(&self.rows.class_of));
        for hashes in self.rows.hashes().chunks(BATCH) {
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
