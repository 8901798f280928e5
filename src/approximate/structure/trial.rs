//! Trying a move: factors are removed and planted, and the lines near them answer each other.

use super::code::{Cost, Level};
use super::model::Model;
use super::table::{BySide, Side};
use super::tuning::{
    HOPED_PASSES, IMPORTED_DENSITY, LONG_LINE_FLOOR, LONG_LINE_RATIO, MOST_PASSES_OF_TRIAL,
    NOTABLE_ONE_IN, REFIT_ONE_IN, SAMPLED_VOTERS,
};
use super::visit::{Rule, Visitor, cheaper_side};
use crate::context::merge::Rectangle;
use crate::support::error::Result;

/// All moves have this form. To merge two factors or to split off what they share, the union of
/// their lines is planted; the crossing lines that are in both then trade the two for the one.
#[derive(Clone, Debug, Hash)]
pub struct Move {
    pub removed: Option<u32>,
    /// The side of `planted`. The lines of the other side answer first.
    pub side: Side,
    /// The sorted lines of a new factor, if there is one.
    pub planted: Vec<u32>,
    pub density: Level,
}

impl Move {
    pub fn planting(side: Side, lines: Vec<u32>, density: Level) -> Self {
        Self { removed: None, side, planted: lines, density }
    }

    pub fn removing(model: &Model, id: u32) -> Self {
        let side = cheaper_side(model, id).other();
        Self { removed: Some(id), side, planted: Vec::new(), density: 0 }
    }
}

/// How far a move is followed.
#[derive(Clone, Copy)]
pub enum Goal {
    /// While it is likely to bring the length below this.
    Below(Cost),
    /// For one pass over each side, only to see about what length it would give.
    Estimate,
    /// To its end, whatever the length.
    Finish,
}

impl Goal {
    fn is_met_by(self, length: Cost) -> bool {
        match self {
            Self::Below(goal) => length < goal,
            Self::Estimate => false,
            Self::Finish => true,
        }
    }

    fn is_out_of_reach(self, length: Cost, last_gain: Cost) -> bool {
        match self {
            Self::Below(goal) => length > goal && (length - goal) / HOPED_PASSES > last_gain,
            Self::Estimate => true,
            Self::Finish => false,
        }
    }
}

/// A model, and the means to change it.
pub struct Editor<'a> {
    pub model: Model<'a>,
    pub visitor: Visitor,
    /// A count for each line. It is all zero between uses.
    pub votes: BySide<Vec<u32>>,
}

impl<'a> Editor<'a> {
    pub fn new(model: Model<'a>, visitor: Visitor) -> Self {
        let votes = BySide::from_fn(|side| vec![0; model.table.n_lines(side)]);
        Self { model, visitor, votes }
    }

    /// Makes a move, to be committed or rolled back.
    pub fn make(&mut self, proposal: &Move, goal: Goal) -> Result<()> {
        let (mut side, removed) = (proposal.side.other(), proposal.removed.as_slice());
        // The lines that are due for a visit on each side.
        let mut due =
            proposal.removed.map_or_else(BySide::default, |id| self.model.factor(id).lines.clone());
        let planted = (!proposal.planted.is_empty())
            .then(|| self.model.plant(proposal.side, &proposal.planted, proposal.density));
        if let Some(id) = planted {
            due[side].extend(self.expect_lines(id, side)?);
        }
        self.drop_long_lines(side.other(), &mut due[side.other()], proposal.removed);
        let mut length = self.model.length();
        for n_passes in 1..=MOST_PASSES_OF_TRIAL {
            let mut lines = std::mem::take(&mut due[side]);
            lines.sort_unstable();
            lines.dedup();
            let changed =
                self.visitor.pass(&mut self.model, side, &lines, Rule::MustLeave(removed))?;
            let mut to_follow_up: Vec<u32> = changed
                .into_iter()
                .filter(|&(id, n_lines)| {
                    Some(id) == planted
                        || NOTABLE_ONE_IN * n_lines >= self.model.factor(id).size(side)
                })
                .map(|(id, _)| id)
                .filter(|&id| self.model.factor(id).area() > 0)
                .collect();
            let have_both_sides_chosen = n_passes % 2 == 0;
            if let Some(id) =
                planted.filter(|&id| have_both_sides_chosen && self.model.factor(id).area() > 0)
            {
                let has_new_density = self.visitor.fit_density(&mut self.model, id)?;
                // Other lines may want the factor at its new density, and so make the move a gain.
                if has_new_density
                    && !goal.is_met_by(self.model.length())
                    && !to_follow_up.contains(&id)
                {
                    to_follow_up.push(id);
                }
            }
            let gain = length - self.model.length();
            length -= gain;
            if n_passes >= 2 && goal.is_out_of_reach(length, gain) {
                break;
            }
            side = side.other();
            for id in to_follow_up {
                let mut lines = self.likely_lines(id, side)?;
                lines.extend_from_slice(&self.model.factor(id).lines[side]);
                self.drop_long_lines(side, &mut lines, Some(id));
                due[side].extend(lines);
            }
            if due[side].is_empty() {
                break;
            }
        }
        if goal.is_met_by(length) { self.remove_scraps() } else { Ok(()) }
    }

