//! Branch and bound on at most 64 rows, where a column is two machine words.
//!
//! The same walk as in `table_walk`; on hard data nearly all nodes are down here.

use std::hint::select_unpredictable;

use super::row_values::{RowValues, to_integer};
use super::rules;
use super::tradeoff::Tradeoff;
use super::visit::{Level, Visit};
use crate::bits::{Floats, Kernel};
use crate::search::tuning::work;
use crate::support::error::Result;

/// A quotient of floats is shrunk by this, so that rounding never makes a lower limit too high.
const ROUND_DOWN: f32 = 0.999_999;

/// An open column, with a bit for each row of its node.
#[derive(Clone, Copy, Default)]
pub struct Column {
    pub ones: u64,
    pub uncovered: u64,
    pub column: u32,
    pub weight: f32,
}

impl Column {
    #[inline(always)]
    fn guards(&self) -> bool {
        rules::guards(self.uncovered.count_ones(), self.ones.count_ones())
    }
}

/// A closed node whose rows are numbered from zero.
#[derive(Default)]
pub struct Frame {
    pub height: usize,
    pub gain: u64,
    pub weights: RowValues,
    /// No row weighs more.
    pub heaviest: f32,
    /// For each row, its weight times its uncovered ones in the chosen columns.
    pub base: RowValues,
    /// Starts with the `n_open` open columns, in any order.
    pub buffer: Vec<Column>,
    pub n_open: usize,
    /// The ones of the guards and the uncovered ones of the required columns.
    pub guards: Vec<u64>,
    pub required: Vec<u64>,
    /// The fewest rows of a rectangle below it that reaches the floor.
    least_rows: u32,
    /// The open columns, most frequent first, and the bound of each one's branch.
    open: Vec<Column>,
    bounds: Vec<f32>,
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct WordWalk {
    #[expect(clippy::vec_box, reason = "a frame is moved in and out at every node")]
    frames: Vec<Box<Frame>>,
}

impl WordWalk {
    /// Walks below the node that `describe` fills in; `restrict` adds the guards and the
    /// required columns, if they are needed.
    #[inline(always)]
    pub fn walk<K: Kernel>(
        &mut self,
        kernel: K,
        level: Level,
        visit: &mut Visit,
        describe: impl FnOnce(&mut Frame),
        restrict: impl FnOnce(&mut Frame),
    ) -> Result<()> {
        let mut frame = self.frames.pop().unwrap_or_default();
        describe(&mut frame);
        if kernel.call(
            #[inline(always)]
            || frame.bound_children(kernel, visit),
        ) {
            restrict(&mut frame);
            self.branch(kernel, &mut frame, level, visit)?;
        }
        self.frames.push(frame);
        Ok(())
    }

