//! The order in which moves are tried, and when to stop. The order never depends on the clock, and
//! the best description so far never grows, so more time cannot do worse. Only a limit on the number
//! of factors makes it grow, once, when the factors beyond it are removed.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use fastrand::Rng;

use super::background;
use super::code::{Cost, NAT, in_bits};
use super::model::Model;
use super::report::Reporter;
use super::table::Side;
use super::trial::{Editor, Goal, Move};
use super::tuning::{
    DENSE_SHARE, FRUITLESS_STEPS_PER_ONE, LEAST_FRUITLESS_STEPS, MOST_SKETCH_WORK,
    MOST_SKETCHED_FACTORS, NEGLIGIBLE_ONE_IN, SHORTEST_SPELL, SKETCH_WORK_PER_ONE, SPARE_FACTORS,
    SPELL_ONE_IN, SPELL_STEPS_PER_ONE, STALE_ONE_IN, THIN_OBSERVED_SHARE,
};
use super::{moves, shake};
use crate::approximate::least_error;
use crate::support::error::Result;

pub struct Search<'a> {
    pub editor: Editor<'a>,
    pub reporter: Reporter<'a>,
    /// The outcome of the first start, while the second is under way.
    earlier: Option<Model<'a>>,
    /// No move may leave more factors than this, besides the known ones.
    most_factors: usize,
    rng: Rng,
    /// The length at which another sweep would be in vain.
    settled_length: Option<Cost>,
    /// The hashes of the moves that have failed since the length was `length_of_failures`.
    failures: HashSet<u64>,
    length_of_failures: Cost,
}

impl<'a> Search<'a> {
    pub fn new(editor: Editor<'a>, seed: u64, reporter: Reporter<'a>) -> Self {
        let (rng, length_of_failures) = (Rng::with_seed(seed), editor.model.length());
        Self {
            editor,
            earlier: None,
            most_factors: usize::MAX,
            rng,
            settled_length: None,
            failures: HashSet::new(),
            length_of_failures,
            reporter,
        }
    }

