//! The state of a local search for a cover: its factors, and which cells each alone covers.
//!
//! Cells that stay uncovered grow heavier, which drives a search out of local minima.

use std::cmp::Reverse;
use std::sync::Arc;

use super::finder::Finder;
use super::problem::{Change, Problem};
use super::tuning::{FACTOR_TABU_MOVES, work};
use crate::context::merge::Rectangle;
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;

#[derive(Clone, Copy)]
pub struct Cell {
    /// How many factors cover it.
    pub count: u32,
    /// The xor of their numbers, which names the factor if there is just one.
    pub xor: u32,
    pub weight: u32,
    /// Whether it is in the list of uncovered cells.
    is_listed: bool,
}

#[derive(Default)]
pub struct Factor {
    /// Empty once removed. It is shared with the best cover, which is noted hundreds of times.
    pub rectangle: Arc<Rectangle>,
    /// The move that last bent it.
    pub changed_at: u64,
}

/// An uncovered cell that a factor could take in. The heaviest compares least.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Wanted {
    weight: Reverse<u32>,
    row: u32,
    column: u32,
}

/// The factor that is best to bend compares least. Those that were bent lately come last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub is_tabu: bool,
    pub loss: u64,
    pub changed_at: u64,
    pub factor: usize,
}

/// Why there is always a factor to bend.
pub const ONE_IS_LEFT: &str = "a search stops at one factor, so one is always left";

pub struct Covering {
    pub factors: Vec<Factor>,
    /// For each factor, the weight of the cells that only it covers.
    pub losses: Vec<u64>,
    pub cells: Vec<Cell>,
    /// The cells that have lost their last factor, of which some have been covered since.
    pub uncovered: Vec<usize>,
    pub moves: u64,
    pub rng: fastrand::Rng,
    pub finder: Finder,
}

impl Covering {
    /// No factors yet. The caller adds some until all cells are covered.
    pub fn new(problem: &Problem, seed: u64) -> Result<Self> {
        memory::require(size_of::<Cell>() * problem.n_cells(), "the local search")?;
        Ok(Self {
            factors: Vec::new(),
            losses: Vec::new(),
            cells: vec![Cell { count: 0, xor: 0, weight: 1, is_listed: false }; problem.n_cells()],
            uncovered: Vec::new(),
            moves: 0,
            rng: fastrand::Rng::with_seed(seed),
            finder: Finder::default(),
        })
    }

    /// Makes room for one more factor, which is empty so far, and returns its number.
    pub fn add_empty(&mut self) -> usize {
        self.factors.push(Factor::default());
        self.losses.push(0);
        self.factors.len() - 1
    }

    /// Puts `rectangle` in the place of a factor, and returns the work.
    pub fn replace(&mut self, problem: &Problem, factor: usize, rectangle: Rectangle) -> usize {
        let work = self.count_factor(problem, factor, Change::Leave);
        self.factors[factor] = Factor { rectangle: rectangle.into(), changed_at: self.moves };
        work + self.count_factor(problem, factor, Change::Join)
    }

    /// Gives a factor one more row or takes one from it, and returns the work.
    pub fn change_row(
        &mut self,
        problem: &Problem,
        factor: usize,
        row: u32,
        change: Change,
    ) -> usize {
        let Rectangle { rows, columns } = Arc::make_mut(&mut self.factors[factor].rectangle);
        let place = rows.partition_point(|&other| other < row);
        match change {
            Change::Join => rows.insert(place, row),
            Change::Leave => drop(rows.remove(place)),
        }
        self.finder.find(problem, &[row], columns) + self.count_found(factor, change)
    }

    /// Makes the uncovered cells heavier, and drops the others from their list.
    pub fn weigh_uncovered(&mut self) {
        self.uncovered.retain(|&cell| {
            let cell = &mut self.cells[cell];
            cell.is_listed = cell.count == 0;
            // Adding the truth value takes no branch.
            cell.weight = cell.weight.saturating_add(cell.is_listed.into());
            cell.is_listed
        });
    }

