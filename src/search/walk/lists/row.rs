//! The rows of a sparse node.

use crate::context::cover::Sparse;
use crate::support::lists::prefetch_list;
use crate::support::tuning::PREFETCH_DISTANCE;

/// A row that has all chosen columns.
#[derive(Clone, Copy, Default)]
pub struct Row {
    /// Where its entries for the open columns start, and how many there are.
    pub start: usize,
    pub n_open: u32,
    pub weight: u32,
    /// Its uncovered ones in the chosen columns.
    pub base: u32,
    /// Its uncovered ones in the chosen and the open columns.
    pub total: u32,
    /// Whether its one in the sub-problem's first column is uncovered.
    pub gains_in_first: bool,
}

impl Row {
    #[inline(always)]
    pub fn entries<'a>(&self, cells: &'a Sparse) -> &'a [u32] {
        &cells.entries[self.start..][..self.n_open as usize]
    }
}

/// Fetches the entries of a row that a loop, now at `index`, will soon come to.
#[inline(always)]
pub fn prefetch_ahead(cells: &Sparse, rows: &[Row], index: usize) {
    if let Some(ahead) = rows.get(index + PREFETCH_DISTANCE) {
        prefetch_list(&cells.entries, ahead.start, ahead.n_open as usize);
    }
}
