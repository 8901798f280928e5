//! Visits to many lines of one side, on all threads. The lines do not see each other's changes, so
//! the outcome is the same however they are shared out.

mod choice;
mod line;

pub use choice::Rule;
use choice::{Chooser, Terms};
use line::{Cell, Line};

use super::code::{Cost, DENSITIES, Level, N_LINE_LEVELS, Tally, slot};
use super::model::{Change, Model};
use super::table::{BySide, Side, Table};
use super::tuning::{STEPS_PER_LINE, STEPS_PER_PASS, STEPS_PER_TASK};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Runtime;

/// The threads, and the work that they have done.
pub struct Visitor {
    pub runtime: Runtime,
    /// About the number of cells that have been looked at. Unlike the time, it is the same in
    /// every run.
    pub n_steps: u64,
    choosers: BySide<Vec<Chooser>>,
}

impl Visitor {
    pub fn new(table: &Table, runtime: &Runtime) -> Result<Self> {
        // A thread has a cell and a place in the list of covered cells for each line.
        let n_lines = table.n_lines(Side::Rows) + table.n_lines(Side::Columns);
        let line_bytes = size_of::<Cell>() + size_of::<u32>();
        memory::require(runtime.threads * n_lines * line_bytes, "the lines of each thread")?;
        let choosers = BySide::from_fn(|side| {
            (0..runtime.threads).map(|_| Chooser::new(side, table.n_lines(side.other()))).collect()
        });
        Ok(Self { runtime: runtime.clone(), n_steps: 0, choosers })
    }

    pub fn spend(&mut self, n_steps: usize) -> Result<()> {
        self.n_steps += n_steps as u64;
        self.runtime.check()
    }

    /// Lets the sorted `lines` choose. Returns the changed factors, as [`Model::apply`] does.
    pub fn pass(
        &mut self,
        model: &mut Model,
        side: Side,
        lines: &[u32],
        rule: Rule,
    ) -> Result<Vec<(u32, usize)>> {
        // Each line may change, and its change is held in its thread's list and in that of all.
        memory::require(2 * lines.len() * size_of::<Change>(), "the changes to the factors")?;
        let terms = Terms::new(model, side, rule);
        let visit = |chooser: &mut Chooser, (changes, extra): &mut (Vec<Change>, Cost), line| {
            if let Some((change, cost)) = chooser.visit(&terms, line) {
                changes.push(change);
                // Forbidden zeros are so dear that many rows of them would overflow.
                *extra = extra.saturating_add(cost);
            }
        };
        let (mut changes, mut extra) = (Vec::new(), 0);
        for part in self.each_line(model.table, side, lines, Default::default, visit)? {
            changes.extend(part.0);
            extra = part.1.saturating_add(extra);
        }
        changes.sort_by_key(|change| change.line);
        self.n_steps += (model.factors.len() + STEPS_PER_LINE * changes.len()) as u64;
        Ok(model.apply(side, changes, extra))
    }

    pub fn pass_over_all(&mut self, model: &mut Model, side: Side, rule: Rule) -> Result<()> {
        let lines: Vec<u32> = (0..model.table.n_lines(side) as u32).collect();
        self.pass(model, side, &lines, rule).map(drop)
    }

    /// The uncovered cells by the [`slot`]s of the levels of their row and their column.
    pub fn census(&mut self, model: &Model) -> Result<Vec<[Tally; N_LINE_LEVELS]>> {
        let empty = || vec![[Tally::default(); N_LINE_LEVELS]; N_LINE_LEVELS];
        let column_levels = model.used_levels(Side::Columns);
        let count = |chooser: &mut Chooser, census: &mut Vec<[Tally; N_LINE_LEVELS]>, row| {
            let line = &mut chooser.line;
            line.load(model, row);
            line.tally(model, &column_levels);
            for column in column_levels.iter().map(|&level| slot(level)) {
                census[slot(line.level)][column].add(line.uncovered[column]);
            }
        };
        let rows: Vec<u32> = (0..model.table.n_lines(Side::Rows) as u32).collect();
        let mut census = empty();
        for part in self.each_line(model.table, Side::Rows, &rows, empty, count)? {
            let pairs = census.as_flattened_mut().iter_mut().zip(part.as_flattened());
            pairs.for_each(|(total, tally)| total.add(*tally));
        }
        Ok(census)
    }

