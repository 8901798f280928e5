//! The table as lists by row and by column, without the lines that have no one.

use std::ops::{Index, IndexMut};

use super::tuning::MOST_COLUMNS_PER_ONE;
use crate::context::matrix::Matrix;
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

const PURPOSE: &str = "the lists of the ones";

/// Rows and columns play the same part in the search, so most of it is written for a *line* of
/// either side, whose cells lie in the *crossing* lines of the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Rows,
    Columns,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Rows, Self::Columns];

    pub fn other(self) -> Self {
        match self {
            Self::Rows => Self::Columns,
            Self::Columns => Self::Rows,
        }
    }
}

/// One value for the rows and one for the columns.
#[derive(Clone, Debug, Default)]
pub struct BySide<T>(pub [T; 2]);

impl<T> BySide<T> {
    pub fn from_fn(value: impl FnMut(Side) -> T) -> Self {
        Self(Side::BOTH.map(value))
    }
}

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    #[inline(always)]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

/// Equal lines are not merged: each of them is evidence, and each costs bits to name.
pub struct Table {
    /// For each line, the crossing lines in which it has a one.
    pub ones: BySide<Lists>,
    /// For each line, the crossing lines in which its cell is unknown.
    pub unknown: BySide<Lists>,
    /// The caller's number of each line, ascending.
    callers_lines: BySide<Vec<u32>>,
}

impl Table {
    /// The columns of the `known` factors are kept even if they have no one.
    pub fn new(matrix: &Matrix, known: &Lists, pacer: &mut Pacer) -> Result<Self> {
        let n_unknown = matrix.precovered.as_ref().map_or(0, |unknown| unknown.n_items as usize);
        let mut ones = Lists::with_room(0, matrix.ones() as usize)?;
        let mut unknown = Lists::with_room(0, n_unknown)?;
        let mut rows = Vec::new();
        for row in 0..matrix.n_rows() {
            let (filled, unknown_here) = (matrix.rows.line(row), matrix.precovered_in(row));
            pacer.spend(1 + filled.len())?;
            if filled.len() == unknown_here.len() {
                continue;
            }
            memory::reserve(&mut rows, 1, PURPOSE)?;
            ones.reserve(1, 0)?;
            unknown.reserve(1, 0)?;
            rows.push(row as u32);
            let mut skipped = unknown_here.iter().peekable();
            ones.push(
                filled.iter().copied().filter(|column| skipped.next_if_eq(&column).is_none()),
            );
            unknown.push_slice(unknown_here);
        }
        let numbering = Numbering::new([&ones.items, &known.items], matrix.n_columns)?;
        numbering.renumber(&mut ones, pacer)?;
        numbering.renumber(&mut unknown, pacer)?;
        let width = numbering.columns.len();
        let (ones_by_column, unknown_by_column) =
            (ones.transposed(width, pacer)?, unknown.transposed(width, pacer)?);
        Ok(Self {
            ones: BySide([ones, ones_by_column]),
            unknown: BySide([unknown, unknown_by_column]),
            callers_lines: BySide([rows, numbering.columns]),
        })
    }

    pub fn n_lines(&self, side: Side) -> usize {
        self.callers_lines[side].len()
    }

    pub fn n_ones(&self) -> usize {
        self.ones[Side::Rows].items.len()
    }

    /// The share of the cells that are *observed*, which means not unknown.
    pub fn observed_share(&self) -> f64 {
        let n_cells = self.n_lines(Side::Rows) as f64 * self.n_lines(Side::Columns) as f64;
        1.0 - self.unknown[Side::Rows].items.len() as f64 / n_cells
    }

    /// The share of ones among the observed cells.
    pub fn share_of_ones(&self) -> f64 {
        let n_cells = self.n_lines(Side::Rows) as f64 * self.n_lines(Side::Columns) as f64;
        self.n_ones() as f64 / (n_cells - self.unknown[Side::Rows].items.len() as f64)
    }

    pub fn has_no_zero(&self) -> bool {
        let n_listed = self.n_ones() + self.unknown[Side::Rows].items.len();
        n_listed as u64 == self.n_lines(Side::Rows) as u64 * self.n_lines(Side::Columns) as u64
    }

    /// The cells that differ from most observed cells of their line.
    pub fn majority_errors(&self, side: Side) -> u64 {
        let minority = |line: u32| {
            let n_zeros = self.n_lines(side.other()) - self.n_listed(side, line);
            n_zeros.min(self.ones[side][line as usize].len()) as u64
        };
        (0..self.n_lines(side) as u32).map(minority).sum()
    }

    /// The ones and unknown cells of a line, to which the work on it is about proportional.
    pub fn n_listed(&self, side: Side, line: u32) -> usize {
        self.ones[side][line as usize].len() + self.unknown[side][line as usize].len()
    }

    /// Our numbers of those of the caller's lines that the table has.
    pub fn import(&self, side: Side, callers_lines: &[u32]) -> Vec<u32> {
        let find = |line| self.callers_lines[side].binary_search(line).ok();
        callers_lines.iter().filter_map(find).map(|line| line as u32).collect()
    }

    /// All lines, in the caller's numbering.
    pub fn export_whole(&self) -> Rectangle {
        let [rows, columns] = self.callers_lines.0.clone();
        Rectangle { rows, columns }
    }

    pub fn export(&self, lines: &BySide<Vec<u32>>) -> Rectangle {
        let [rows, columns] = Side::BOTH.map(|side| {
            lines[side].iter().map(|&line| self.callers_lines[side][line as usize]).collect()
        });
        Rectangle { rows, columns }
    }
}

/// Numbers the columns that are in use.
struct Numbering {
    /// The caller's numbers, ascending.
    columns: Vec<u32>,
    /// For each of the caller's columns its new number plus one, or zero. It is left out where it
    /// would be larger than the table.
    shortcut: Option<Vec<u32>>,
}

impl Numbering {
    fn new(used: [&[u32]; 2], n_columns: usize) -> Result<Self> {
        let (n_used, mut columns) = (used[0].len() + used[1].len(), Vec::new());
        memory::reserve(&mut columns, n_used.min(n_columns), PURPOSE)?;
        if n_columns > MOST_COLUMNS_PER_ONE * n_used {
            columns.extend(used.into_iter().flatten());
            columns.sort_unstable();
            columns.dedup();
            return Ok(Self { columns, shortcut: None });
        }
        let mut shortcut: Vec<u32> = memory::zeros(n_columns, PURPOSE)?;
        used.into_iter().flatten().for_each(|&column| shortcut[column as usize] = 1);
        for (entry, column) in shortcut.iter_mut().zip(0..).filter(|(entry, _)| **entry != 0) {
            columns.push(column);
            *entry = columns.len() as u32;
        }
        Ok(Self { columns, shortcut: Some(shortcut) })
    }

    /// Gives the items their new numbers, and drops those without one.
    fn renumber(&self, lists: &mut Lists, pacer: &mut Pacer) -> Result<()> {
        let number = |column: u32| match &self.shortcut {
            Some(shortcut) => shortcut[column as usize].checked_sub(1),
            None => self.columns.binary_search(&column).ok().map(|number| number as u32),
        };
        let (mut start, mut n_kept) = (0, 0);
        for end in &mut lists.offsets[1..] {
            pacer.spend(1 + *end - start)?;
            for place in start..*end {
                if let Some(number) = number(lists.items[place]) {
                    lists.items[n_kept] = number;
                    n_kept += 1;
                }
            }
            start = std::mem::replace(end, n_kept);
        }
        lists.items.truncate(n_kept);
        Ok(())
    }
}
