//! A description of the table: factors, the levels of the lines, and its length. Every change to
//! it can be undone.

use smallvec::SmallVec;

use super::code::{Code, Cost, LINE_LEVELS, Level, N_LINE_LEVELS, slot};
use super::table::{BySide, Side, Table};
use crate::support::error::Result;
use crate::support::memory;

const PURPOSE: &str = "the factors";

/// The factors of one line. Few lines have more than four.
pub type Factors = SmallVec<[u32; 4]>;

/// A factor with an empty side covers nothing and costs nothing; with two, its place is free.
#[derive(Clone, Default)]
pub struct Factor {
    /// Its rows and its columns, sorted.
    pub lines: BySide<Vec<u32>>,
    pub density: Level,
    /// About what one more line of each side would add to `cost`.
    pub price: BySide<Cost>,
    /// What it takes to describe the factor itself.
    pub cost: Cost,
    /// How often a line has joined or left since the density was fitted.
    pub n_changes: usize,
}

impl Factor {
    pub fn size(&self, side: Side) -> usize {
        self.lines[side].len()
    }

    pub fn area(&self) -> usize {
        self.size(Side::Rows) * self.size(Side::Columns)
    }
}

/// The new factors and level of one line.
#[derive(Clone)]
pub struct Change {
    pub line: u32,
    pub level: Level,
    pub factors: Factors,
}

#[derive(Clone)]
enum Undo {
    Lines(Side, Vec<Change>),
    Density(u32, Level),
}

#[derive(Clone)]
pub struct Model<'a> {
    pub table: &'a Table,
    pub code: &'a Code,
    pub factors: Vec<Factor>,
    /// So many of the first factors are the user's, and keep their columns.
    pub n_known: usize,
    pub factors_of: BySide<Vec<Factors>>,
    pub levels: BySide<Vec<Level>>,
    /// How many lines have each level, by [`slot`].
    pub level_counts: BySide<[usize; N_LINE_LEVELS]>,
    cells_cost: Cost,
    factors_cost: Cost,
    /// The way back to the last commit, and what the cells cost then.
    undo: Vec<Undo>,
    committed_cells_cost: Cost,
}

impl<'a> Model<'a> {
    /// No factors. What the cells cost is still to be entered with [`Self::charge`].
    pub fn new(table: &'a Table, code: &'a Code, levels: BySide<Vec<Level>>) -> Result<Self> {
        let n_lines = table.n_lines(Side::Rows) + table.n_lines(Side::Columns);
        memory::require(n_lines * size_of::<Factors>(), PURPOSE)?;
        let mut level_counts = BySide([[0; N_LINE_LEVELS]; 2]);
        for side in Side::BOTH {
            levels[side].iter().for_each(|&level| level_counts[side][slot(level)] += 1);
        }
        Ok(Self {
            table,
            code,
            factors: Vec::new(),
            n_known: 0,
            factors_of: BySide::from_fn(|side| vec![Factors::new(); table.n_lines(side)]),
            levels,
            level_counts,
            cells_cost: 0,
            factors_cost: 0,
            undo: Vec::new(),
            committed_cells_cost: 0,
        })
    }

    /// A clone, unless memory is short.
    pub fn try_clone(&self) -> Result<Self> {
        let n_lines = self.table.n_lines(Side::Rows) + self.table.n_lines(Side::Columns);
        let bytes = n_lines * size_of::<Factors>() + 2 * size_of::<u32>() * self.n_assignments();
        memory::require(bytes, PURPOSE)?;
        Ok(self.clone())
    }

    pub fn n_assignments(&self) -> usize {
        self.factors.iter().flat_map(|factor| &factor.lines.0).map(Vec::len).sum()
    }

    pub fn length(&self) -> Cost {
        let of_levels = |side| -> Cost {
            self.level_counts[side].iter().map(|&count| self.code.level_cost(side, count)).sum()
        };
        self.cells_cost + self.factors_cost + of_levels(Side::Rows) + of_levels(Side::Columns)
    }

    pub fn factors_cost(&self) -> Cost {
        self.factors_cost
    }

    pub fn factor(&self, id: u32) -> &Factor {
        &self.factors[id as usize]
    }

    pub fn is_known(&self, id: u32) -> bool {
        (id as usize) < self.n_known
    }

