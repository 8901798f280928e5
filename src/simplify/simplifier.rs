//! The state of the search: which merged lines each factor has, and the other way round.

use super::Options;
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

impl Side {
    fn weight<'l>(&self, lines: impl IntoIterator<Item = &'l u32>) -> i64 {
        lines.into_iter().map(|&line| self.members[line as usize].len() as i64).sum()
    }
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
    /// For each side, how many of the caller's lines each factor has.
    pub weights: [Vec<i64>; 2],
}

impl Assignments {
    /// From the sorted lines of each factor, on each side.
    fn new(sides: &[Side; 2], lines: [Vec<Vec<u32>>; 2], pacer: &mut Pacer) -> Result<Self> {
        let mut factors_on = |side: usize| {
            let each = lines[side].iter().map(Vec::as_slice);
            to_vectors(
                Lists::transpose(each, sides[side].members.len(), |line| line, pacer)?.iter(),
            )
        };
        let factors = [factors_on(ROWS)?, factors_on(COLUMNS)?];
        memory::require(2 * size_of::<i64>() * lines[ROWS].len(), PURPOSE)?;
        let weights =
            SIDES.map(|side| lines[side].iter().map(|lines| sides[side].weight(lines)).collect());
        Ok(Self { lines, factors, weights })
    }

    /// A clone, unless memory is short.
    pub fn try_clone(&self) -> Result<Self> {
        let copy = |[rows, columns]: &[Vec<Vec<u32>>; 2]| {
            Result::Ok([to_vectors(rows.iter())?, to_vectors(columns.iter())?])
        };
        memory::require(2 * size_of::<i64>() * self.weights[ROWS].len(), PURPOSE)?;
        Ok(Self {
            lines: copy(&self.lines)?,
            factors: copy(&self.factors)?,
            weights: self.weights.clone(),
        })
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
    pub options: Options,
    /// The least cost that the status has shown.
    pub least_reported: f64,
    /// No factor before this one has been found unused in this round.
    pub first_unused: usize,
    /// A count for each factor, and one for each line. Both are zero between moves.
    pub hits: Vec<u32>,
    pub counts: Vec<u32>,
    pub rng: fastrand::Rng,
    pub pacer: Pacer<'a>,
}

impl<'a> Simplifier<'a> {
    pub fn new(factors: &[Rectangle], options: Options, mut pacer: Pacer<'a>) -> Result<Self> {
        let rows = Merged::new(factors, |factor| &factor.rows, &mut pacer)?;
        let columns = Merged::new(factors, |factor| &factor.columns, &mut pacer)?;
        let product = boolean_product(&rows, &columns, &mut pacer)?;
        let transposed = product.transposed(columns.members.len(), &mut pacer)?;
        let lines =
            [to_vectors(rows.lines_of_factor.iter())?, to_vectors(columns.lines_of_factor.iter())?];
        let counts = memory::zeros(rows.members.len().max(columns.members.len()), PURPOSE)?;
        let sides = [
            Side { members: rows.members, product },
            Side { members: columns.members, product: transposed },
        ];
        Ok(Self {
            current: Assignments::new(&sides, lines, &mut pacer)?,
            hits: memory::zeros(factors.len(), PURPOSE)?,
            counts,
            sides,
            options,
            least_reported: f64::INFINITY,
            first_unused: 0,
            rng: fastrand::Rng::with_seed(SEED),
            pacer,
        })
    }

    /// How many of the caller's lines these stand for.
    pub fn weight<'l>(&self, side: usize, lines: impl IntoIterator<Item = &'l u32>) -> i64 {
        self.sides[side].weight(lines)
    }

    /// Those of the `lines` that the factor has not.
    pub fn lacking<'s>(
        &'s self,
        side: usize,
        lines: &'s [u32],
        factor: u32,
    ) -> impl Iterator<Item = &'s u32> {
        let held = &self.current.lines[side][factor as usize];
        lines.iter().filter(|line| held.binary_search(line).is_err())
    }

    /// The number of assignments, counted in the caller's lines.
    pub fn size(&self) -> i64 {
        self.current.weights.iter().flatten().sum()
    }

    pub fn n_in_use(&self) -> usize {
        self.current.weights[ROWS].iter().filter(|&&weight| weight > 0).count()
    }

    pub fn factor_cost(&self) -> f64 {
        self.options.factor_cost.unwrap_or(0.0)
    }

    /// What the search lowers.
    pub fn cost(&self) -> f64 {
        self.size() as f64 + self.factor_cost() * self.n_in_use() as f64
    }

    /// The known factors as they are, and a factor for each line of `side` with all its cells.
    pub fn factor_for_each_line(&mut self, side: usize) -> Result<Assignments> {
        let known =
            |side: usize| to_vectors(self.current.lines[side][..self.options.n_known].iter());
        let (mut lines, product) = ([known(ROWS)?, known(COLUMNS)?], &self.sides[side].product);
        lines[side].append(&mut to_vectors((0..product.len() as u32).map(|line| [line]))?);
        lines[across(side)].append(&mut to_vectors(product.iter())?);
        Assignments::new(&self.sides, lines, &mut self.pacer)
    }

    /// How often two lines of `side` share a cell, which a round from a factor for each must count.
    pub fn pairs_that_meet(&self, side: usize) -> usize {
        self.sides[across(side)].product.iter().map(|lines| lines.len().pow(2)).sum()
    }

    /// Lets `hits` count every factor of the current state.
    pub fn make_room_for_factors(&mut self) -> Result<()> {
        let n_more = self.current.lines[ROWS].len().saturating_sub(self.hits.len());
        memory::reserve(&mut self.hits, n_more, PURPOSE)?;
        self.hits.extend(std::iter::repeat_n(0, n_more));
        Ok(())
    }

    /// A factor without lines, which is added if there is none.
    pub fn unused_factor(&mut self) -> Result<u32> {
        let heights = &self.current.weights[ROWS];
        self.first_unused +=
            heights[self.first_unused..].iter().take_while(|&&height| height > 0).count();
        if self.first_unused == heights.len() {
            for side in SIDES {
                memory::reserve(&mut self.current.lines[side], 1, PURPOSE)?;
                memory::reserve(&mut self.current.weights[side], 1, PURPOSE)?;
                self.current.lines[side].push(Vec::new());
                self.current.weights[side].push(0);
            }
            self.make_room_for_factors()?;
        }
        Ok(self.first_unused as u32)
    }

    /// Gives a factor to a line, unless it has it.
    pub fn assign(&mut self, side: usize, line: u32, factor: u32) {
        let lines = &mut self.current.lines[side][factor as usize];
        if let Err(place) = lines.binary_search(&line) {
            lines.insert(place, line);
            self.current.factors[side][line as usize].push(factor);
            self.current.weights[side][factor as usize] += self.sides[side].weight([&line]);
        }
    }

    /// Takes a factor from a line, if it has it. With its last line a factor loses those across
    /// too.
    pub fn unassign(&mut self, side: usize, line: u32, factor: u32) {
        let Assignments { lines, factors, weights } = &mut self.current;
        let Ok(place) = lines[side][factor as usize].binary_search(&line) else { return };
        lines[side][factor as usize].remove(place);
        factors[side][line as usize].retain(|&other| other != factor);
        weights[side][factor as usize] -= self.sides[side].weight([&line]);
        if lines[side][factor as usize].is_empty() {
            weights[across(side)][factor as usize] = 0;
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
