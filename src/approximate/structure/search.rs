//! The order in which moves are tried, and when to stop. A move is kept only if it shortens the
//! description, and the order never depends on the clock, so more time cannot do worse.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use fastrand::Rng;

use super::background;
use super::code::{Cost, NAT, in_bits};
use super::model::Model;
use super::moves;
use super::report::Reporter;
use super::table::Side;
use super::trial::{Editor, Move};
use super::tuning::{
    FRUITLESS_STEPS_PER_ONE, NEGLIGIBLE_PART, SHORTEST_SPELL, SPELL_PART, STALE_PART,
};
use crate::support::error::Result;

pub struct Search<'a> {
    pub editor: Editor<'a>,
    pub reporter: Reporter<'a>,
    /// No move may leave more factors than this, besides the known ones.
    most_factors: usize,
    rng: Rng,
    /// The hashes of the moves that have failed since the length was `length_of_failures`.
    failures: HashSet<u64>,
    length_of_failures: Cost,
}

impl<'a> Search<'a> {
    pub fn new(editor: Editor<'a>, seed: u64, reporter: Reporter<'a>) -> Self {
        let (rng, length_of_failures) = (Rng::with_seed(seed), editor.model.length());
        Self {
            editor,
            most_factors: usize::MAX,
            rng,
            failures: HashSet::new(),
            length_of_failures,
            reporter,
        }
    }

    /// Tries all the moves that are in sight, round after round, while they gain.
    pub fn descend(&mut self) -> Result<()> {
        for side in [Side::Columns, Side::Rows] {
            self.try_once(&moves::frequent_lines(&self.editor.model, side))?;
        }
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
        let mut n_idle = 0;
        while n_idle < patience {
            let (before, start) = (self.editor.model.length(), self.editor.visitor.n_steps);
            while self.editor.visitor.n_steps - start < SHORTEST_SPELL.max(start / SPELL_PART) {
                let mut step = moves::shake(&self.editor.model, &mut self.rng);
                let found: Vec<u32> = self.editor.model.found().collect();
                if found.len() >= self.most_factors && step.removed.is_none() {
                    step.removed = self.rng.choice(found);
                }
                self.try_move(&step)?;
            }
            if self.editor.model.length() < before {
                self.round()?;
            }
            n_idle = if self.has_gained_little_since(before) { n_idle + 1 } else { 0 };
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
                    self.editor.make(&Move::removing(&self.editor.model, id), Cost::MIN / 2);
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
                    let step = Move::removing(&self.editor.model, id);
                    self.keep_if(|editor| editor.make(&step, Cost::MAX), |_| true)?;
                }
            }
        }
    }

    fn round(&mut self) -> Result<()> {
        let length = self.editor.model.length();
        if self.length_of_failures - length > length / STALE_PART {
            self.failures.clear();
            self.length_of_failures = length;
        }
        let table = self.editor.model.table;
        let mut sides = [Side::Columns, Side::Rows];
        // The lines of the side that has fewer are longer, and so give surer seeds.
        sides.sort_by_key(|&side| table.n_lines(side));
        for side in sides {
            self.sow(side)?;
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
            if self.editor.model.factor(id).area() > 0 {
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

    /// Tries the seeds of each line of a side, the longest first, unless they long bear no fruit.
    fn sow(&mut self, side: Side) -> Result<()> {
        let table = self.editor.model.table;
        let mut pivots: Vec<u32> = (0..table.n_lines(side) as u32).collect();
        pivots.sort_by_key(|&line| Reverse(table.ones[side][line as usize].len()));
        let patience = SHORTEST_SPELL + FRUITLESS_STEPS_PER_ONE * table.n_ones() as u64;
        let mut last_fruit = self.editor.visitor.n_steps;
        for pivot in pivots {
            while self.editor.model.found().count() < self.most_factors
                && self.try_seeds(side, pivot)?
            {
                last_fruit = self.editor.visitor.n_steps;
            }
            if self.editor.visitor.n_steps - last_fruit > patience {
                break;
            }
        }
        Ok(())
    }

    fn try_seeds(&mut self, side: Side, pivot: u32) -> Result<bool> {
        for seed in moves::seeds(&mut self.editor, side, pivot)? {
            if self.try_once(&seed)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Lets every line and every group of lines adapt to the factors.
    fn settle(&mut self) -> Result<()> {
        self.keep_if_shorter(|editor| background::regroup(&mut editor.model, &mut editor.visitor))?;
        self.keep_if_shorter(Editor::sweep).map(drop)
    }

    /// As [`Self::try_move`], unless the move has failed on much the same model.
    fn try_once(&mut self, step: &Move) -> Result<bool> {
        let removed = step.removed.map(|id| &self.editor.model.factor(id).lines.0);
        let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one((step, removed));
        let is_kept = !self.failures.contains(&hash) && self.try_move(step)?;
        if !is_kept {
            self.failures.insert(hash);
        }
        Ok(is_kept)
    }

    fn try_move(&mut self, step: &Move) -> Result<bool> {
        let goal = self.editor.model.length();
        self.keep_if_shorter(|editor| editor.make(step, goal))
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
        self.reporter.report_if_due(&self.editor.model)?;
        Ok(is_kept)
    }

    fn has_gained_little_since(&self, before: Cost) -> bool {
        before - self.editor.model.length() < NAT.max(before / NEGLIGIBLE_PART)
    }
}