    /// The factors that the search has found, which leaves out the known ones.
    pub fn found(&self) -> impl Iterator<Item = u32> + '_ {
        (self.n_known as u32..self.factors.len() as u32).filter(|&id| self.factor(id).area() > 0)
    }

    #[inline]
    pub fn is_covered(&self, side: Side, line: u32, crossing: u32) -> bool {
        let of_crossing = &self.factors_of[side.other()][crossing as usize];
        self.factors_of[side][line as usize]
            .iter()
            .any(|id| of_crossing.iter().any(|other| other == id))
    }

    pub fn used_levels(&self, side: Side) -> Vec<Level> {
        LINE_LEVELS.filter(|&level| self.level_counts[side][slot(level)] > 0).collect()
    }

    /// One line alone is no pattern, unless it is filled from end to end.
    pub fn is_pattern(&self, id: u32) -> bool {
        let factor = self.factor(id);
        let is_full = |side| factor.size(side) == self.table.n_lines(side);
        let has_two = |side| factor.size(side) >= 2;
        factor.area() > 0
            && (Side::BOTH.into_iter().all(has_two) || Side::BOTH.into_iter().any(is_full))
    }

    /// Makes `changes` to lines in ascending order, by which the cells cost `extra` more. Returns
    /// the factors that lines have joined or left, with the number of those lines.
    pub fn apply(
        &mut self,
        side: Side,
        mut changes: Vec<Change>,
        extra: Cost,
    ) -> Vec<(u32, usize)> {
        self.cells_cost = self.cells_cost.saturating_add(extra);
        let changed = self.exchange(side, &mut changes);
        self.undo.push(Undo::Lines(side, changes));
        changed
    }

    /// Gives each line the level that `choose` names for its number and its present level.
    pub fn set_levels(&mut self, side: Side, choose: impl Fn(usize, Level) -> Level, extra: Cost) {
        let lines = self.levels[side].iter().zip(&self.factors_of[side]).enumerate();
        let changes = lines.filter_map(|(line, (&present, factors))| {
            let level = choose(line, present);
            (level != present).then(|| Change {
                line: line as u32,
                level,
                factors: factors.clone(),
            })
        });
        self.apply(side, changes.collect(), extra);
    }

    /// Adds to what the cells cost.
    pub fn charge(&mut self, cells_cost: Cost) {
        self.cells_cost += cells_cost;
    }

    pub fn set_density(&mut self, id: u32, density: Level, extra: Cost) {
        self.cells_cost += extra;
        self.undo.push(Undo::Density(id, self.factor(id).density));
        self.factors[id as usize].density = density;
        self.reprice(id);
    }

    /// A new factor with these sorted lines of one side, and none of the other yet.
    pub fn plant(&mut self, side: Side, lines: &[u32], density: Level) -> u32 {
        let is_free = |factor: &Factor| factor.lines.0.iter().all(Vec::is_empty);
        let free = (self.n_known..self.factors.len()).find(|&id| is_free(&self.factors[id]));
        let id = free.unwrap_or_else(|| {
            self.factors.push(Factor::default());
            self.factors.len() - 1
        }) as u32;
        self.set_density(id, density, 0);
        let changes = lines.iter().map(|&line| self.edited(side, line, |factors| factors.push(id)));
        self.apply(side, changes.collect(), 0);
        id
    }

    /// Frees the place of a factor that covers nothing.
    pub fn clear(&mut self, id: u32) {
        debug_assert_eq!(self.factor(id).area(), 0);
        for side in Side::BOTH {
            let without =
                |&line: &u32| self.edited(side, line, |all| all.retain(|held| *held != id));
            self.apply(side, self.factor(id).lines[side].iter().map(without).collect(), 0);
        }
    }

    pub fn commit(&mut self) {
        self.undo.clear();
        self.committed_cells_cost = self.cells_cost;
    }

    pub fn roll_back(&mut self) {
        while let Some(entry) = self.undo.pop() {
            match entry {
                Undo::Lines(side, mut changes) => drop(self.exchange(side, &mut changes)),
                Undo::Density(id, density) => {
                    self.factors[id as usize].density = density;
                    self.reprice(id);
                }
            }
        }
        self.cells_cost = self.committed_cells_cost;
    }

    fn edited(&self, side: Side, line: u32, edit: impl Fn(&mut Factors)) -> Change {
        let mut factors = self.factors_of[side][line as usize].clone();
        edit(&mut factors);
        Change { line, level: self.levels[side][line as usize], factors }
    }

    /// Swaps each of `changes` with what its line has now, so that a second call undoes the first.
    fn exchange(&mut self, side: Side, changes: &mut [Change]) -> Vec<(u32, usize)> {
        // The pairs of a factor and a line that joins or leaves it.
        let mut moves = Vec::new();
        for Change { line, level, factors } in changes {
            let present = &mut self.factors_of[side][*line as usize];
            for (these, those) in [(&*factors, &*present), (&*present, &*factors)] {
                moves.extend(these.iter().filter(|id| !those.contains(id)).map(|&id| (id, *line)));
            }
            std::mem::swap(present, factors);
            self.level_counts[side][slot(*level)] += 1;
            std::mem::swap(&mut self.levels[side][*line as usize], level);
            self.level_counts[side][slot(*level)] -= 1;
        }
        moves.sort_unstable();
        let mut changed = Vec::new();
        for moves in moves.chunk_by(|a, b| a.0 == b.0) {
            let id = moves[0].0;
            let lines = &mut self.factors[id as usize].lines[side];
            *lines = toggled(lines, moves.iter().map(|&(_, line)| line));
            self.factors[id as usize].n_changes += moves.len();
            self.reprice(id);
            changed.push((id, moves.len()));
        }
        changed
    }

    fn reprice(&mut self, id: u32) {
        let (code, factor) = (self.code, &mut self.factors[id as usize]);
        self.factors_cost -= factor.cost;
        factor.price = BySide::from_fn(|side| code.price(side, factor.size(side)));
        let [rows, columns] = Side::BOTH.map(|side| code.naming_cost(side, factor.size(side)));
        factor.cost = match factor.area() {
            0 => 0,
            // The user has named the columns of a known factor.
            _ if (id as usize) < self.n_known => rows + code.density_cost(factor.density),
            _ => rows + columns + code.density_cost(factor.density),
        };
        self.factors_cost += factor.cost;
    }
}

/// The `lines` without those of `toggles` that they have, and with the others. Both are sorted.
fn toggled(mut lines: &[u32], toggles: impl ExactSizeIterator<Item = u32>) -> Vec<u32> {
    let mut result = Vec::with_capacity(lines.len() + toggles.len());
    for line in toggles {
        let (before, rest) = lines.split_at(crate::support::lists::gallop(lines, 0, line));
        result.extend_from_slice(before);
        lines = rest.strip_prefix(&[line]).unwrap_or_else(|| {
            result.push(line);
            rest
        });
    }
    result.extend_from_slice(lines);
    result
}
