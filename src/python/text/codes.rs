//! Lists of numbers in the narrowest type that holds them, and what numpy is slow to do with them.

use super::tuning::CELLS_BETWEEN_CHECKS;
use crate::support::error::{Error, Result};
use crate::support::lists::Lists;
use crate::support::memory;

const PURPOSE: &str = "the cells of the file";

pub enum Codes {
    U8(Vec<u8>),
    U16(Vec<u16>),
    U32(Vec<u32>),
}

impl Default for Codes {
    fn default() -> Self {
        Self::U8(Vec::new())
    }
}

impl Codes {
    #[inline(always)]
    pub fn push(&mut self, code: u32) -> Result<()> {
        match self {
            Self::U8(codes) if code <= u8::MAX.into() => push(codes, code as u8),
            Self::U16(codes) if code <= u16::MAX.into() => push(codes, code as u16),
            Self::U32(codes) => push(codes, code),
            _ => self.widen_and_push(code),
        }
    }

    pub fn pop(&mut self) {
        match self {
            Self::U8(codes) => _ = codes.pop(),
            Self::U16(codes) => _ = codes.pop(),
            Self::U32(codes) => _ = codes.pop(),
        }
    }

    #[cold]
    fn widen_and_push(&mut self, code: u32) -> Result<()> {
        match self {
            Self::U8(codes) => *self = Self::U16(widened(codes)?),
            Self::U16(codes) => *self = Self::U32(widened(codes)?),
            Self::U32(_) => {}
        }
        self.push(code)
    }
}

#[inline(always)]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    if items.len() == items.capacity() {
        memory::reserve(items, 1, PURPOSE)?;
    }
    items.push(item);
    Ok(())
}

fn widened<Narrow: Copy, Wide: From<Narrow>>(codes: &[Narrow]) -> Result<Vec<Wide>> {
    let mut wide = Vec::new();
    memory::reserve(&mut wide, codes.len() + 1, PURPOSE)?;
    wide.extend(codes.iter().map(|&code| Wide::from(code)));
    Ok(wide)
}

/// The codes that occur, in the order of their first appearance. All are below `n_values`.
pub fn first_seen<T: Copy + Into<u32>>(codes: &[T], n_values: usize) -> Result<Vec<u32>> {
    let (mut is_seen, mut order) = (memory::zeros::<bool>(n_values, PURPOSE)?, Vec::new());
    for &code in codes {
        let is_seen = is_seen.get_mut(code.into() as usize).ok_or_else(out_of_range)?;
        if !*is_seen {
            *is_seen = true;
            push(&mut order, code.into())?;
            if order.len() == n_values {
                break;
            }
        }
    }
    Ok(order)
}

/// For each row its columns, rising and without repeats. A cell with a negative side is left out.
///
/// `check` is called now and then, and ends the work by failing.
pub fn by_row<E: From<Error>>(
    rows: &[i32],
    columns: &[i32],
    height: usize,
    mut check: impl FnMut() -> std::result::Result<(), E>,
) -> std::result::Result<Lists, E> {
    let batches = || {
        let sides = rows.chunks(CELLS_BETWEEN_CHECKS).zip(columns.chunks(CELLS_BETWEEN_CHECKS));
        sides.map(|(rows, columns)| {
            let named = rows.iter().zip(columns).filter(|&(&row, &column)| row >= 0 && column >= 0);
            named.map(|(&row, &column)| (row as usize, column as u32))
        })
    };
    // Entry `row + 1` is first the row's size, then where its next column goes, and so its end.
    let mut offsets = memory::zeros::<usize>(height + 1, PURPOSE)?;
    for batch in batches() {
        check()?;
        for (row, _) in batch {
            *offsets.get_mut(row + 1).ok_or_else(out_of_range)? += 1;
        }
    }
    let mut n_cells = 0;
    for offset in &mut offsets {
        n_cells += std::mem::replace(offset, n_cells);
    }
    let mut items = memory::zeros::<u32>(n_cells, PURPOSE)?;
    for batch in batches() {
        check()?;
        for (row, column) in batch {
            items[offsets[row + 1]] = column;
            offsets[row + 1] += 1;
        }
    }
    let (mut start, mut n_kept) = (0, 0);
    for end in &mut offsets[1..] {
        if start / CELLS_BETWEEN_CHECKS != *end / CELLS_BETWEEN_CHECKS {
            check()?;
        }
        items[start..*end].sort_unstable();
        let mut previous = None;
        for place in start..*end {
            if previous.replace(items[place]) != Some(items[place]) {
                items[n_kept] = items[place];
                n_kept += 1;
            }
        }
        start = std::mem::replace(end, n_kept);
    }
    items.truncate(n_kept);
    items.shrink_to_fit();
    Ok(Lists { offsets, items })
}

fn out_of_range() -> Error {
    Error::Input("a code is out of range".into())
}
