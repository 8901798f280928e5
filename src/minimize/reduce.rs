//! Shrinking the problem without changing its optimum.
//!
//! Each round keeps only the essential ones and takes the forced rectangles. What the rounds did is
//! noted, so that factors can be carried between the context and the remainder.

use std::cmp::Reverse;
use std::iter::successors;

use super::essential::{Containment, essential};
use super::forced::{Forced, take_forced};
use super::problem::Problem;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::{Error, Result};
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// The outcome of the reductions, and the way back from it.
pub struct Reduction {
    /// What is left to cover.
    pub remainder: Problem,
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

    /// Notes that these lines take part in `round`.
    fn enter(&mut self, ids: &[u32], round: u32) {
        ids.iter().for_each(|&line| self.last_rounds[line as usize] = round);
    }

    /// Notes that each line of the remainder has left its needed ones to the first that equals it.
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

/// Among lines that left in the same round, columns return first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Column,
    Row,
}

/// A line that may join a rectangle as it is lifted. The last to have left compares least.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Returning {
    last_round: Reverse<u32>,
    side: Side,
    line: u32,
}

impl Reduction {
    /// Reduces as far as the rules or the deadline of `limited` allow.
    pub fn new(context: &Context, pacer: &mut Pacer, limited: &mut Pacer) -> Result<Self> {
        let rows = &context.rows;
        let mut reduction = Self {
            remainder: Problem::of_context(context, pacer)?,
            forced: Vec::new(),
            row_history: History::new(rows.len()),
            column_history: History::new(context.columns.len()),
            forcing_columns: vec![None; rows.len()],
        };
        let n_needed = reduction.remainder.n_cells();
        reduction.enter(1);
        for round in 2.. {
            let before = reduction.remainder.n_cells();
            match reduction.shrink(round, limited) {
                Err(Error::TimeLimit) => {
                    log::debug!("the reductions ran out of time after {} rounds", round - 2);
                    break;
                }
                outcome => outcome?,
            }
            if reduction.remainder.n_cells() == before {
                break;
            }
        }
        reduction.remainder.index_columns(pacer)?;
        log::debug!(
            "reducing forced {} factors and left {} of {n_needed} merged ones, in {} × {} lines",
            reduction.forced.len(),
            reduction.remainder.n_cells(),
            reduction.remainder.rows.len(),
            reduction.remainder.columns.len(),
        );
        Ok(reduction)
    }

    /// Runs one round. If that is cut short, nothing has changed.
    fn shrink(&mut self, round: u32, pacer: &mut Pacer) -> Result<()> {
        let Problem { rows, columns, row_ids, column_ids, .. } = &self.remainder;
        // A round holds up to six numbers of four bytes for each 1-cell.
        memory::require(24 * rows.items.len(), "the reductions")?;
        let by_rows = Containment::new(rows, columns, pacer)?;
        let by_columns = Containment::new(columns, rows, pacer)?;
        let mut needed = essential(&self.remainder, &by_rows, &by_columns, pacer)?;
        let forced = take_forced(&self.remainder, &mut needed, pacer)?;
        let needed = needed.into_iter().collect();
        let smaller = Problem::new(rows, &needed, row_ids, column_ids, pacer)?;
        self.row_history.merge(row_ids, &by_rows);
        self.column_history.merge(column_ids, &by_columns);
        for Forced { rectangle, row, column } in forced {
            self.forced.push(self.remainder.export(&rectangle));
            self.forcing_columns[row_ids[row] as usize] = Some(column_ids[column as usize]);
        }
        self.remainder = smaller;
        self.enter(round);
        Ok(())
    }

    fn enter(&mut self, round: u32) {
        self.row_history.enter(&self.remainder.row_ids, round);
        self.column_history.enter(&self.remainder.column_ids, round);
    }

    /// The concept of the remainder that does the work of a factor of the context, so that the
    /// factors of any cover give a cover of the remainder. `None` if a forced rectangle does that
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
        if is_replaced { None } else { self.remainder.import(&columns) }
    }

    /// Grows a rectangle into a concept of the context. Lines come back in the reverse order of
    /// their leaving, since a one was set free on the promise of a concept of its round.
    pub fn lift(&self, context: &Context, rectangle: &Rectangle) -> Rectangle {
        let mut rows = lists::common(&context.columns, &rectangle.columns, rectangle.rows.len());
        let mut columns = lists::common(&context.rows, &rectangle.rows, rectangle.columns.len());
        let outside = |all: &[u32], held: &[u32], history: &History, side: Side| -> Vec<_> {
            let new = all.iter().filter(|line| held.binary_search(line).is_err());
            new.map(|&line| Returning {
                last_round: Reverse(history.last_rounds[line as usize]),
                side,
                line,
            })
            .collect()
        };
        let mut returning = outside(&rows, &rectangle.rows, &self.row_history, Side::Row);
        returning.extend(outside(&columns, &rectangle.columns, &self.column_history, Side::Column));
        returning.sort_unstable();
        for Returning { side, line, .. } in returning {
            if side == Side::Row && rows.binary_search(&line).is_ok() {
                lists::retain_common(&mut columns, &context.rows[line as usize]);
            } else if side == Side::Column && columns.binary_search(&line).is_ok() {
                lists::retain_common(&mut rows, &context.columns[line as usize]);
            }
        }
        Rectangle { rows, columns }
    }
}
