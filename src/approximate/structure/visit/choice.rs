//! A line chooses its factors and its level, while everything else stands still.

use super::line::{Line, UNCOVERED};
use crate::approximate::structure::code::{Cost, LINE_LEVELS, Level, N_LINE_LEVELS, slot};
use crate::approximate::structure::model::{Change, Factors, Model};
use crate::approximate::structure::table::Side;
use crate::approximate::structure::tuning::{
    LEAST_SHARE_OF_CANDIDATE, MOST_ROUNDS_OF_CHOICE, PREFETCH_DISTANCE,
};
use crate::support::lists::prefetch;

/// What the lines of a pass must heed, beyond lowering their cost.
#[derive(Clone, Copy)]
pub enum Rule<'a> {
    /// They must leave these factors.
    MustLeave(&'a [u32]),
    /// None may leave a factor that has only two lines on their side.
    KeepPatterns,
}

impl Rule<'_> {
    pub const FREE: Self = Self::MustLeave(&[]);
}

/// What all lines of one pass over a side have in common.
pub struct Terms<'a> {
    model: &'a Model<'a>,
    side: Side,
    rule: Rule<'a>,
    pub crossing_levels: Vec<Level>,
    level_prices: [Cost; N_LINE_LEVELS],
    /// The factors that most lines have. It pays to join them even without a one to cover.
    common: Vec<u32>,
}

impl<'a> Terms<'a> {
    pub fn new(model: &'a Model<'a>, side: Side, rule: Rule<'a>) -> Self {
        let (code, unused_price) = (model.code, model.code.level_price(side, 0));
        let price = |count| if count == 0 { unused_price } else { code.level_price(side, count) };
        let is_common = |&id: &u32| model.factor(id).price[side] < 0 && model.factor(id).area() > 0;
        Self {
            model,
            side,
            rule,
            crossing_levels: model.used_levels(side.other()),
            level_prices: model.level_counts[side].map(price),
            common: (0..model.factors.len() as u32).filter(is_common).collect(),
        }
    }

    fn price(&self, id: u32) -> Cost {
        self.model.factor(id).price[self.side]
    }

    fn is_barred(&self, line: &Line, id: u32) -> bool {
        matches!(self.rule, Rule::MustLeave(factors) if factors.contains(&id))
            || (self.model.code.forbids_zeros && line.has_zero_in(self.model, id))
    }

    fn may_take(&self, line: &Line, id: u32) -> bool {
        !(self.is_barred(line, id) || (self.side == Side::Columns && self.model.is_known(id)))
    }

    fn must_keep(&self, line: &Line, id: u32) -> bool {
        if self.model.is_known(id) {
            return self.side == Side::Columns || !line.has_zero_in(self.model, id);
        }
        matches!(self.rule, Rule::KeepPatterns) && self.model.factor(id).size(self.side) <= 2
    }
}

/// One thread's means to visit the lines of a side.
pub struct Chooser {
    pub line: Line,
    /// By factor, how many of the line's ones it has. It is all zero between visits.
    hits: Vec<u32>,
    /// The factors that the line could take, each with what that was last seen to save.
    candidates: Vec<(Cost, u32)>,
    /// By place in `line.held`, what the line would save by leaving the factor.
    savings: Vec<Cost>,
    /// The same, if the line took a candidate first.
    savings_after: Vec<Cost>,
}

impl Chooser {
    pub fn new(side: Side, n_crossing: usize) -> Self {
        let (hits, candidates, savings, savings_after) = Default::default();
        Self { line: Line::new(side, n_crossing), hits, candidates, savings, savings_after }
    }

    /// What the line wants to change, if anything, and how much more its cells would cost.
    pub fn visit(&mut self, terms: &Terms, index: u32) -> Option<(Change, Cost)> {
        let (model, levels) = (terms.model, &terms.crossing_levels[..]);
        self.line.load(model, index);
        let (old_factors, old_level) =
            (&model.factors_of[terms.side][index as usize], self.line.level);
        let mut covered_cost = self.line.tally(model, levels);
        let old_cost = covered_cost + self.line.background_cost(model, levels, old_level);

        let allowed = old_factors.iter().copied().filter(|&id| !terms.is_barred(&self.line, id));
        let allowed: Factors = allowed.collect();
        if allowed.len() < old_factors.len() {
            allowed[..].clone_into(&mut self.line.held);
            self.line.cover_anew(model);
        }
        self.find_candidates(terms);
        self.choose_factors(terms);
        let has_new_factors = self.line.held[..] != old_factors[..];
        if has_new_factors {
            covered_cost = self.line.tally(model, levels);
        }
        let (level, background_cost) = self.choose_level(terms);
        (has_new_factors || level != old_level).then(|| {
            let change = Change { line: index, level, factors: self.line.held[..].into() };
            (change, covered_cost + background_cost - old_cost)
        })
    }

    /// The factors of which the line has a fair part.
    fn find_candidates(&mut self, terms: &Terms) {
        let (model, line, other) = (terms.model, &mut self.line, terms.side.other());
        self.hits.resize(self.hits.len().max(model.factors.len()), 0);
        self.candidates.clear();
        let (ones, factors_of) =
            (&model.table.ones[line.side][line.index], &model.factors_of[other][..]);
        for (place, &crossing) in ones.iter().enumerate() {
            prefetch(factors_of, ones[(place + PREFETCH_DISTANCE).min(ones.len() - 1)] as usize);
            let factors = &factors_of[crossing as usize][..];
            for &id in factors {
                if self.hits[id as usize] == 0 {
                    self.candidates.push((0, id));
                }
                self.hits[id as usize] += 1;
            }
            line.n_steps += 1 + factors.len();
        }
        let unmet = terms.common.iter().filter(|&&id| self.hits[id as usize] == 0);
        self.candidates.extend(unmet.map(|&id| (0, id)));
        let n_unknown = model.table.unknown[line.side][line.index].len();
        let observed_share = 1.0 - n_unknown as f64 / line.cells.len() as f64;
        self.candidates.retain(|&(_, id)| {
            let hits = f64::from(std::mem::take(&mut self.hits[id as usize]));
            let n_observed = observed_share * model.factor(id).size(other) as f64;
            (hits >= LEAST_SHARE_OF_CANDIDATE * n_observed || terms.price(id) < 0)
                && terms.may_take(line, id)
        });
    }

