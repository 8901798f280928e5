//! One line, spread out cell by cell with the factors that cover it, to see what it costs.

use crate::approximate::structure::code::{Cost, Level, N_LINE_LEVELS, Tally, Value, slot};
use crate::approximate::structure::model::Model;
use crate::approximate::structure::table::Side;

/// Stands for the density of no factor. Densities are positive.
pub const UNCOVERED: Level = 0;

#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub value: Value,
    /// The densities of the densest and the second densest factor over the cell.
    pub top: Level,
    pub second: Level,
    /// The place in `Line::held` of the densest one.
    pub holder: u32,
}

/// It is reused from line to line, so only the listed and the covered cells take any time.
pub struct Line {
    pub side: Side,
    pub index: usize,
    pub level: Level,
    pub held: Vec<u32>,
    /// By crossing line.
    pub cells: Vec<Cell>,
    /// The crossing lines in which the cell is covered.
    pub covered: Vec<u32>,
    /// The uncovered cells by the [`slot`] of their crossing line's level, after [`Self::tally`].
    pub uncovered: [Tally; N_LINE_LEVELS],
    /// The cells that have been looked at.
    pub n_steps: usize,
}

impl Line {
    pub fn new(side: Side, n_crossing: usize) -> Self {
        Self {
            side,
            index: 0,
            level: 0,
            held: Vec::new(),
            cells: vec![Cell::default(); n_crossing],
            covered: Vec::new(),
            uncovered: [Tally::default(); N_LINE_LEVELS],
            n_steps: 0,
        }
    }

    /// Takes up another line, as the model has it.
    pub fn load(&mut self, model: &Model, index: u32) {
        // The last line's cells go back to zeros first.
        self.mark(model, Value::Zero, Value::Zero);
        self.index = index as usize;
        self.mark(model, Value::One, Value::Unknown);
        self.level = model.levels[self.side][self.index];
        self.held.clear();
        self.held.extend_from_slice(&model.factors_of[self.side][self.index]);
        self.cover_anew(model);
        self.n_steps += 2 * model.table.n_listed(self.side, index);
    }

    fn mark(&mut self, model: &Model, one: Value, unknown: Value) {
        for (lists, value) in [(&model.table.ones, one), (&model.table.unknown, unknown)] {
            let listed = &lists[self.side][self.index];
            let cells = &mut self.cells[..];
            listed.iter().for_each(|&crossing| cells[crossing as usize].value = value);
        }
    }

    /// Makes the cells agree with `held`.
    pub fn cover_anew(&mut self, model: &Model) {
        for crossing in self.covered.drain(..) {
            let cell = &mut self.cells[crossing as usize];
            (cell.top, cell.second) = (UNCOVERED, UNCOVERED);
        }
        (0..self.held.len()).for_each(|place| self.cover(model, place));
    }

    pub fn take(&mut self, model: &Model, id: u32) {
        self.held.push(id);
        self.cover(model, self.held.len() - 1);
    }

    fn cover(&mut self, model: &Model, place: usize) {
        let factor = model.factor(self.held[place]);
        for &crossing in &factor.lines[self.side.other()] {
            let cell = &mut self.cells[crossing as usize];
            if cell.top == UNCOVERED {
                self.covered.push(crossing);
            }
            cell.second = cell.second.max(cell.top.min(factor.density));
            if factor.density > cell.top {
                (cell.top, cell.holder) = (factor.density, place as u32);
            }
        }
        self.n_steps += 2 * factor.size(self.side.other());
    }

    /// The level of the cell in `crossing` if the densest factor over it has this `density`.
    #[inline(always)]
    pub fn level_under(&self, model: &Model, crossing: u32, density: Level) -> Level {
        let crossing_level = model.levels[self.side.other()][crossing as usize];
        let background = model.code.background_level(self.level, crossing_level);
        if density == UNCOVERED { background } else { density }
    }

    pub fn has_zero_in(&self, model: &Model, id: u32) -> bool {
        let crossings = &model.factor(id).lines[self.side.other()];
        crossings.iter().any(|&crossing| self.cells[crossing as usize].value == Value::Zero)
    }

    /// Counts the uncovered cells, and returns what the covered ones cost. The crossing lines
    /// have the `crossing_levels`.
    pub fn tally(&mut self, model: &Model, crossing_levels: &[Level]) -> Cost {
        let (table, other) = (model.table, self.side.other());
        let (levels, cells, uncovered) =
            (&model.levels[other][..], &self.cells[..], &mut self.uncovered);
        for slot in crossing_levels.iter().map(|&level| slot(level)) {
            uncovered[slot] = Tally { ones: 0, zeros: model.level_counts[other][slot] as i64 };
        }
        let mut cost = 0;
        for &crossing in &self.covered {
            let cell = cells[crossing as usize];
            uncovered[slot(levels[crossing as usize])].zeros -= 1;
            cost += model.code.cell_cost(cell.value, cell.top);
        }
        for (lists, n_ones) in [(&table.ones, 1), (&table.unknown, 0)] {
            for &crossing in &lists[self.side][self.index] {
                if cells[crossing as usize].top == UNCOVERED {
                    uncovered[slot(levels[crossing as usize])]
                        .add(Tally { ones: n_ones, zeros: -1 });
                }
            }
        }
        self.n_steps += table.n_listed(self.side, self.index as u32) + self.covered.len();
        cost
    }

    /// What the cells of the last [`Self::tally`] that are uncovered cost with the line at `level`.
    pub fn background_cost(
        &mut self,
        model: &Model,
        crossing_levels: &[Level],
        level: Level,
    ) -> Cost {
        let cost = |&crossing: &Level| {
            model.code.cells_cost(
                self.uncovered[slot(crossing)],
                model.code.background_level(level, crossing),
            )
        };
        let total = crossing_levels.iter().map(cost).sum();
        self.n_steps += crossing_levels.len();
        total
    }
}