    /// Walks the branch of each open column that no bound or guard rules out.
    fn branch<K: Kernel>(
        &mut self,
        kernel: K,
        frame: &mut Frame,
        level: Level,
        visit: &mut Visit,
    ) -> Result<()> {
        kernel.run(
            #[inline(always)]
            || {
                let mut child = self.frames.pop().unwrap_or_default();
                let (depth, height) = (visit.chosen.len(), frame.height);
                let (mut sums, least) = (frame.base, visit.side.context.minimum.height as f32);
                // The guards are stacked so that each child pops its column and keeps the rarer
                // ones.
                for open in frame.open.iter().rev().filter(|open| open.guards()) {
                    frame.guards.push(open.ones);
                }
                for (index, open) in frame.open.iter().enumerate() {
                    sums.add(kernel, height, &frame.weights, open.uncovered, open.weight);
                    // Whether a column guards cannot be predicted, so it is popped without a
                    // branch.
                    frame.guards.truncate(frame.guards.len() - usize::from(open.guards()));
                    let rows = open.ones;
                    if visit.prune_if_low(to_integer(frame.bounds[index]))
                        || (least > 1.0 && frame.weights.sum(kernel, height, rows) < least)
                        || (level == Level::Top && !visit.claim(open.column))
                        || frame.required.iter().any(|uncovered| uncovered & rows == 0)
                        || frame.guards.iter().fold(false, |any, ones| any | (rows & !ones == 0))
                    {
                        continue;
                    }
                    visit.spend(work::word_node(index, height, frame.guards.len()))?;
                    child.close(kernel, frame, index, &sums, visit);
                    visit.offer(child.gain);
                    if child.bound_children(kernel, visit) {
                        child.inherit(kernel, frame, open);
                        self.branch(kernel, &mut child, Level::Below, visit)?;
                    }
                    visit.chosen.truncate(depth);
                }
                self.frames.push(child);
                Ok(())
            },
        )
    }
}

impl Frame {
    /// Becomes the child of `parent` for its open column `index`; `sums` bounds each row's gain.
    #[inline(always)]
    fn close(
        &mut self,
        kernel: impl Kernel,
        parent: &Self,
        index: usize,
        sums: &RowValues,
        visit: &mut Visit,
    ) {
        let rows = parent.open[index].ones;
        let (height, heaviest) = (rows.count_ones() as usize, parent.heaviest);
        (self.height, self.heaviest) = (height, heaviest);
        self.base.assign_kept(kernel, parent.height, &parent.base, rows);
        self.weights.assign_kept(kernel, parent.height, &parent.weights, rows);
        let peak = sums.max(kernel, parent.height, rows).max(1.0);
        let least_rows = ((visit.floor() - 1) as f32 / peak * ROUND_DOWN) as u32 + 1;
        let least_rows =
            least_rows.max((visit.least_height() as f32 / heaviest * ROUND_DOWN).ceil() as u32);
        self.least_rows = least_rows;
        // Without branches, since nothing here can be predicted: columns that stay open fill
        // the buffer from the front, and those that all rows have from the back.
        if self.buffer.len() < index + 2 {
            self.buffer.resize(index + 2, Column::default());
        }
        let buffer = &mut self.buffer[..];
        let (mut kept, mut closed, mut tallest_dropped) = (0, index + 1, 0);
        for open in &parent.open[..=index] {
            let ones = kernel.extract(open.ones, rows);
            let uncovered = kernel.extract(open.uncovered, rows);
            let support = ones.count_ones() * u32::from(uncovered != 0);
            let (closes, is_short) = (support as usize == height, support < least_rows);
            buffer[select_unpredictable(closes, closed, kept)] =
                Column { ones, uncovered, ..*open };
            closed -= usize::from(closes);
            kept += usize::from(!closes & !is_short);
            tallest_dropped = tallest_dropped.max(support * u32::from(!closes & is_short));
        }
        self.n_open = kept;
        for column in &buffer[closed + 1..=index + 1] {
            self.base.add(kernel, height, &self.weights, column.uncovered, column.weight);
            visit.chosen.push(column.column);
        }
        let by_shape =
            visit.area(u64::from(tallest_dropped) * to_integer(heaviest), u32::MAX.into());
        visit.note_pruned(by_shape.min(u64::from(tallest_dropped) * to_integer(peak)));
        self.gain = to_integer(self.base.sum(kernel, height, self.rows()));
    }

    #[inline(always)]
    fn rows(&self) -> u64 {
        u64::MAX >> (64 - self.height)
    }

    /// Takes over the parent's required columns, and those of its guards that are tall enough.
    #[inline(always)]
    fn inherit(&mut self, kernel: impl Kernel, parent: &Self, branch: &Column) {
        self.guards.resize(parent.guards.len(), 0);
        let (guards, mut kept) = (&mut self.guards[..], 0);
        for &ones in &parent.guards {
            guards[kept] = kernel.extract(ones, branch.ones);
            kept += usize::from(guards[kept].count_ones() >= self.least_rows);
        }
        self.guards.truncate(kept);
        self.required.clear();
        for &uncovered in
            parent.required.iter().chain((!branch.guards()).then_some(&branch.uncovered))
        {
            self.required.push(kernel.extract(uncovered, branch.ones));
        }
    }

