//! Shrinking the problem without changing its optimum.
//!
//! These are the essential part of Belohlavek and Trnecka and the reduction of Ene et al.

use std::cmp::Reverse;
use std::iter::successors;

use super::needs::Needs;
use crate::bits;
use crate::context::classes::Classes;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::{Error, Result};
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::Pacer;

pub struct Reduction {
    /// What is left to cover.
    pub kernel: Needs,
    /// Rectangles that some smallest cover has, in the context's numbering.
    pub forced: Vec<Rectangle>,
    row_history: History,
    column_history: History,
    /// For each row of the context, the column of its cell that forced a rectangle, if any did.
    forcing_columns: Vec<Option<u32>>,
}

/// What the rounds did to each line of one side of the context.
struct History {
    /// The last round that the line took part in.
    last_rounds: Vec<u32>,
    /// The line that had become equal to it, and took over its needed ones.
    stand_ins: Vec<Option<u32>>,
}

impl History {
    fn new(n_lines: usize) -> Self {
        Self { last_rounds: vec![0; n_lines], stand_ins: vec![None; n_lines] }
    }

    fn enter(&mut self, ids: &[u32], round: u32) {
        ids.iter().for_each(|&line| self.last_rounds[line as usize] = round);
    }

    /// Notes that each line of the kernel has left its needed ones to the first that equals it.
    fn merge(&mut self, ids: &[u32], containment: &Containment) {
        for (&line, &first) in ids.iter().zip(&containment.first_equal) {
            self.stand_ins[line as usize] = Some(ids[first as usize]).filter(|&id| id != line);
        }
    }

