//! The remainder as a set cover problem, for a solver.

use std::sync::Arc;

use super::finder::Finder;
use super::problem::Problem;
use super::tuning::{MOST_MODEL_CELLS, MOST_MODEL_ENTRIES, MOST_MODEL_WORK, work};
use crate::concepts::Listing;
use crate::context::classes::Classes;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;

/// Sets of cells, of which the fewest that cover all cells are sought.
pub struct Model {
    /// The cells of each set.
    pub sets: Lists,
    /// The sets of a known cover.
    pub start: Vec<u32>,
    /// For each set, its part of the problem; parts share no cell.
    pub parts: Vec<u32>,
}

impl Model {
    /// One set for each concept, equal ones once; `None` if that is too much.
    pub fn new(
        problem: &Problem,
        cover: &[Arc<Rectangle>],
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        if problem.n_cells() > MOST_MODEL_CELLS {
            log::debug!(
                "skipping the set cover model: {} cells are over {MOST_MODEL_CELLS}",
                problem.n_cells()
            );
            return Ok(None);
        }
        let mut matrix = Matrix::new(problem.columns.len())?;
        let size = (problem.rows.len(), problem.rows.items.len());
        matrix.push_sparse(size, |row| &problem.rows[row], runtime)?;
        let mut pacer = runtime.pacer();
        let context = Context::new(&matrix, Orientation::LongSideAsRows, &mut pacer)?;
        let mut concepts = Listing::new(context, 1, 1, runtime)?;
        let (mut sets, mut finder, mut cells) = (Classes::default(), Finder::default(), Vec::new());
        let mut known = cover.iter().map(|factor| Rectangle::clone(factor));
        while let Some(concept) =
            known.next().map_or_else(|| concepts.next(runtime), |c| Ok(Some(c)))?
        {
            pacer.spend(
                work::MODEL_CONCEPT + finder.find(problem, &concept.rows, &concept.columns),
            )?;
            cells.clear();
            cells.extend(finder.cells().iter().map(|&cell| cell as u32));
            cells.sort_unstable();
            sets.push(&cells)?;
            if sets.distinct.items.len() > MOST_MODEL_ENTRIES || pacer.work > MOST_MODEL_WORK {
                log::debug!(
                    "skipping the set cover model: its first {} sets have {} entries (at most \
                     {MOST_MODEL_ENTRIES}) and took {} units of work (at most {MOST_MODEL_WORK})",
                    sets.distinct.len(),
                    sets.distinct.items.len(),
                    pacer.work,
                );
                return Ok(None);
            }
        }
        let sets_of_cell =
            Lists::transpose(sets.distinct.iter(), problem.n_cells(), |cell| cell, &mut pacer)?;
        let parts = parts(&sets.distinct, &sets_of_cell);
        log::debug!(
            "the set cover model has {} cells, {} sets and {} entries, in {} parts",
            problem.n_cells(),
            sets.distinct.len(),
            sets.distinct.items.len(),
            parts.iter().max().map_or(0, |last| last + 1),
        );
        Ok(Some(Self { start: sets.class_of[..cover.len()].to_vec(), sets: sets.distinct, parts }))
    }

    /// A concept over the cells of a set.
    pub fn concept(&self, problem: &Problem, set: usize) -> Rectangle {
        let mut columns: Vec<u32> = self.sets[set]
            .iter()
            .map(|&cell| problem.place(cell as usize))
            .map(|(_, column)| column)
            .collect();
        columns.sort_unstable();
        columns.dedup();
        problem.close_columns(&columns)
    }
}

/// The connected components of the sets, numbered from zero.
fn parts(sets: &Lists, sets_of_cell: &Lists) -> Vec<u32> {
    let (mut parts, mut is_done) = (vec![u32::MAX; sets.len()], vec![false; sets_of_cell.len()]);
    let mut part = 0;
    for first in 0..sets.len() {
        if parts[first] != u32::MAX {
            continue;
        }
        let mut pending = sets[first].to_vec();
        while let Some(cell) = pending.pop() {
            if !std::mem::replace(&mut is_done[cell as usize], true) {
                for &set in &sets_of_cell[cell as usize] {
                    if std::mem::replace(&mut parts[set as usize], part) != part {
                        pending.extend_from_slice(&sets[set as usize]);
                    }
                }
            }
        }
        part += 1;
    }
    parts
}