    /// Orders the open columns, most frequent first, and bounds each one's branch. Returns
    /// whether a branch is left.
    #[inline(always)]
    fn bound_children<K: Kernel>(&mut self, kernel: K, visit: &mut Visit) -> bool {
        if self.n_open == 0 {
            return false;
        }
        self.sort();
        // A constant height lets the loops over the rows unroll.
        match self.height {
            ..=8 if K::Floats::LEN == 8 => self.bound_in(kernel, 8, visit),
            ..=16 => self.bound_in(kernel, 16, visit),
            17..=32 => self.bound_in(kernel, 32, visit),
            _ => self.bound_in(kernel, 64, visit),
        }
    }

    /// Orders the open columns by falling support, with a counting sort.
    #[inline(always)]
    fn sort(&mut self) {
        let mut places = [0u32; 65];
        for column in &self.buffer[..self.n_open] {
            places[column.ones.count_ones() as usize] += 1;
        }
        let mut next = 0;
        for place in places[..=self.height].iter_mut().rev() {
            next += std::mem::replace(place, next);
        }
        self.open.resize(self.n_open, Column::default());
        for column in &self.buffer[..self.n_open] {
            let place = &mut places[column.ones.count_ones() as usize];
            self.open[*place as usize] = *column;
            *place += 1;
        }
    }

    /// The bounding of [`Self::bound_children`], for at most `height` rows.
    #[inline(always)]
    fn bound_in(&mut self, kernel: impl Kernel, height: usize, visit: &mut Visit) -> bool {
        let mut branches = self.open.len();
        self.bounds.resize(branches, 0.0);
        let only_trades = rules::only_trades_off(self.typical_support(branches), self.height);
        if only_trades {
            self.bounds.fill(f32::INFINITY);
        } else if visit.prune_if_low(to_integer(self.sum_rows(kernel, height))) {
            return false;
        } else {
            branches = self.prune_tail(branches, visit);
        }
        if only_trades
            || (branches > 1 && rules::trades_off(self.typical_support(branches), self.height))
        {
            self.trade_off(kernel, height, branches);
            branches = self.prune_tail(branches, visit);
        }
        self.open.truncate(branches);
        branches > 0
    }

    #[inline(always)]
    fn typical_support(&self, branches: usize) -> usize {
        self.open[branches / 2].ones.count_ones() as usize
    }

    #[inline(always)]
    fn prune_tail(&self, branches: usize, visit: &mut Visit) -> usize {
        visit.prune_tail(self.bounds[..branches].iter().map(|&bound| to_integer(bound)))
    }

    /// Bounds each branch by all that its rows hold, and returns the largest bound.
    #[inline(always)]
    fn sum_rows(&mut self, kernel: impl Kernel, height: usize) -> f32 {
        let (mut sums, mut largest) = (self.base, 0.0);
        for (open, bound) in self.open.iter().zip(&mut self.bounds) {
            sums.add(kernel, height, &self.weights, open.uncovered, open.weight);
            *bound = sums.sum(kernel, height, open.ones);
            largest = if *bound > largest { *bound } else { largest };
        }
        largest
    }

    /// Tightens the bounds of the first `branches`.
    #[inline(always)]
    fn trade_off(&mut self, kernel: impl Kernel, height: usize, branches: usize) {
        let (weights, rows) = (&self.weights, self.rows());
        let (mut values, mut lacking) = ([self.base], [rows & !self.open[0].ones]);
        let lanes = (&mut values[..], std::slice::from_ref(weights), height);
        let mut tradeoff = Tradeoff::new(kernel, lanes, self.gain as f32, &lacking);
        for (index, bound) in self.bounds[..branches].iter_mut().enumerate() {
            let open = &self.open[index];
            let next = [rows & !self.open.get(index + 1).unwrap_or(open).ones];
            let uncovered = match self.heaviest {
                1.0 => open.uncovered.count_ones() as f32,
                _ => weights.sum(kernel, height, open.uncovered),
            };
            let sets = [&lacking[..], &[open.uncovered], &next];
            let traded = tradeoff.push(kernel, sets, open.weight, uncovered * open.weight);
            lacking = next;
            *bound = if traded < *bound { traded } else { *bound };
        }
    }
}
