//! Copying the entries of some rows into one list.

use super::tuning::{COPIED_ENTRIES, PREFETCH_ENTRIES_AHEAD, PREFETCH_OFFSETS_AHEAD};
use crate::support::lists::{self, Lists};

/// The entries of some rows in one list. A single loop over them saves the branch at the end of
/// each row, which cannot be predicted.
#[derive(Default)]
pub struct Gathered {
    columns: Vec<u32>,
    /// For each entry, the place of its row among the chosen ones.
    rows: Vec<u32>,
    len: usize,
    n_rows: usize,
}

impl Gathered {
    #[inline(always)]
    pub fn gather(&mut self, source: &Lists, rows: &[u32]) {
        (self.len, self.n_rows) = (0, rows.len());
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&ahead) = rows.get(index + PREFETCH_OFFSETS_AHEAD) {
                lists::prefetch(&source.offsets, ahead as usize);
            }
            if let Some(&ahead) = rows.get(index + PREFETCH_ENTRIES_AHEAD) {
                lists::prefetch(&source.items, source.offsets[ahead as usize]);
                lists::prefetch(&source.items, source.offsets[ahead as usize] + COPIED_ENTRIES - 1);
            }
            let span = source.span(row as usize);
            let (start, end) = (self.len, self.len + span.len());
            if self.columns.len() < end + COPIED_ENTRIES {
                self.grow(end + end / 4 + COPIED_ENTRIES);
            }
            match source.items.get(span.start..span.start + COPIED_ENTRIES) {
                Some(piece) if span.len() <= COPIED_ENTRIES => {
                    self.columns[start..start + COPIED_ENTRIES].copy_from_slice(piece);
                    self.rows[start..start + COPIED_ENTRIES].fill(index as u32);
                }
                _ => {
                    self.columns[start..end].copy_from_slice(&source.items[span]);
                    self.rows[start..end].fill(index as u32);
                }
            }
            self.len = end;
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        for list in [&mut self.columns, &mut self.rows] {
            list.reserve_exact(len - list.len());
            list.resize(len, 0);
        }
    }

    #[inline(always)]
    pub fn n_rows(&self) -> usize {
        self.n_rows
    }

    #[inline(always)]
    pub fn columns(&self) -> &[u32] {
        &self.columns[..self.len]
    }

    /// The row and the column of each entry.
    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().zip(self.columns()).map(|(&row, &column)| (row as usize, column as usize))
    }
}
