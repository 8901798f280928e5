//! The state of the search: which merged lines each factor has, and the other way round.

use super::tuning::{SEED, work};
use crate::context::classes::{Classes, EMPTY};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// The two sides, as places in the arrays that have something for each.
pub const ROWS: usize = 0;
pub const COLUMNS: usize = 1;
pub const SIDES: [usize; 2] = [ROWS, COLUMNS];

/// The other side.
pub const fn across(side: usize) -> usize {
    ROWS + COLUMNS - side
}

/// What an error says that the memory was for.
const PURPOSE: &str = "simplifying";

/// What never changes about one side. The caller's lines that have the same factors are one line.
pub struct Side {
    /// The caller's lines behind each line.
    members: Lists,
    /// The lines across that each line's factors give it: its *cells*.
    pub product: Lists,
}

/// One side of the caller's factors, with the lines merged that have the same factors.
struct Merged {
    /// The caller's lines behind each line.
    members: Lists,
    factors_of_line: Lists,
    lines_of_factor: Lists,
}

impl Merged {
    fn new(
        factors: &[Rectangle],
        lines_of: fn(&Rectangle) -> &[u32],
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let n_assignments = factors.iter().map(|factor| lines_of(factor).len()).sum();
        let mut used = Lists::with_room(0, n_assignments)?.items;
        used.extend(factors.iter().flat_map(lines_of));
        used.sort_unstable();
        used.dedup();
        used.shrink_to_fit();
        // A move copies and grows single lists unannounced: at most about eight at a time, each
        // with four bytes for a line or a factor.
        memory::cushion(32 * used.len().max(factors.len()))?;
        let place = |line| used.partition_point(|&other| other < line) as u32;
        let mut classes = Classes::default();
        Lists::transpose(factors.iter().map(lines_of), used.len(), place, pacer)?
            .iter()
            .try_for_each(|factors| classes.push(factors))?;
        debug_assert!(!classes.class_of.contains(&EMPTY));
        let n_lines = classes.distinct.len();
        let mut members =
            Lists::transpose(classes.class_of.chunks(1), n_lines, |class| class, pacer)?;
        members.items.iter_mut().for_each(|line| *line = used[*line as usize]);
        let lines_of_factor = classes.distinct.transposed(factors.len(), pacer)?;
        Ok(Self { members, factors_of_line: classes.distinct, lines_of_factor })
    }
}

/// For each row, the sorted columns that its factors give it.
fn boolean_product(rows: &Merged, columns: &Merged, pacer: &mut Pacer) -> Result<Lists> {
    let (mut product, mut cells) = (Lists::default(), Vec::new());
    for factors in rows.factors_of_line.iter() {
        cells.clear();
        for &factor in factors {
            let factor_columns = &columns.lines_of_factor[factor as usize];
            memory::reserve(&mut cells, factor_columns.len(), PURPOSE)?;
            cells.extend_from_slice(factor_columns);
        }
        pacer.spend(work::PRODUCT_CELL * cells.len())?;
        cells.sort_unstable();
        cells.dedup();
        product.reserve(1, cells.len())?;
        product.push(cells.iter().copied());
    }
    Ok(product)
}

/// Which lines have which factors.
pub struct Assignments {
    /// For each side, the sorted lines of each factor.
    pub lines: [Vec<Vec<u32>>; 2],
    /// For each side, the factors of each line.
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

/// Copies each list into a vector, unless memory is short.
fn to_vectors<L: AsRef<[u32]>>(
    lists: impl ExactSizeIterator<Item = L> + Clone,
) -> Result<Vec<Vec<u32>>> {
    let n_items = lists.clone().map(|list| list.as_ref().len()).sum();
    memory::require_vectors(lists.len(), n_items, PURPOSE)?;
    Ok(lists.map(|list| list.as_ref().to_vec()).collect())
}

pub struct Simplifier<'a> {
    pub sides: [Side; 2],
    pub current: Assignments,
    /// The first so many factors keep their columns.
    pub n_known: usize,
    /// A count for each factor, and one for each line. Both are zero between moves.
    pub hits: Vec<u32>,
    pub counts: Vec<u32>,
    pub rng: fastrand::Rng,
    pub pacer: Pacer<'a>,
}