    /// The `lines`, their stand-ins, the stand-ins of those, and so on; sorted.
    fn with_stand_ins(&self, lines: &[u32]) -> Vec<u32> {
        let chain = |&line: &u32| successors(Some(line), |&line| self.stand_ins[line as usize]);
        let mut all: Vec<u32> = lines.iter().flat_map(chain).collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// A rectangle that some smallest cover has, and the place of the needed cell that forced it.
struct Forced {
    rectangle: Rectangle,
    row: usize,
    column: u32,
}

impl Reduction {
    /// Reduces as far as the rules or the deadline of `limited` allow.
    pub fn new(context: &Context, pacer: &mut Pacer, limited: &mut Pacer) -> Result<Self> {
        let all = |lines: &Lists| (0..lines.len() as u32).collect::<Vec<_>>();
        let rows = &context.rows;
        let kernel =
            Needs::new(rows, &context.needed_ones()?, &all(rows), &all(&context.columns), pacer)?;
        let mut reduction = Self {
            kernel,
            forced: Vec::new(),
            row_history: History::new(rows.len()),
            column_history: History::new(context.columns.len()),
            forcing_columns: vec![None; rows.len()],
        };
        reduction.enter(1);
        for round in 2.. {
            let before = reduction.kernel.n_cells();
            match reduction.shrink(round, limited) {
                Err(Error::TimeLimit) => break,
                outcome => outcome?,
            }
            if reduction.kernel.n_cells() == before {
                break;
            }
        }
        Ok(reduction)
    }

    /// One round. It changes nothing unless it ends.
    fn shrink(&mut self, round: u32, pacer: &mut Pacer) -> Result<()> {
        let Needs { rows, columns, row_ids, column_ids, .. } = &self.kernel;
        memory::require(24 * rows.items.len(), "the reductions")?;
        let by_rows = Containment::new(rows, columns, pacer)?;
        let by_columns = Containment::new(columns, rows, pacer)?;
        let mut needed = essential(&self.kernel, &by_rows, &by_columns, pacer)?;
        let forced = take_forced(&self.kernel, &mut needed, pacer)?;
        let needed = needed.into_iter().collect();
        let smaller = Needs::new(rows, &needed, row_ids, column_ids, pacer)?;
        self.row_history.merge(row_ids, &by_rows);
        self.column_history.merge(column_ids, &by_columns);
        for Forced { rectangle, row, column } in forced {
            self.forced.push(self.kernel.export(&rectangle));
            self.forcing_columns[row_ids[row] as usize] = Some(column_ids[column as usize]);
        }
        self.kernel = smaller;
        self.enter(round);
        Ok(())
    }

    fn enter(&mut self, round: u32) {
        self.row_history.enter(&self.kernel.row_ids, round);
        self.column_history.enter(&self.kernel.column_ids, round);
    }

    /// The concept of the kernel that does the work of a factor of the context, so that the
    /// factors of any cover give a cover of the kernel. `None` if a forced rectangle does that
    /// work, or if none of it is left.
    ///
    /// The stand-ins matter where cells are precovered: a needed one may have been moved onto a
    /// precovered cell of an equal line, which no factor had a reason to cover.
    pub fn project(&self, factor: &Rectangle) -> Option<Rectangle> {
        let rows = self.row_history.with_stand_ins(&factor.rows);
        let columns = self.column_history.with_stand_ins(&factor.columns);
        let is_replaced = rows
            .iter()
            .filter_map(|&row| self.forcing_columns[row as usize])
            .any(|column| columns.binary_search(&column).is_ok());
        if is_replaced { None } else { self.kernel.import(&columns) }
    }

    /// Grows a rectangle into a concept of the context. Lines come back in the reverse order of
    /// their leaving, since a one was set free on the promise of a concept of its round.
    pub fn lift(&self, context: &Context, rectangle: &Rectangle) -> Rectangle {
        let mut rows = lists::common(&context.columns, &rectangle.columns, rectangle.rows.len());
        let mut columns = lists::common(&context.rows, &rectangle.rows, rectangle.columns.len());
        let outside = |all: &[u32], held: &[u32], history: &History, is_row: bool| -> Vec<_> {
            let new = all.iter().filter(|line| held.binary_search(line).is_err());
            new.map(|&line| (Reverse(history.last_rounds[line as usize]), is_row, line)).collect()
        };
        let mut returning = outside(&rows, &rectangle.rows, &self.row_history, true);
        returning.extend(outside(&columns, &rectangle.columns, &self.column_history, false));
        returning.sort_unstable();
        for (_, is_row, line) in returning {
            if is_row && rows.binary_search(&line).is_ok() {
                lists::retain_common(&mut columns, &context.rows[line as usize]);
            } else if !is_row && columns.binary_search(&line).is_ok() {
                lists::retain_common(&mut rows, &context.columns[line as usize]);
            }
        }
        Rectangle { rows, columns }
    }
}

/// Which lines of one side contain which.
struct Containment {
    /// The lowest-numbered line that equals each line.
    first_equal: Vec<u32>,
    /// For each line, those that contain it and are longer.
    above: Lists,
}

impl Containment {
    fn new(lines: &Lists, crossing: &Lists, pacer: &mut Pacer) -> Result<Self> {
        // Lines folded into short bitsets decide most pairs, and all if nothing was folded.
        let affordable = (lines.items.len() / lines.len().max(1)).next_power_of_two();
        let words = bits::words_for(crossing.len()).next_power_of_two().min(affordable);
        let is_exact = 64 * words >= crossing.len();
        let mut folded = vec![0; words * lines.len()];
        for (line, bitset) in lines.iter().zip(folded.chunks_mut(words)) {
            line.iter().for_each(|&item| bits::set(bitset, item as usize & (64 * words - 1)));
        }
        let fold = |line: usize| &folded[line * words..][..words];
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
            pacer.spend(line.len() + 4 * others.len())?;
            order.above.reserve(1, others.len())?;
            order.above.push(others.iter().copied().filter(|&other| {
                let longer = &lines[other as usize];
                longer.len() > line.len()
                    && bits::is_subset(fold(index), fold(other as usize))
                    && (is_exact || lists::is_subset(line, longer))
            }));
        }
        Ok(order)
    }
}

/// The needed ones that no other one implies. Every concept over (i', j') is also over (i, j) if
/// row i contains row i' and column j contains column j'. The needed ones of equal lines all
/// move to the first of them.
fn essential(
    needs: &Needs,
    by_rows: &Containment,
    by_columns: &Containment,
    pacer: &mut Pacer,
) -> Result<Vec<Vec<u32>>> {
    let first_equal = |column: u32| by_columns.first_equal[column as usize];
    let in_column = Lists::transpose(needs.needed.iter(), needs.columns.len(), first_equal, pacer)?;

    // Down each column first. Short lines go first, so that a line already reached has nothing
    // to add: what is above it has been reached too.
    let mut in_row = vec![Vec::new(); needs.rows.len()];
    let mut reached = vec![u32::MAX; needs.rows.len()];
    for (rows, column) in in_column.iter().zip(0..) {
        let mut rows: Vec<u32> =
            rows.iter().map(|&row| by_rows.first_equal[row as usize]).collect();
        rows.sort_unstable_by_key(|&row| needs.rows[row as usize].len());
        for row in rows {
            if std::mem::replace(&mut reached[row as usize], column) != column {
                in_row[row as usize].push((column, true));
                pacer.spend(16 + by_rows.above[row as usize].len())?;
                for &above in &by_rows.above[row as usize] {
                    if std::mem::replace(&mut reached[above as usize], column) != column {
                        in_row[above as usize].push((column, false));
                    }
                }
            }
        }
    }
    // Then along each row.
    let mut reached = vec![u32::MAX; needs.columns.len()];
    let along = |(mut columns, row): (Vec<(u32, bool)>, u32)| {
        columns.sort_unstable_by_key(|&(column, _)| needs.columns[column as usize].len());
        let mut needed = Vec::new();
        for (column, is_needed) in columns {
            if reached[column as usize] != row {
                needed.extend(is_needed.then_some(column));
                pacer.spend(16 + by_columns.above[column as usize].len())?;
                by_columns.above[column as usize].iter().for_each(|&c| reached[c as usize] = row);
            }
        }
        needed.sort_unstable();
        Ok(needed)
    };
    in_row.into_iter().zip(0..).map(along).collect()
}

/// Takes each rectangle that holds a needed one and all that could share a rectangle with it.
fn take_forced(needs: &Needs, needed: &mut [Vec<u32>], pacer: &mut Pacer) -> Result<Vec<Forced>> {
    let mut forced = Vec::new();
    for row in 0..needed.len() {
        for index in 0..needed[row].len() {
            let column = needed[row][index];
            let (found, work) = neighbourhood(needs, needed, row, column);
            pacer.spend(work)?;
            if let Some(rectangle) = found {
                for &row in &rectangle.rows {
                    needed[row as usize].retain(|c| rectangle.columns.binary_search(c).is_err());
                }
                forced.push(Forced { rectangle, row, column });
                break; // It has all that the row needed.
            }
        }
    }
    Ok(forced)
}

/// The least rectangle over the needed ones that can join (row, column), if it is all ones.
fn neighbourhood(
    needs: &Needs,
    needed: &[Vec<u32>],
    row: usize,
    column: u32,
) -> (Option<Rectangle>, usize) {
    let mut found = Rectangle { rows: Vec::new(), columns: needed[row].clone() };
    let mut work = found.columns.len();
    for &other in &needs.columns[column as usize] {
        work += 8 + 8 * needed[other as usize].len();
        let mut joining =
            needed[other as usize].iter().filter(|&&c| needs.has(row as u32, c)).peekable();
        if joining.peek().is_none() {
            continue;
        }
        if !lists::is_subset(&found.columns, &needs.rows[other as usize]) {
            return (None, work);
        }
        for &new in joining {
            if let Err(place) = found.columns.binary_search(&new) {
                if !lists::is_subset(&found.rows, &needs.columns[new as usize]) {
                    return (None, work);
                }
                found.columns.insert(place, new);
            }
        }
        found.rows.push(other);
    }
    (Some(found), work)
}