    /// Gives a factor its best density. Returns whether that is another.
    pub fn fit_density(&mut self, model: &mut Model, id: u32) -> Result<bool> {
        const N_TALLIES: usize = *DENSITIES.end() as usize + 1;
        model.factors[id as usize].n_changes = 0;
        let (factor, code, side) = (model.factor(id), model.code, cheaper_side(model, id));
        // The factor's cells by the density of the densest other factor over them.
        let count = |chooser: &mut Chooser, tallies: &mut [Tally; N_TALLIES], index| {
            let line: &mut Line = &mut chooser.line;
            line.load(model, index);
            for &crossing in &factor.lines[side.other()] {
                let cell = line.cells[crossing as usize];
                let rival = if cell.top == factor.density { cell.second } else { cell.top };
                tallies[rival as usize].count(cell.value);
            }
        };
        let empty = || [Tally::default(); N_TALLIES];
        let mut tallies = empty();
        for part in self.each_line(model.table, side, &factor.lines[side], empty, count)? {
            tallies.iter_mut().zip(part).for_each(|(total, tally)| total.add(tally));
        }
        let used: Vec<_> = tallies
            .into_iter()
            .zip(0..)
            .filter(|(tally, _)| tally.ones + tally.zeros > 0)
            .collect();
        let cells_cost = |density: Level| -> Cost {
            used.iter().map(|&(tally, rival)| code.cells_cost(tally, density.max(rival))).sum()
        };
        let present = factor.density;
        let best =
            DENSITIES.min_by_key(|&density| cells_cost(density) + code.density_cost(density));
        let Some(best) = best.filter(|&best| best != present) else { return Ok(false) };
        model.set_density(id, best, cells_cost(best) - cells_cost(present));
        Ok(true)
    }

    /// Runs `job` on each line, with one of the returned sums for each thread.
    fn each_line<Sum: Send>(
        &mut self,
        table: &Table,
        side: Side,
        lines: &[u32],
        empty: impl Fn() -> Sum,
        job: impl Fn(&mut Chooser, &mut Sum, u32) + Sync,
    ) -> Result<Vec<Sum>> {
        let (mut tasks, mut start, mut n_steps) = (Vec::new(), 0, 0);
        for (end, &line) in (1..).zip(lines) {
            n_steps += STEPS_PER_LINE + table.n_listed(side, line);
            if n_steps >= STEPS_PER_TASK || end == lines.len() {
                tasks.push(&lines[start..end]);
                (start, n_steps) = (end, 0);
            }
        }
        let choosers = self.choosers[side].iter_mut().take(tasks.len());
        let mut threads: Vec<_> = choosers.map(|chooser| (chooser, empty(), 0)).collect();
        self.runtime.share(&mut threads, tasks.len(), |(chooser, sum, n_steps), task| {
            for &line in tasks[task] {
                chooser.line.n_steps = STEPS_PER_LINE;
                job(chooser, sum, line);
                *n_steps += chooser.line.n_steps;
            }
            self.runtime.check()
        })?;
        self.n_steps +=
            (STEPS_PER_PASS + threads.iter().map(|thread| thread.2).sum::<usize>()) as u64;
        Ok(threads.into_iter().map(|thread| thread.1).collect())
    }
}

/// The side on which a factor's lines are quicker to visit.
pub fn cheaper_side(model: &Model, id: u32) -> Side {
    let [by_rows, by_columns] = Side::BOTH.map(|side| -> usize {
        let steps = |&line: &u32| STEPS_PER_LINE + model.table.n_listed(side, line);
        model.factor(id).lines[side].iter().map(steps).sum()
    });
    if by_rows <= by_columns { Side::Rows } else { Side::Columns }
}
