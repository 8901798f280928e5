//! The essential part of Belohlavek and Trnecka: the needed ones that no other one implies.

use super::problem::Problem;
use super::tuning::work;
use crate::bits;
use crate::context::classes::Classes;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
use crate::support::runtime::Pacer;

/// Which lines of one side contain which.
pub struct Containment {
    /// The lowest-numbered line that equals each line.
    pub first_equal: Vec<u32>,
    /// For each line, those that contain it and are longer.
    above: Lists,
}

/// Lines folded into short bitsets, which decide most containments.
struct Signatures {
    bits: Vec<u64>,
    words: usize,
    /// Whether nothing had to be folded, so that they decide all.
    are_exact: bool,
}

impl Signatures {
    /// A signature has about as many words as the average line has items, or fewer if that is
    /// exact.
    fn new(lines: &Lists, n_crossing: usize) -> Self {
        let affordable = (lines.items.len() / lines.len().max(1)).next_power_of_two();
        let words = bits::words_for(n_crossing).next_power_of_two().min(affordable);
        let mut folded = vec![0; words * lines.len()];
        for (line, bitset) in lines.iter().zip(folded.chunks_mut(words)) {
            line.iter().for_each(|&item| bits::set(bitset, item as usize & (64 * words - 1)));
        }
        Self { bits: folded, words, are_exact: 64 * words >= n_crossing }
    }

    #[inline]
    fn of(&self, line: usize) -> &[u64] {
        &self.bits[line * self.words..][..self.words]
    }
}

impl Containment {
    /// As if no line contained any other.
    pub fn unused(lines: &Lists) -> Self {
        let above = Lists { offsets: vec![0; lines.len() + 1], items: Vec::new() };
        Self { first_equal: (0..lines.len() as u32).collect(), above }
    }

    /// Compares `lines` with each other; `crossing` are the lines of the other side.
    pub fn new(lines: &Lists, crossing: &Lists, pacer: &mut Pacer) -> Result<Self> {
        let signatures = Signatures::new(lines, crossing.len());
        let mut classes = Classes::default();
        lines.iter().try_for_each(|line| classes.push(line))?;
        let mut firsts = Vec::new();
        let mut order = Self { first_equal: Vec::new(), above: Lists::default() };
        let longest = lines.iter().map(<[u32]>::len).max().unwrap_or(0);
        for (index, (line, &class)) in lines.iter().zip(&classes.class_of).enumerate() {
            let is_first = class as usize == firsts.len();
            firsts.extend(is_first.then_some(index as u32));
            order.first_equal.push(firsts[class as usize]);
            let rarest = line.iter().map(|&item| &crossing[item as usize]).min_by_key(|l| l.len());
            let others = rarest.filter(|_| is_first && line.len() < longest).unwrap_or_default();
            pacer.spend(line.len() + work::CONTAINMENT_TEST * others.len())?;
            order.above.reserve(1, others.len())?;
            order.above.push(others.iter().copied().filter(|&other| {
                let longer = &lines[other as usize];
                longer.len() > line.len()
                    && bits::is_subset(signatures.of(index), signatures.of(other as usize))
                    && (signatures.are_exact || lists::is_subset(line, longer))
            }));
        }
        Ok(order)
    }
}

/// A cell of a row that is needed, or that a needed one in its column implies.
#[derive(Clone, Copy)]
struct Reached {
    column: u32,
    is_needed: bool,
}

/// For each row, the needed ones that no other one implies. Every concept over (i', j') is also
/// over (i, j) if row i contains row i' and column j contains column j'. The needed ones of equal
/// lines all move to the first of them.
pub fn essential(
    problem: &Problem,
    by_rows: &Containment,
    by_columns: &Containment,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<u32>>> {
    let in_row = imply_down_columns(problem, by_rows, by_columns, pacer)?;
    imply_along_rows(problem, in_row, by_columns, pacer)
}

/// For each row, the cells that are needed or implied within their column.
fn imply_down_columns(
    problem: &Problem,
    by_rows: &Containment,
    by_columns: &Containment,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<Reached>>> {
    let first_equal = |column: u32| by_columns.first_equal[column as usize];
    let in_column =
        Lists::transpose(problem.needed.iter(), problem.columns.len(), first_equal, pacer)?;

    // Short lines go first, so that a line already reached has nothing to add: what is above it has
    // been reached too.
    let mut in_row = vec![Vec::new(); problem.rows.len()];
    let mut reached = vec![u32::MAX; problem.rows.len()];
    for (rows, column) in in_column.iter().zip(0..) {
        let mut rows: Vec<u32> =
            rows.iter().map(|&row| by_rows.first_equal[row as usize]).collect();
        rows.sort_unstable_by_key(|&row| problem.rows[row as usize].len());
        for row in rows {
            if std::mem::replace(&mut reached[row as usize], column) != column {
                in_row[row as usize].push(Reached { column, is_needed: true });
                pacer.spend(work::IMPLYING_CELL + by_rows.above[row as usize].len())?;
                for &above in &by_rows.above[row as usize] {
                    if std::mem::replace(&mut reached[above as usize], column) != column {
                        in_row[above as usize].push(Reached { column, is_needed: false });
                    }
                }
            }
        }
    }
    Ok(in_row)
}

/// For each row, its needed cells that no other reached cell of the row implies.
fn imply_along_rows(
    problem: &Problem,
    in_row: Vec<Vec<Reached>>,
    by_columns: &Containment,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<u32>>> {
    let mut reached = vec![u32::MAX; problem.columns.len()];
    let along = |(mut columns, row): (Vec<Reached>, u32)| {
        columns.sort_unstable_by_key(|cell| problem.columns[cell.column as usize].len());
        let mut needed = Vec::new();
        for Reached { column, is_needed } in columns {
            if reached[column as usize] != row {
                needed.extend(is_needed.then_some(column));
                pacer.spend(work::IMPLYING_CELL + by_columns.above[column as usize].len())?;
                by_columns.above[column as usize].iter().for_each(|&c| reached[c as usize] = row);
            }
        }
        needed.sort_unstable();
        Ok(needed)
    };
    in_row.into_iter().zip(0..).map(along).collect()
}
