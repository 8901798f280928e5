//! Lower bounds on the number of factors.

use std::collections::HashMap;

use super::needs::{Finder, Needs};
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
        context.rows.iter().enumerate().filter(|row| context.precovered_in(row.0).is_empty());
    let columns = context.columns.iter().enumerate().filter(|column| is_whole[column.0]);
    let mut by_length = HashMap::new();
    for key in
        rows.map(|row| (true, row.1.len())).chain(columns.map(|column| (false, column.1.len())))
    {
        *by_length.entry(key).or_insert(0u128) += 1;
    }
    let Some(&most) = by_length.values().max() else { return 0 };
    let middle = |k: u128| (0..k / 2).fold(1, |product, i| product * (k - i) / (i + 1));
    (1..).find(|&k| middle(k) >= most).unwrap_or(0) as usize
}

/// A local search for many cells of which no two share a rectangle: a fooling set.
pub struct FoolingSet {
    pub best: Vec<usize>,
    chosen: Vec<usize>,
    /// For each cell, how many chosen ones it could share a rectangle with, and their xor.
    conflicts: Vec<(u32, usize)>,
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
    pub fn new(needs: &Needs) -> Self {
        let mut free: Vec<usize> = (0..needs.n_cells()).collect();
        // Cells with a small neighbourhood block the least, and are taken first.
        free.sort_by_cached_key(|&cell| {
            let (row, column) = needs.place(cell);
            std::cmp::Reverse(needs.rows[row as usize].len() * needs.columns[column as usize].len())
        });
        Self {
            best: Vec::new(),
            chosen: Vec::new(),
            conflicts: vec![(0, 0); free.len()],
            swaps: Vec::new(),
            is_swap: vec![false; free.len()],
            banned_until: vec![0; free.len()],
            free,
            moves: 0,
            rng: fastrand::Rng::with_seed(1),
            finder: Finder::default(),
        }
    }

    /// Searches until about `work` is spent or the set has `goal` cells.
    pub fn improve(
        &mut self,
        needs: &Needs,
        goal: usize,
        work: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let end = pacer.work + work;
        let mut outcome = Ok(());
        while outcome.is_ok() && pacer.work < end && self.chosen.len() < goal {
            outcome = pacer.spend(self.step(needs));
        }
        self.remember();
        outcome
    }

    fn remember(&mut self) {
        if self.chosen.len() > self.best.len() {
            self.best.clone_from(&self.chosen);
        }
    }

    /// Adds a free cell; failing that swaps one in; now and then forces one in.
    fn step(&mut self, needs: &Needs) -> usize {
        if let Some(cell) = self.free.pop() {
            return if self.conflicts[cell].0 == 0 { self.toggle(needs, cell, true) } else { 4 };
        }
        self.remember();
        let shake =
            self.chosen.len() == self.best.len() && self.rng.usize(..50 * self.best.len()) == 0;
        let cell = if shake || self.swaps.is_empty() {
            self.rng.usize(..needs.n_cells())
        } else {
            let cell = self.swaps.swap_remove(self.rng.usize(..self.swaps.len()));
            self.is_swap[cell] = false;
            if self.conflicts[cell].0 != 1 || self.banned_until[cell] > self.moves {
                return 16;
            }
            cell
        };
        if self.conflicts[cell] == (1, cell) {
            return 16;
        }
        self.moves += 1;
        let (row, column) = needs.place(cell);
        let rivals: Vec<usize> = match self.conflicts[cell] {
            (1, rival) => vec![rival],
            _ => {
                let shares = |(r, c)| needs.has(row, c) && needs.has(r, column);
                self.chosen.iter().copied().filter(|&other| shares(needs.place(other))).collect()
            }
        };
        let mut work = self.toggle(needs, cell, true);
        for rival in rivals {
            work += self.toggle(needs, rival, false);
            self.banned_until[rival] = self.moves + self.rng.u64(1..8);
        }
        self.rng.shuffle(&mut self.free);
        work
    }

    fn toggle(&mut self, needs: &Needs, cell: usize, joins: bool) -> usize {
        if joins {
            self.chosen.push(cell);
        } else {
            self.chosen.retain(|&other| other != cell);
        }
        let work = needs.neighbours(cell, &mut self.finder);
        for &other in self.finder.cells() {
            let (count, xor) = &mut self.conflicts[other];
            *count = if joins { *count + 1 } else { *count - 1 };
            *xor ^= cell;
            if *count == 0 {
                self.free.push(other);
            } else if *count == 1 && !std::mem::replace(&mut self.is_swap[other], true) {
                self.swaps.push(other);
            }
        }
        work + 4 * self.finder.cells().len() + self.chosen.len()
    }
}