    fn choose_factors(&mut self, terms: &Terms) {
        let model = terms.model;
        for place in 0..self.candidates.len() {
            let id = self.candidates[place].1;
            // A row has every known factor that it has in full.
            if model.is_known(id)
                && terms.must_keep(&self.line, id)
                && !self.line.held.contains(&id)
            {
                self.line.take(model, id);
            }
        }
        self.drop_useless(terms, None);
        for _ in 0..MOST_ROUNDS_OF_CHOICE {
            let mut candidates = std::mem::take(&mut self.candidates);
            for (saving, id) in &mut candidates {
                *saving = if self.line.held.contains(id) { 0 } else { self.weigh(terms, *id).1 };
            }
            candidates.sort_unstable_by(|a, b| b.cmp(a));
            let mut has_changed = false;
            for &(_, id) in candidates.iter().take_while(|candidate| candidate.0 > 0) {
                has_changed |= self.try_to_take(terms, id);
            }
            self.candidates = candidates;
            if !has_changed {
                break;
            }
        }
    }

    /// Takes a factor and leaves those that it makes useless, unless all that saves nothing.
    fn try_to_take(&mut self, terms: &Terms, id: u32) -> bool {
        let (saving, at_best) = self.weigh(terms, id);
        if at_best <= 0 {
            return false;
        }
        let before: Factors = self.line.held[..].into();
        self.line.take(terms.model, id);
        if saving + self.drop_useless(terms, Some(id)) > 0 {
            return true;
        }
        before[..].clone_into(&mut self.line.held);
        self.line.cover_anew(terms.model);
        self.weigh_held(terms);
        false
    }

    /// What the line saves by taking a factor, and about how much if it then leaves others.
    fn weigh(&mut self, terms: &Terms, id: u32) -> (Cost, Cost) {
        let (model, line, factor) = (terms.model, &mut self.line, terms.model.factor(id));
        self.savings_after.clone_from(&self.savings);
        let mut saving = -terms.price(id);
        for &crossing in &factor.lines[line.side.other()] {
            let cell = line.cells[crossing as usize];
            let saving_over = |density| {
                let level = line.level_under(model, crossing, density);
                model.code.cell_cost(cell.value, level)
                    - model.code.cell_cost(cell.value, level.max(factor.density))
            };
            let saving_now = saving_over(cell.top);
            saving += saving_now;
            if cell.top != UNCOVERED {
                self.savings_after[cell.holder as usize] += saving_over(cell.second) - saving_now;
            }
        }
        line.n_steps += 2 * factor.size(line.side.other()) + line.held.len();
        (saving, saving + self.savings_after.iter().map(|&saving| saving.max(0)).sum::<Cost>())
    }

    /// Leaves factors while that pays, but not the `spared` one. Returns what it has saved.
    fn drop_useless(&mut self, terms: &Terms, spared: Option<u32>) -> Cost {
        let mut saved = 0;
        loop {
            self.weigh_held(terms);
            let places =
                (0..self.savings.len()).filter(|&place| Some(self.line.held[place]) != spared);
            match places.max_by_key(|&place| self.savings[place]) {
                Some(place) if self.savings[place] > 0 => {
                    saved += self.savings[place];
                    self.line.held.remove(place);
                    self.line.cover_anew(terms.model);
                }
                _ => return saved,
            }
        }
    }

    /// Brings `savings` up to date.
    fn weigh_held(&mut self, terms: &Terms) {
        // Far below any true saving, and yet with room for sums.
        const NEVER: Cost = Cost::MIN / 2;
        let (model, line) = (terms.model, &mut self.line);
        let price = |&id: &u32| if terms.must_keep(line, id) { NEVER } else { terms.price(id) };
        self.savings.clear();
        self.savings.extend(line.held.iter().map(price));
        for &crossing in &line.covered {
            let cell = line.cells[crossing as usize];
            let without = line.level_under(model, crossing, cell.second);
            self.savings[cell.holder as usize] += model.code.cell_cost(cell.value, cell.top)
                - model.code.cell_cost(cell.value, without);
        }
        line.n_steps += line.covered.len();
    }

    /// The best level for the line, and what its uncovered cells cost there.
    fn choose_level(&mut self, terms: &Terms) -> (Level, Cost) {
        let (model, present, line) = (terms.model, self.line.level, &mut self.line);
        let mut best = (present, line.background_cost(model, &terms.crossing_levels, present));
        let is_alone = model.level_counts[terms.side][slot(present)] == 1;
        let price = if is_alone {
            model.code.level_price(terms.side, 0)
        } else {
            terms.level_prices[slot(present)]
        };
        let mut least_total = best.1 + price;
        for direction in [-1, 1] {
            let mut level = present + direction;
            while LINE_LEVELS.contains(&level) {
                let price = terms.level_prices[slot(level)];
                if price < least_total {
                    let cost = line.background_cost(model, &terms.crossing_levels, level);
                    // The cost of the cells is convex, so from here on it only rises.
                    if cost >= least_total {
                        break;
                    }
                    if cost + price < least_total {
                        (best, least_total) = ((level, cost), cost + price);
                    }
                }
                level += direction;
            }
        }
        best
    }
}
