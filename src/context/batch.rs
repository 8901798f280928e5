//! Taking in sparse rows. Classes must be found in order, so one thread does that while all check
//! and hash the next rows.

use std::ops::Range;

use super::classes::{Classes, hash};
use super::tuning::{BATCH_SIZE, BATCHES_AT_ONCE};
use crate::support::error::{Error, Result};
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;

/// A column's number as the caller has it.
pub trait Column: Copy + Ord + Into<i64> + Sync {}

impl<I: Copy + Ord + Into<i64> + Sync> Column for I {}

/// Some rows that are ready to be entered, aligned so that no two threads share a cache line.
#[derive(Clone, Default)]
#[repr(align(128))]
struct Batch {
    /// The columns of each are sorted, and without repeats.
    rows: Lists,
    hashes: Vec<u64>,
    /// Whether it ends before a row with a column that is out of range.
    is_cut: bool,
}

enum Job<'a> {
    Enter(&'a mut Classes, &'a [Batch]),
    Prepare(&'a mut Batch, Range<usize>),
}

/// As `Matrix::push_sparse`.
pub fn take_in<'a, I: Column + 'a>(
    classes: &mut Classes,
    (count, items): (usize, usize),
    row: impl Fn(usize) -> &'a [I] + Sync,
    width: usize,
    runtime: &Runtime,
) -> Result<()> {
    let step = count.div_ceil(1 + (count + items) / BATCH_SIZE).max(1);
    let mut spans = (0..count).step_by(step).map(|first| first..count.min(first + step));
    let work = |job: Job| match job {
        Job::Enter(classes, batches) => {
            batches.iter().try_for_each(|batch| batch.enter(classes, width))
        }
        Job::Prepare(batch, span) => batch.fill(span, &row, width),
    };
    let is_shared = runtime.parts(count, items, 0).len() > 1;
    let mut ready = vec![Batch::default(); if is_shared { BATCHES_AT_ONCE } else { 1 }];
    let mut next = ready.clone();
    // Each round enters the batches that the last one prepared, so there is one round more.
    for _ in 0..=spans.len().div_ceil(next.len()) {
        let prepare =
            next.iter_mut().map(|batch| Job::Prepare(batch, spans.next().unwrap_or(0..0)));
        let mut jobs = std::iter::once(Job::Enter(classes, &ready)).chain(prepare);
        if is_shared { runtime.each(jobs, work) } else { jobs.try_for_each(work) }?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}

impl Batch {
    fn enter(&self, classes: &mut Classes, width: usize) -> Result<()> {
        classes.push_all(&self.rows, &self.hashes)?;
        if self.is_cut {
            let row = classes.class_of.len();
            return Err(Error::Input(format!(
                "row {row} has a column index outside 0..{width}; rebuild the sparse matrix"
            )));
        }
        Ok(())
    }

    fn fill<'a, I: Column + 'a>(
        &mut self,
        mut span: Range<usize>,
        row: impl Fn(usize) -> &'a [I],
        width: usize,
    ) -> Result<()> {
        self.rows.clear();
        self.rows.reserve(span.len(), span.clone().map(|index| row(index).len()).sum())?;
        self.is_cut = !span.all(|index| self.push(row(index), width));
        self.hashes.clear();
        self.hashes.extend(self.rows.iter().map(hash));
        Ok(())
    }

    /// Adds a row and returns true, unless one of its columns is out of range.
    #[inline(always)]
    fn push<I: Column>(&mut self, columns: &[I], width: usize) -> bool {
        let items = &mut self.rows.items;
        let start = items.len();
        items.extend(columns.iter().map(|&column| column.into() as u32));
        let is_rising = columns.windows(2).fold(true, |all, pair| all & (pair[0] < pair[1]));
        let fits = |column: &I| ((*column).into() as u64) < width as u64;
        if !(is_rising && columns.first().is_none_or(fits) && columns.last().is_none_or(fits)) {
            if !columns.iter().all(fits) {
                return false;
            }
            let row = &mut items[start..];
            row.sort_unstable();
            // Repeats are dropped without a branch, which could not be predicted.
            let mut kept = 1;
            for index in 1..row.len() {
                row[kept] = row[index];
                kept += usize::from(row[kept] != row[kept - 1]);
            }
            items.truncate(start + kept);
        }
        self.rows.offsets.push(items.len());
        true
    }
}
