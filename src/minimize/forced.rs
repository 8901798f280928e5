//! The reduction of Ene et al.: rectangles that some smallest cover has.

use super::problem::Problem;
use super::tuning::work;
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::runtime::Pacer;

/// A rectangle that some smallest cover has, and the place of the needed cell that forced it.
pub struct Forced {
    pub rectangle: Rectangle,
    pub row: usize,
    pub column: u32,
}

/// Takes each rectangle that holds a needed one and all that could share a rectangle with it.
pub fn take_forced(
    problem: &Problem,
    needed: &mut [Vec<u32>],
    pacer: &mut Pacer,
) -> Result<Vec<Forced>> {
    let (mut forced, mut is_in_row) = (Vec::new(), vec![false; problem.columns.len()]);
    for row in 0..needed.len() {
        problem.rows[row].iter().for_each(|&column| is_in_row[column as usize] = true);
        for index in 0..needed[row].len() {
            let column = needed[row][index];
            let (found, work) = neighbourhood(problem, needed, (row, &is_in_row), column);
            pacer.spend(work)?;
            if let Some(rectangle) = found {
                for &row in &rectangle.rows {
                    needed[row as usize].retain(|c| rectangle.columns.binary_search(c).is_err());
                }
                forced.push(Forced { rectangle, row, column });
                // The rectangle has all that the row needed.
                break;
            }
        }
        problem.rows[row].iter().for_each(|&column| is_in_row[column as usize] = false);
    }
    Ok(forced)
}

/// The least rectangle over the needed ones that can join (row, column), if it is all ones. Returns
/// also the work. `is_in_row` says for each column whether the row has it.
fn neighbourhood(
    problem: &Problem,
    needed: &[Vec<u32>],
    (row, is_in_row): (usize, &[bool]),
    column: u32,
) -> (Option<Rectangle>, usize) {
    let mut found = Rectangle { rows: Vec::new(), columns: needed[row].clone() };
    let mut work = found.columns.len();
    for &other in &problem.columns[column as usize] {
        work += work::JOINING_TEST * (1 + needed[other as usize].len());
        let mut joining =
            needed[other as usize].iter().filter(|&&c| is_in_row[c as usize]).peekable();
        if joining.peek().is_none() {
            continue;
        }
        if !lists::is_subset(&found.columns, &problem.rows[other as usize]) {
            return (None, work);
        }
        for &new in joining {
            if let Err(place) = found.columns.binary_search(&new) {
                if !lists::is_subset(&found.rows, &problem.columns[new as usize]) {
                    return (None, work);
                }
                found.columns.insert(place, new);
            }
        }
        found.rows.push(other);
    }
    (Some(found), work)
}
