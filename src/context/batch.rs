//! Some of the caller's rows, checked and hashed so that they are quick to take in.

use std::ops::Range;

use super::classes::hash;
use crate::support::error::Result;
use crate::support::lists::Lists;

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct Batch {
    /// Sorted, and without repeats.
    pub rows: Lists,
    pub hashes: Vec<u64>,
    /// The first row with a column that is out of range; the batch ends there.
    pub stray: Option<usize>,
}

impl Batch {
    pub fn fill<'a, I: Copy + Into<i64> + 'a>(
        &mut self,
        span: Range<usize>,
        row: impl Fn(usize) -> &'a [I],
        width: usize,
    ) -> Result<()> {
        self.rows.clear();
        self.rows.reserve(span.len(), span.clone().map(|index| row(index).len()).sum())?;
        self.stray = span.into_iter().find(|&index| !self.push(row(index), width));
        self.hashes.clear();
        self.hashes.extend(self.rows.iter().map(hash));
        Ok(())
    }

    /// Returns whether the columns are in range.
    #[inline(always)]
    fn push<I: Copy + Into<i64>>(&mut self, columns: &[I], width: usize) -> bool {
        let items = &mut self.rows.items;
        let (start, mut last, mut is_rising) = (items.len(), -1, true);
        items.extend(columns.iter().map(|&column| {
            is_rising &= std::mem::replace(&mut last, column.into()) < column.into();
            column.into() as u32
        }));
        if !is_rising || last >= width as i64 {
            if columns.iter().any(|&column| column.into() as u64 >= width as u64) {
                return false;
            }
            let own = &mut items[start..];
            own.sort_unstable();
            let mut kept = 1;
            for index in 1..own.len() {
                own[kept] = own[index];
                kept += usize::from(own[kept] != own[kept - 1]);
            }
            items.truncate(start + kept);
        }
        self.rows.offsets.push(items.len());
        true
    }
}
