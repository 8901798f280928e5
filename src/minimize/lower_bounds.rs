//! Lower bounds on the number of factors.

use std::collections::HashMap;

use super::finder::Finder;
use super::problem::{Change, Problem};
use super::tuning::{CELL_TABU_MOVES, SEED, STEPS_PER_PERTURBATION, work};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// Distinct lines of one length contain none of each other, so neither do their sets of factors.
/// By Sperner's theorem k factors have at most C(k, k/2) such sets.
/// That holds only for lines that must be covered in full.
pub fn antichain_bound(context: &Context) -> usize {
    let mut is_whole = vec![true; context.columns.len()];
    context.precovered.items.iter().for_each(|&column| is_whole[column as usize] = false);
    let rows =
        context.rows.iter().enumerate().filter(|&(row, _)| context.precovered_in(row).is_empty());
    let columns = context.columns.iter().enumerate().filter(|&(column, _)| is_whole[column]);
    let most = most_of_one_length(rows.map(|(_, row)| row))
        .max(most_of_one_length(columns.map(|(_, column)| column)));
    let Some(most) = most else { return 0 };
    let middle = |k: u128| (0..k / 2).fold(1, |product, i| product * (k - i) / (i + 1));
    (1..).find(|&k| middle(k) >= most).unwrap_or(0) as usize
}

/// The largest number of `lines` that are equally long, unless there are none.
fn most_of_one_length<'a>(lines: impl Iterator<Item = &'a [u32]>) -> Option<u128> {
    let mut by_length = HashMap::new();
    for line in lines {
        *by_length.entry(line.len()).or_insert(0) += 1;
    }
    by_length.into_values().max()
}

/// The chosen cells that one cell could share a rectangle with. A chosen cell is among them itself.
#[derive(Clone, Copy, Default)]
struct Conflicts {
    count: u32,
    /// The xor of their numbers, which names the cell if there is just one.
    xor: usize,
}

/// A local search for many cells of which no two share a rectangle: a fooling set.
pub struct FoolingSet {
    /// The largest set so far, and the one at hand.
    pub best: Vec<usize>,
    chosen: Vec<usize>,
    conflicts: Vec<Conflicts>,
    /// Cells that had no conflict, and exactly one, when they were pushed.
    free: Vec<usize>,
    swaps: Vec<usize>,
    is_swap: Vec<bool>,
    /// The move before which a cell may not come back.
    banned_until: Vec<u64>,
    moves: u64,
    rng: fastrand::Rng,
    finder: Finder,
}

impl FoolingSet {
    pub fn new(problem: &Problem) -> Self {
        let mut free: Vec<usize> = (0..problem.n_cells()).collect();
        // Cells with a small neighbourhood block the least, and are taken first.
        free.sort_by_cached_key(|&cell| {
            let (row, column) = problem.place(cell);
            std::cmp::Reverse(
                problem.rows[row as usize].len() * problem.columns[column as usize].len(),
            )
        });
        Self {
            best: Vec::new(),
            chosen: Vec::new(),
            conflicts: vec![Conflicts::default(); free.len()],
            swaps: Vec::new(),
            is_swap: vec![false; free.len()],
            banned_until: vec![0; free.len()],
            free,
            moves: 0,
            rng: fastrand::Rng::with_seed(SEED),
            finder: Finder::default(),
        }
    }

    /// Searches until about `work` is spent or the set has `goal` cells.
    pub fn improve(
        &mut self,
        problem: &Problem,
        goal: usize,
        work: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let end = pacer.work + work;
        let mut outcome = Ok(());
        while outcome.is_ok() && pacer.work < end && self.chosen.len() < goal {
            outcome = pacer.spend(self.step(problem));
        }
        self.keep_if_best();
        outcome
    }

    fn keep_if_best(&mut self) {
        if self.chosen.len() > self.best.len() {
            self.best.clone_from(&self.chosen);
        }
    }

    /// Adds a free cell; failing that swaps one in; now and then forces one in. Returns the work.
    fn step(&mut self, problem: &Problem) -> usize {
        if let Some(cell) = self.free.pop() {
            let is_free = self.conflicts[cell].count == 0;
            return if is_free {
                self.apply(problem, cell, Change::Join)
            } else {
                work::STALE_FREE_CELL
            };
        }
        self.keep_if_best();
        match self.draw(problem) {
            Some(cell) => self.force_in(problem, cell),
            None => work::REJECTED_DRAW,
        }
    }

    /// A random cell to bring in, mostly one with a single conflict; `None` if it may not join.
    fn draw(&mut self, problem: &Problem) -> Option<usize> {
        let perturbs = self.chosen.len() == self.best.len()
            && self.rng.usize(..STEPS_PER_PERTURBATION * self.best.len()) == 0;
        let cell = if perturbs || self.swaps.is_empty() {
            self.rng.usize(..problem.n_cells())
        } else {
            let cell = self.swaps.swap_remove(self.rng.usize(..self.swaps.len()));
            self.is_swap[cell] = false;
            if self.conflicts[cell].count != 1 || self.banned_until[cell] > self.moves {
                return None;
            }
            cell
        };
        let Conflicts { count, xor } = self.conflicts[cell];
        let is_chosen = count == 1 && xor == cell;
        (!is_chosen).then_some(cell)
    }

    /// Adds a cell, and bans for a while the chosen ones that it conflicts with. Returns the work.
    fn force_in(&mut self, problem: &Problem, cell: usize) -> usize {
        self.moves += 1;
        let (row, column) = problem.place(cell);
        let rivals: Vec<usize> = match self.conflicts[cell] {
            Conflicts { count: 1, xor: rival } => vec![rival],
            _ => {
                let shares = |(r, c)| problem.has(row, c) && problem.has(r, column);
                self.chosen.iter().copied().filter(|&other| shares(problem.place(other))).collect()
            }
        };
        let mut work = self.apply(problem, cell, Change::Join);
        for rival in rivals {
            work += self.apply(problem, rival, Change::Leave);
            self.banned_until[rival] = self.moves + self.rng.u64(CELL_TABU_MOVES);
        }
        self.rng.shuffle(&mut self.free);
        work
    }

    /// Adds or removes a cell, and updates the conflicts of its neighbours. Returns the work.
    fn apply(&mut self, problem: &Problem, cell: usize, change: Change) -> usize {
        match change {
            Change::Join => self.chosen.push(cell),
            Change::Leave => self.chosen.retain(|&other| other != cell),
        }
        let work = self.finder.find_neighbours(problem, cell);
        let (n_free, n_swaps) = (self.free.len(), self.swaps.len());
        for &other in self.finder.cells() {
            let Conflicts { count, xor } = &mut self.conflicts[other];
            *count = change.applied_to(*count);
            *xor ^= cell;
            if *count == 0 {
                self.free.push(other);
            } else if *count == 1 && !std::mem::replace(&mut self.is_swap[other], true) {
                self.swaps.push(other);
            }
        }
        self.free[n_free..].sort_unstable();
        self.swaps[n_swaps..].sort_unstable();
        work + work::NEIGHBOUR * self.finder.cells().len() + self.chosen.len()
    }
}