impl<'a> Simplifier<'a> {
    pub fn new(factors: &[Rectangle], n_known: usize, mut pacer: Pacer<'a>) -> Result<Self> {
        let rows = Merged::new(factors, |factor| &factor.rows, &mut pacer)?;
        let columns = Merged::new(factors, |factor| &factor.columns, &mut pacer)?;
        let product = boolean_product(&rows, &columns, &mut pacer)?;
        let transposed = product.transposed(columns.members.len(), &mut pacer)?;
        Ok(Self {
            current: Assignments {
                lines: [
                    to_vectors(rows.lines_of_factor.iter())?,
                    to_vectors(columns.lines_of_factor.iter())?,
                ],
                factors: [
                    to_vectors(rows.factors_of_line.iter())?,
                    to_vectors(columns.factors_of_line.iter())?,
                ],
            },
            hits: memory::zeros(factors.len(), PURPOSE)?,
            counts: memory::zeros(rows.members.len().max(columns.members.len()), PURPOSE)?,
            sides: [
                Side { members: rows.members, product },
                Side { members: columns.members, product: transposed },
            ],
            n_known,
            rng: fastrand::Rng::with_seed(SEED),
            pacer,
        })
    }

    /// How many of the caller's lines these stand for.
    pub fn weight<'l>(&self, side: usize, lines: impl IntoIterator<Item = &'l u32>) -> i64 {
        lines.into_iter().map(|&line| self.sides[side].members[line as usize].len() as i64).sum()
    }

    /// The number of assignments, counted in the caller's lines.
    pub fn size(&self) -> i64 {
        SIDES
            .into_iter()
            .map(|side| self.weight(side, self.current.lines[side].iter().flatten()))
            .sum()
    }

    /// Gives a factor to a line, unless it has it.
    pub fn assign(&mut self, side: usize, line: u32, factor: u32) {
        let lines = &mut self.current.lines[side][factor as usize];
        if let Err(place) = lines.binary_search(&line) {
            lines.insert(place, line);
            self.current.factors[side][line as usize].push(factor);
        }
    }

    /// Takes a factor from a line, if it has it. With its last line a factor loses those across
    /// too.
    pub fn unassign(&mut self, side: usize, line: u32, factor: u32) {
        let Assignments { lines, factors } = &mut self.current;
        let Ok(place) = lines[side][factor as usize].binary_search(&line) else { return };
        lines[side][factor as usize].remove(place);
        factors[side][line as usize].retain(|&other| other != factor);
        if lines[side][factor as usize].is_empty() {
            for crossing in std::mem::take(&mut lines[across(side)][factor as usize]) {
                factors[across(side)][crossing as usize].retain(|&other| other != factor);
            }
        }
    }

    /// The factors, in the caller's numbering.
    pub fn rectangles(&self) -> Result<Vec<Rectangle>> {
        let (n_factors, mut rectangles) = (self.current.lines[ROWS].len(), Vec::new());
        memory::reserve(&mut rectangles, n_factors, PURPOSE)?;
        for factor in 0..n_factors {
            self.pacer.runtime().check()?;
            let (rows, columns) = (self.members(ROWS, factor)?, self.members(COLUMNS, factor)?);
            rectangles.push(Rectangle { rows, columns });
        }
        Ok(rectangles)
    }

    /// The caller's lines on one side of a factor, sorted.
    fn members(&self, side: usize, factor: usize) -> Result<Vec<u32>> {
        let (lines, mut members) = (&self.current.lines[side][factor], Vec::new());
        memory::reserve(&mut members, self.weight(side, lines) as usize, PURPOSE)?;
        members.extend(lines.iter().flat_map(|&line| &self.sides[side].members[line as usize]));
        members.sort_unstable();
        Ok(members)
    }
}