    /// The shortest description so far.
    pub fn best(&self) -> &Model<'a> {
        shorter(&self.editor.model, self.earlier.as_ref())
    }

    /// Descends from each start that suits the table, and goes on with the better outcome.
    pub fn begin(&mut self) -> Result<()> {
        let table = self.editor.model.table;
        let are_nuclei_weak =
            table.share_of_ones() >= DENSE_SHARE || table.observed_share() <= THIN_OBSERVED_SHARE;
        let blank = are_nuclei_weak.then(|| self.editor.model.try_clone()).transpose()?;
        // The levels have just been fitted, so no sweep is due unless a factor is planted.
        self.settled_length = Some(self.editor.model.length());
        for side in [Side::Columns, Side::Rows] {
            self.try_once(&moves::frequent_lines(&self.editor.model, side))?;
        }
        self.descend()?;
        let Some(blank) = blank else { return Ok(()) };
        // A start that has made use of its spare factors may have had too few.
        let mut n_before = None;
        while n_before
            .is_none_or(|before| self.editor.model.found().count() >= before + SPARE_FACTORS)
        {
            n_before = Some(self.editor.model.found().count());
            self.start_again(blank.try_clone()?)?;
        }
        Ok(())
    }

    /// In a dense table everything comes with everything, and in a mostly unknown one few cells of
    /// two lines meet, so nuclei tell little. There the factors with the least error are near the
    /// truth, once those that only fit the noise are removed.
    fn start_again(&mut self, blank: Model<'a>) -> Result<()> {
        let n_factors =
            (self.editor.model.found().count() + SPARE_FACTORS).min(MOST_SKETCHED_FACTORS);
        log::debug!(
            "nuclei tell little here, so approximate starts again from {n_factors} factors of low error"
        );
        let work = MOST_SKETCH_WORK.min(SKETCH_WORK_PER_ONE * blank.table.n_ones() as u64);
        let (matrix, runtime) = (self.reporter.matrix, &self.editor.visitor.runtime);
        let sketch = least_error::sketch(matrix, n_factors, work, self.rng.u64(..), runtime)?;
        self.earlier = Some(std::mem::replace(&mut self.editor.model, blank));
        self.keep_if(|editor| editor.import(&sketch), |_| true)?;
        self.forget_failures();
        self.descend()?;
        let length = self.editor.model.length();
        if let Some(earlier) = self.earlier.take().filter(|earlier| earlier.length() <= length) {
            self.editor.model = earlier;
            self.forget_failures();
        }
        Ok(())
    }

    /// Tries all the moves that are in sight, round after round, while they gain.
    fn descend(&mut self) -> Result<()> {
        self.settle()?;
        loop {
            let before = self.editor.model.length();
            self.round()?;
            if self.has_gained_little_since(before) {
                return Ok(());
            }
        }
    }

    /// Shakes for a spell at a time, until so many spells in a row have gained next to nothing.
    pub fn shake(&mut self, patience: usize) -> Result<()> {
        let n_ones = self.editor.model.table.n_ones() as u64;
        let (shortest_spell, mut n_idle) = (SHORTEST_SPELL.min(SPELL_STEPS_PER_ONE * n_ones), 0);
        while n_idle < patience {
            let (before, start) = (self.editor.model.length(), self.editor.visitor.n_steps);
            while self.editor.visitor.n_steps - start < shortest_spell.max(start / SPELL_ONE_IN) {
                let mut proposal = shake::draw(&mut self.editor, &mut self.rng)?;
                let found: Vec<u32> = self.editor.model.found().collect();
                if found.len() >= self.most_factors && proposal.removed.is_none() {
                    proposal.removed = self.rng.choice(found);
                }
                self.try_move(&proposal)?;
            }
            if self.has_gained_little_since(before) {
                n_idle += 1;
            } else {
                n_idle = 0;
                self.round()?;
            }
        }
        Ok(())
    }

    /// Removes the factors that are missed least until `most_factors` are left, and keeps to that.
    pub fn limit_to(&mut self, most_factors: usize) -> Result<()> {
        self.most_factors = most_factors;
        loop {
            let found: Vec<u32> = self.editor.model.found().collect();
            if found.len() <= most_factors {
                return Ok(());
            }
            let mut by_length = Vec::new();
            for &id in &found {
                let outcome =
                    self.editor.make(&Move::removing(&self.editor.model, id), Goal::Estimate);
                by_length.push((self.editor.model.length(), id));
                self.editor.model.roll_back();
                outcome?;
            }
            by_length.sort_unstable();
            // Once a factor is gone its neighbours count for more, so only half go at a time.
            for &(_, id) in &by_length[..(found.len() - most_factors).div_ceil(2)] {
                if self.editor.model.found().count() > most_factors
                    && self.editor.model.factor(id).area() > 0
                {
                    let proposal = Move::removing(&self.editor.model, id);
                    self.keep_if(|editor| editor.make(&proposal, Goal::Finish), |_| true)?;
                }
            }
        }
    }

    fn round(&mut self) -> Result<()> {
        let length = self.editor.model.length();
        if self.length_of_failures - length > length / STALE_ONE_IN {
            self.forget_failures();
        }
        let table = self.editor.model.table;
        let mut sides = [Side::Columns, Side::Rows];
        // The lines of the side that has fewer are longer, and so give surer nuclei.
        sides.sort_by_key(|&side| table.n_lines(side));
        for (side, steps_per_one) in sides.into_iter().zip(FRUITLESS_STEPS_PER_ONE) {
            self.try_nuclei_of_side(
                side,
                LEAST_FRUITLESS_STEPS + steps_per_one * table.n_ones() as u64,
            )?;
        }
        self.settle()?;
        for side in sides {
            for pair in moves::overlapping_pairs(&mut self.editor, side)? {
                if pair.iter().all(|&id| self.editor.model.factor(id).area() > 0) {
                    self.try_once(&moves::split(&self.editor.model, side, pair))?;
                }
            }
        }
        for id in self.editor.model.found().collect::<Vec<_>>() {
            for part in moves::parts(&self.editor.model, id) {
                if self.editor.model.found().count() >= self.most_factors || self.try_once(&part)? {
                    break;
                }
            }
            if self.editor.model.factor(id).area() > 0 && !moves::is_needed(&self.editor.model, id)
            {
                self.try_once(&Move::removing(&self.editor.model, id))?;
            }
        }
        log::debug!(
            "approximate describes the table in {:.0} bits with {} factors, after {} steps",
            in_bits(self.editor.model.length()),
            self.editor.model.found().count(),
            self.editor.visitor.n_steps,
        );
        Ok(())
    }

    /// Tries the nuclei of each line of a side, the longest first, until `patience` steps have
    /// gained nothing.
    fn try_nuclei_of_side(&mut self, side: Side, patience: u64) -> Result<()> {
        let table = self.editor.model.table;
        let mut pivots: Vec<u32> = (0..table.n_lines(side) as u32).collect();
        pivots.sort_by_key(|&line| Reverse(table.ones[side][line as usize].len()));
        let mut steps_at_last_gain = self.editor.visitor.n_steps;
        for pivot in pivots {
            while self.editor.model.found().count() < self.most_factors
                && self.try_nuclei(side, pivot)?
            {
                steps_at_last_gain = self.editor.visitor.n_steps;
            }
            if self.editor.visitor.n_steps - steps_at_last_gain > patience {
                break;
            }
        }
        Ok(())
    }

    fn try_nuclei(&mut self, side: Side, pivot: u32) -> Result<bool> {
        for nucleus in moves::nuclei(&mut self.editor, side, pivot)? {
            if self.try_once(&nucleus)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Lets every line and every group of lines adapt to the factors.
    fn settle(&mut self) -> Result<()> {
        if self.settled_length == Some(self.editor.model.length()) {
            return Ok(());
        }
        self.keep_if_shorter(|editor| background::regroup(&mut editor.model, &mut editor.visitor))?;
        let before = self.editor.model.length();
        self.keep_if_shorter(Editor::sweep)?;
        // A sweep that has gained much is worth another.
        let is_settled = self.has_gained_little_since(before);
        self.settled_length = is_settled.then(|| self.editor.model.length());
        Ok(())
    }

    /// As [`Self::try_move`], unless the move has failed on much the same model.
    fn try_once(&mut self, proposal: &Move) -> Result<bool> {
        let removed = proposal.removed.map(|id| &self.editor.model.factor(id).lines.0);
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one((proposal, removed));
        let is_kept = !self.failures.contains(&hash) && self.try_move(proposal)?;
        if !is_kept {
            self.failures.insert(hash);
        }
        Ok(is_kept)
    }

    fn try_move(&mut self, proposal: &Move) -> Result<bool> {
        let goal = Goal::Below(self.editor.model.length());
        self.keep_if_shorter(|editor| editor.make(proposal, goal))
    }

    fn keep_if_shorter(
        &mut self,
        change: impl FnOnce(&mut Editor<'a>) -> Result<()>,
    ) -> Result<bool> {
        let (before, most_factors) = (self.editor.model.length(), self.most_factors);
        self.keep_if(change, |model| {
            model.length() < before && model.found().count() <= most_factors
        })
    }

    /// However the change ends, the model is whole afterwards.
    fn keep_if(
        &mut self,
        change: impl FnOnce(&mut Editor<'a>) -> Result<()>,
        is_wanted: impl FnOnce(&Model) -> bool,
    ) -> Result<bool> {
        let is_kept = change(&mut self.editor).map(|()| is_wanted(&self.editor.model));
        match is_kept {
            Ok(true) => self.editor.model.commit(),
            _ => self.editor.model.roll_back(),
        }
        let is_kept = is_kept?;
        self.reporter.report_if_due(|| shorter(&self.editor.model, self.earlier.as_ref()))?;
        Ok(is_kept)
    }

    fn forget_failures(&mut self) {
        self.failures.clear();
        self.length_of_failures = self.editor.model.length();
    }

    fn has_gained_little_since(&self, before: Cost) -> bool {
        before - self.editor.model.length() < NAT.max(before / NEGLIGIBLE_ONE_IN)
    }
}

fn shorter<'m, 'a>(model: &'m Model<'a>, other: Option<&'m Model<'a>>) -> &'m Model<'a> {
    other.filter(|other| other.length() <= model.length()).unwrap_or(model)
}