    /// The work of a move beside that of changing its factors.
    pub fn upkeep(&self) -> usize {
        work::UPKEEP * (self.uncovered.len() + self.factors.len())
    }

    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        (0..self.factors.len()).filter(|&factor| !self.factors[factor].rectangle.columns.is_empty())
    }

    pub fn least_missed(&self) -> Option<usize> {
        self.in_use().min_by_key(|&factor| self.losses[factor])
    }

    pub fn rectangles(&self) -> Vec<Arc<Rectangle>> {
        self.in_use().map(|factor| self.factors[factor].rectangle.clone()).collect()
    }

    /// Begins a move, and returns the uncovered cell that it is for.
    pub fn draw_target(&mut self) -> usize {
        self.moves += 1;
        self.uncovered[self.rng.usize(..self.uncovered.len())]
    }

    /// What each factor loses if it keeps only the cells that are in the finder; and those of them
    /// that are uncovered.
    pub fn weigh_found(&self, problem: &Problem) -> (Vec<u64>, Vec<Wanted>) {
        let (mut losses, mut wanted) = (self.losses.clone(), Vec::new());
        let last = losses.len() - 1;
        for &index in self.finder.cells() {
            let Cell { count, xor, weight, .. } = self.cells[index];
            // A cell of several factors takes zero from any, since a branch could not be predicted.
            losses[last.min(xor as usize)] -= u64::from(weight) * u64::from(count == 1);
            if count == 0 {
                let (row, column) = problem.place(index);
                wanted.push(Wanted { weight: Reverse(weight), row, column });
            }
        }
        (losses, wanted)
    }

    /// A factor is tabu if it was bent within the last `tabu_moves`.
    #[inline]
    pub fn rank(&self, factor: usize, loss: u64, tabu_moves: u64) -> Rank {
        let changed_at = self.factors[factor].changed_at;
        Rank { is_tabu: changed_at + tabu_moves >= self.moves, loss, changed_at, factor }
    }

    /// The factor of the least rank, by these `losses`.
    pub fn cheapest_to_bend(&mut self, losses: &[u64]) -> usize {
        let tabu_moves = self.rng.u64(FACTOR_TABU_MOVES);
        let mut choice = None;
        // Once a factor is found that may be bent, most others are passed over by their loss alone.
        let mut most_loss = u64::MAX;
        for (index, (&loss, factor)) in losses.iter().zip(&self.factors).enumerate() {
            if loss <= most_loss && !factor.rectangle.columns.is_empty() {
                let rank = self.rank(index, loss, tabu_moves);
                choice = Some(choice.map_or(rank, |best| rank.min(best)));
                most_loss = if rank.is_tabu { most_loss } else { loss };
            }
        }
        choice.expect(ONE_IS_LEFT).factor
    }

    /// The cells within these lines that only `factor` covers, and the work of finding them.
    pub fn needed_of(
        &mut self,
        problem: &Problem,
        factor: usize,
        rows: &[u32],
        columns: &[u32],
    ) -> (Vec<usize>, usize) {
        let mut near = Rectangle::clone(&self.factors[factor].rectangle);
        lists::retain_common(&mut near.rows, rows);
        lists::retain_common(&mut near.columns, columns);
        let work = self.finder.find(problem, &near.rows, &near.columns);
        let found = self.finder.cells().iter().copied();
        (found.filter(|&cell| self.cells[cell].count == 1).collect(), work)
    }

    /// Counts a factor into or out of its cells, and returns the work.
    fn count_factor(&mut self, problem: &Problem, factor: usize, change: Change) -> usize {
        let Rectangle { rows, columns } = &*self.factors[factor].rectangle;
        self.finder.find(problem, rows, columns) + self.count_found(factor, change)
    }

    /// The same for the cells that are in the finder. It updates the losses.
    fn count_found(&mut self, factor: usize, change: Change) -> usize {
        let n_listed = self.uncovered.len();
        for &index in self.finder.cells() {
            let cell = &mut self.cells[index];
            if cell.count == 1 {
                self.losses[cell.xor as usize] -= u64::from(cell.weight);
            }
            cell.count = change.applied_to(cell.count);
            cell.xor ^= factor as u32;
            if cell.count == 1 {
                self.losses[cell.xor as usize] += u64::from(cell.weight);
            } else if cell.count == 0 && !std::mem::replace(&mut cell.is_listed, true) {
                self.uncovered.push(index);
            }
        }
        self.uncovered[n_listed..].sort_unstable();
        work::RECOUNTED_CELL * self.finder.cells().len()
    }
}

/// A rectangle of ones that takes in more cells.
pub struct Growth {
    pub kept: Rectangle,
    /// The rows that have all its columns, and the columns that all its rows have.
    pub possible: Rectangle,
}

impl Growth {
    /// The least rectangle over the `cells`, and over those `wanted` that fit, the heaviest first.
    pub fn new(
        problem: &Problem,
        cells: &[usize],
        mut wanted: Vec<Wanted>,
        most_columns: usize,
    ) -> Self {
        let (mut rows, mut columns): (Vec<u32>, Vec<u32>) =
            cells.iter().map(|&cell| problem.place(cell)).unzip();
        for lines in [&mut rows, &mut columns] {
            lines.sort_unstable();
            lines.dedup();
        }
        let kept = Rectangle { rows, columns };
        let possible =
            Rectangle { rows: problem.rows_with(&kept), columns: problem.columns_with(&kept) };
        let mut growth = Self { kept, possible };
        wanted.sort_unstable();
        for Wanted { row, column, .. } in wanted {
            growth.take_in(problem, row, column, most_columns);
        }
        growth
    }

    fn take_in(&mut self, problem: &Problem, row: u32, column: u32, most_columns: usize) {
        let Self { kept, possible } = self;
        let columns =
            if kept.columns.len() < most_columns { &possible.columns } else { &kept.columns };
        if possible.rows.binary_search(&row).is_err() || columns.binary_search(&column).is_err() {
            return;
        }
        if let Err(place) = kept.rows.binary_search(&row) {
            kept.rows.insert(place, row);
            lists::retain_common(&mut possible.columns, &problem.rows[row as usize]);
        }
        if let Err(place) = kept.columns.binary_search(&column) {
            kept.columns.insert(place, column);
            // The kept rows all have the column, and wide factors soon have no others left.
            if possible.rows.len() > kept.rows.len() {
                lists::retain_common(&mut possible.rows, &problem.columns[column as usize]);
            }
        }
    }

    /// The tallest or the widest concept over it, as chance decides.
    pub fn concept(&self, problem: &Problem, rng: &mut fastrand::Rng) -> Rectangle {
        if rng.bool() {
            let tallest =
                Rectangle { rows: self.possible.rows.clone(), columns: self.kept.columns.clone() };
            Rectangle { columns: problem.columns_with(&tallest), ..tallest }
        } else {
            let widest =
                Rectangle { rows: self.kept.rows.clone(), columns: self.possible.columns.clone() };
            Rectangle { rows: problem.rows_with(&widest), ..widest }
        }
    }
}