    /// Plants the columns of `factors`, which are in the caller's numbering, and lets all rows choose.
    pub fn import(&mut self, factors: &[Rectangle]) -> Result<()> {
        for factor in factors {
            let columns = self.model.table.import(Side::Columns, &factor.columns);
            let id = self.model.plant(Side::Columns, &columns, IMPORTED_DENSITY);
            let n_rows = factor.rows.len().min(self.model.table.n_lines(Side::Rows));
            self.model.factors[id as usize].price[Side::Rows] =
                self.model.code.price(Side::Rows, n_rows);
        }
        self.visitor.pass_over_all(&mut self.model, Side::Rows, Rule::KeepPatterns)?;
        self.remove_scraps()
    }

    /// Removes the factors that have shrunk to less than a pattern.
    pub fn remove_scraps(&mut self) -> Result<()> {
        let is_scrap = |model: &Model, id| {
            !model.is_pattern(id) && model.factor(id).lines.0.iter().any(|lines| !lines.is_empty())
        };
        let ids = self.model.n_known as u32..self.model.factors.len() as u32;
        loop {
            let scraps: Vec<u32> = ids.clone().filter(|&id| is_scrap(&self.model, id)).collect();
            if scraps.is_empty() {
                return Ok(());
            }
            for &id in &scraps {
                if self.model.factor(id).area() > 0 {
                    let side = cheaper_side(&self.model, id);
                    let lines = self.model.factor(id).lines[side].clone();
                    self.visitor.pass(&mut self.model, side, &lines, Rule::MustLeave(&scraps))?;
                }
                self.model.clear(id);
            }
        }
    }

    /// Lets all lines choose, and fits all densities.
    pub fn sweep(&mut self) -> Result<()> {
        for side in Side::BOTH {
            self.visitor.pass_over_all(&mut self.model, side, Rule::KeepPatterns)?;
        }
        self.remove_scraps()?;
        for id in 0..self.model.factors.len() as u32 {
            let factor = self.model.factor(id);
            let thickness = factor.size(Side::Rows).min(factor.size(Side::Columns));
            if thickness > 0 && REFIT_ONE_IN * factor.n_changes >= thickness {
                self.visitor.fit_density(&mut self.model, id)?;
            }
        }
        Ok(())
    }

    /// Prices a new factor for the lines that are likely to join it, and returns them. Each would
    /// otherwise pay as if it were the only one.
    pub fn expect_lines(&mut self, id: u32, side: Side) -> Result<Vec<u32>> {
        let likely = self.likely_lines(id, side)?;
        self.model.factors[id as usize].price[side] = self.model.code.price(side, likely.len());
        Ok(likely)
    }

    /// The lines of `side` that have a one in most of a factor's crossing lines, going by a sample.
    fn likely_lines(&mut self, id: u32, side: Side) -> Result<Vec<u32>> {
        let (table, crossings) = (self.model.table, &self.model.factor(id).lines[side.other()]);
        let sample = crossings.iter().step_by(crossings.len().div_ceil(SAMPLED_VOTERS).max(1));
        let mut voters: Vec<&[u32]> =
            sample.map(|&line| &table.ones[side.other()][line as usize]).collect();
        // A crossing line with far more ones than the others would take long, and tell little.
        let shortest = voters.iter().map(|ones| ones.len()).min().unwrap_or(0);
        voters.retain(|ones| ones.len() <= LONG_LINE_FLOOR + LONG_LINE_RATIO * shortest);
        let majority = (voters.len() as f64 * table.observed_share() / 2.0) as u32 + 1;
        let (votes, mut likely) = (&mut self.votes[side], Vec::new());
        for &line in voters.iter().copied().flatten() {
            votes[line as usize] += 1;
            if votes[line as usize] == majority {
                likely.push(line);
            }
        }
        voters.iter().copied().flatten().for_each(|&line| votes[line as usize] = 0);
        self.visitor.spend(voters.iter().map(|ones| ones.len()).sum())?;
        Ok(likely)
    }

    /// A small factor must not cost a visit to a huge line. Such lines wait for the next sweep.
    fn drop_long_lines(&self, side: Side, lines: &mut Vec<u32>, factor: Option<u32>) {
        let size = factor.map_or(0, |id| self.model.factor(id).size(side.other()));
        let most_ones = LONG_LINE_FLOOR + LONG_LINE_RATIO * size;
        lines.retain(|&line| self.model.table.ones[side][line as usize].len() <= most_ones);
    }
}
