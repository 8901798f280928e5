//! Factors over merged lines, with who has which.

use crate::context::classes::{Classes, EMPTY};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// The lines that have the same factors are one.
pub struct Side {
    pub members: Lists,
    /// The lines across that each line's factors give it.
    pub product: Lists,
}

pub const PURPOSE: &str = "simplifying";

pub struct Assignments {
    /// By side: the sorted lines of each factor, and the factors of each line.
    pub lines: [Vec<Vec<u32>>; 2],
    pub factors: [Vec<Vec<u32>>; 2],
}

impl Assignments {
    /// A clone, unless memory is short.
    pub fn try_clone(&self) -> Result<Self> {
        let copy = |[rows, columns]: &[Vec<Vec<u32>>; 2]| {
            Result::Ok([to_vectors(rows.iter())?, to_vectors(columns.iter())?])
        };
        Ok(Self { lines: copy(&self.lines)?, factors: copy(&self.factors)? })
    }
}

fn to_vectors<L: AsRef<[u32]>>(
    lists: impl ExactSizeIterator<Item = L> + Clone,
) -> Result<Vec<Vec<u32>>> {
    let n_items = lists.clone().map(|list| list.as_ref().len()).sum();
    memory::require_vectors(lists.len(), n_items, PURPOSE)?;
    Ok(lists.map(|list| list.as_ref().to_vec()).collect())
}

pub struct Simplifier<'a> {
    pub sides: [Side; 2],
    pub now: Assignments,
    pub n_known: usize,
    /// By factor and by line, and zero between calls.
    pub hits: Vec<u32>,
    pub counts: Vec<u32>,
    pub rng: fastrand::Rng,
    pub pacer: Pacer<'a>,
}

impl<'a> Simplifier<'a> {
    pub fn new(factors: &[Rectangle], n_known: usize, mut pacer: Pacer<'a>) -> Result<Self> {
        let mut merge = |lines_of: fn(&Rectangle) -> &[u32]| {
            let mut used =
                Lists::with_room(0, factors.iter().map(|own| lines_of(own).len()).sum())?.items;
            used.extend(factors.iter().flat_map(lines_of));
            used.sort_unstable();
            used.dedup();
            used.shrink_to_fit();
            // A move copies and grows single lists unannounced: at most about eight at a time, each
            // with four bytes for a line or a factor.
            memory::cushion(32 * used.len().max(factors.len()))?;
            let (place, mut classes) =
                (|line| used.partition_point(|&other| other < line) as u32, Classes::default());
            for own in
                Lists::transpose(factors.iter().map(lines_of), used.len(), place, &mut pacer)?
                    .iter()
            {
                classes.push(own)?;
            }
            debug_assert!(!classes.class_of.contains(&EMPTY));
            let mut members = Lists::transpose(
                classes.class_of.chunks(1),
                classes.distinct.len(),
                |class| class,
                &mut pacer,
            )?;
            members.items.iter_mut().for_each(|line| *line = used[*line as usize]);
            let lines = classes.distinct.transposed(factors.len(), &mut pacer)?;
            Result::Ok((members, classes.distinct, lines))
        };
        let (rows, columns) = (merge(|own| &own.rows)?, merge(|own| &own.columns)?);
        let (mut product, mut cells) = (Lists::default(), Vec::new());
        for own in rows.1.iter() {
            cells.clear();
            for &factor in own {
                let factor_columns = &columns.2[factor as usize];
                memory::reserve(&mut cells, factor_columns.len(), PURPOSE)?;
                cells.extend_from_slice(factor_columns);
            }
            pacer.spend(8 * cells.len())?;
            cells.sort_unstable();
            cells.dedup();
            product.reserve(1, cells.len())?;
            product.push(cells.iter().copied());
        }
        let turned = product.transposed(columns.0.len(), &mut pacer)?;
        Ok(Self {
            now: Assignments {
                lines: [to_vectors(rows.2.iter())?, to_vectors(columns.2.iter())?],
                factors: [to_vectors(rows.1.iter())?, to_vectors(columns.1.iter())?],
            },
            hits: memory::zeros(factors.len(), PURPOSE)?,
            counts: memory::zeros(rows.0.len().max(columns.0.len()), PURPOSE)?,
            sides: [
                Side { members: rows.0, product },
                Side { members: columns.0, product: turned },
            ],
            n_known,
            rng: fastrand::Rng::with_seed(0),
            pacer,
        })
    }

    pub fn weight<'l>(&self, side: usize, lines: impl IntoIterator<Item = &'l u32>) -> i64 {
        lines.into_iter().map(|&line| self.sides[side].members[line as usize].len() as i64).sum()
    }

    pub fn size(&self) -> i64 {
        (0..2).map(|side| self.weight(side, self.now.lines[side].iter().flatten())).sum()
    }

    pub fn assign(&mut self, side: usize, line: u32, factor: u32, has: bool) {
        let (lines, factors) = (
            &mut self.now.lines[side][factor as usize],
            &mut self.now.factors[side][line as usize],
        );
        match (lines.binary_search(&line), has) {
            (Err(place), true) => {
                lines.insert(place, line);
                factors.push(factor);
            }
            (Ok(place), false) => {
                lines.remove(place);
                factors.retain(|&other| other != factor);
                if lines.is_empty() {
                    for across in std::mem::take(&mut self.now.lines[1 - side][factor as usize]) {
                        self.now.factors[1 - side][across as usize]
                            .retain(|&other| other != factor);
                    }
                }
            }
            _ => {}
        }
    }
}
