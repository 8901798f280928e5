//! One node of the walk on bitsets: closing it, bounding its branches, and copying it.

use super::row_values::RowValues;
use super::sieve::Sieve;
use super::tradeoff::{GROUP, Tradeoff};
use super::visit::{Level, Visit};
use super::word_walk::{self, Column};
use crate::bits::{self, Buffer, Counters, Kernel, Ranks, Squeeze, SubsetWeights, wide};
use crate::context::cover::Table;
use crate::search::tuning::{self, work};
use crate::support::error::Result;
use crate::support::lists;

/// A column that may still join the rectangle.
#[derive(Clone, Copy, Default)]
pub struct Open {
    /// Its place in the table at hand.
    pub slot: u32,
    pub column: u32,
    pub weight: u32,
    /// The weight of its ones and of its uncovered ones in the node's rows.
    pub support: u32,
    pub uncovered: u32,
    /// No rectangle whose rarest open column is this one gains more.
    pub bound: u64,
    /// No row of such a rectangle gains more, not counting the row's weight.
    pub peak: u32,
}

impl Open {
    pub fn new(slot: u32, column: u32, weight: u32) -> Self {
        Self { slot, column, weight, ..Self::default() }
    }

    pub fn gain(&self) -> u64 {
        u64::from(self.uncovered) * u64::from(self.weight)
    }
}

/// The rectangles that extend the chosen columns by open ones.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub table: &'a Table,
    pub rows: &'a [u64],
    /// For each row, its uncovered ones in the chosen columns.
    pub base: &'a Counters,
    pub open: &'a [Open],
    /// The slots of the guards and of the required columns; see [`super::rules::guards`]. The
    /// sub-problem's first column is the first required one.
    pub guards: &'a [u32],
    pub required: &'a [u32],
    /// No row gains more, not counting its weight.
    pub peak: u32,
    pub level: Level,
    /// Whether the rectangle of the chosen columns has been offered already.
    pub is_offered: bool,
}

/// The memory of one node while its branches are walked. It starts as a copy of the [`Node`], whose
/// fields have the same names, and is narrowed down from there.
#[derive(Default)]
pub struct Frame {
    pub rows: Buffer,
    pub child_rows: Buffer,
    pub base: Counters,
    /// For each row, its uncovered ones in the chosen columns and in some open ones.
    pub sums: Counters,
    scales: SubsetWeights,
    /// The least weight of the rows of a rectangle that reaches the floor.
    least: u32,
    pub open: Vec<Open>,
    /// The open columns with enough rows: their places among the parent's, and their support here.
    tall: Vec<(u32, u32)>,
    pub guards: Vec<u32>,
    pub required: Vec<u32>,
    /// The node's columns on just its rows, once it has been projected.
    pub table: Table,
    pub sieve: Sieve,
    /// Scratch memory for the open columns.
    pub spare: Vec<Open>,
    ranks: Ranks,
}

/// Scratch memory for the trade-off bound.
#[derive(Default)]
pub struct TradeoffScratch {
    values: Vec<RowValues>,
    /// The weight of each row, which is one for all but the first `n_heavy`.
    weights: Vec<RowValues>,
    n_heavy: usize,
    /// Three sets of rows, as [`Tradeoff::push`] takes them.
    sets: Buffer,
}

impl Frame {
    #[inline(always)]
    pub fn n_rows(&self, kernel: impl Kernel, words: usize) -> usize {
        wide::count_common(kernel, &self.rows[..words], &self.rows) as usize
    }

    /// How many places of the table there are up to its last row.
    #[inline(always)]
    pub fn extent(&self) -> usize {
        let end = |word: usize| 64 * word + 64 - self.rows[word].leading_zeros() as usize;
        self.rows.iter().rposition(|&word| word != 0).map_or(0, end)
    }

    #[inline(always)]
    pub fn may_sieve(&self, visit: &Visit) -> bool {
        visit.side.is_split() && self.open.len() >= tuning::SIEVE_COLUMNS
    }

    /// Takes over the node's required columns and guards. A guard with too few of these rows can
    /// hold no rectangle that matters, and is dropped.
    #[inline(always)]
    pub fn inherit(&mut self, kernel: impl Kernel, words: usize, node: &Node) {
        node.guards.clone_into(&mut self.guards);
        let (rows, scales, least) = (&self.rows[..words], &self.scales, u64::from(self.least));
        lists::keep(
            &mut self.guards,
            #[inline(always)]
            |slot| scales.weigh(kernel, rows, node.table.ones_in(slot, words)) >= least,
        );
        node.required.clone_into(&mut self.required);
    }

    /// Chooses the open columns that all rows have, drops those without an uncovered one, and
    /// returns the gain.
    #[inline(always)]
    pub fn close(
        &mut self,
        kernel: impl Kernel,
        words: usize,
        node: &Node,
        visit: &mut Visit,
    ) -> u64 {
        let (rows, weights) = (&node.rows[..words], &node.table.weights);
        self.scales.prepare(kernel, rows, weights);
        let scales = &self.scales;
        let height = scales.weigh(kernel, rows, rows) as u32;
        let mut gain = node.base.sum(kernel, rows, scales);
        self.base.copy_from(node.base);
        self.open.clear();
        // A first pass without branches drops the columns too short for a good rectangle.
        let least_for_floor =
            ((visit.floor() - 1) / u64::from(node.peak.max(1)) + 1).max(visit.least_height());
        let least_for_minimum = visit.side.context.minimum.height.min(height.into()) as u32;
        let least = (least_for_floor.min(height.into()) as u32).max(least_for_minimum);
        self.least = least;
        let is_narrow = visit.lacking_width() > 0;
        let (mut kept, mut tallest_dropped) = (0, 0);
        if self.tall.len() < node.open.len() {
            self.tall.resize(node.open.len(), (0, 0));
        }
        let tall = &mut self.tall[..];
        for (index, open) in node.open.iter().enumerate() {
            let support = scales.weigh(kernel, rows, node.table.ones_in(open.slot, words)) as u32;
            tall[kept] = (index as u32, support);
            kept += usize::from(support >= least);
            tallest_dropped = tallest_dropped
                .max(support * u32::from((support < least) & (support >= least_for_minimum)));
        }
        visit.note_pruned(visit.area(tallest_dropped.into(), node.peak.into()));
        for &(index, support) in &tall[..kept] {
            let open = node.open[index as usize];
            let uncovered = node.table.uncovered_in(open.slot, words);
            let open =
                Open { support, uncovered: scales.weigh(kernel, rows, uncovered) as u32, ..open };
            if open.uncovered == 0 && !is_narrow {
                continue;
            }
            if support == height {
                gain += open.gain();
                self.base.add(kernel, rows, uncovered, open.weight);
                visit.chosen.push(open.column);
            } else {
                self.open.push(open);
            }
        }
        if is_narrow && visit.lacking_width() == 0 {
            self.open.retain(|open| open.uncovered > 0);
        }
        self.rows.assign(rows);
        gain
    }

    /// Orders the open columns, most frequent first, bounds each one's branch, and drops the
    /// columns and rows that no branch needs. Returns whether a branch is left.
    #[inline(always)]
    pub fn bound_children(
        &mut self,
        kernel: impl Kernel,
        words: usize,
        table: &Table,
        gain: u64,
        visit: &mut Visit,
    ) -> bool {
        kernel.call(
            #[inline(always)]
            || self.ranks.sort(&self.open, |open| open.support, &mut self.spare),
        );
        std::mem::swap(&mut self.open, &mut self.spare);
        let (rows, shared) = (&mut self.rows[..words], self.child_rows.resize(words));
        self.sums.copy_from(&self.base);
        let mut prefix = gain;
        for open in &mut self.open {
            let (ones, uncovered) = table.column(open.slot, words);
            self.sums.add(kernel, rows, uncovered, open.weight);
            prefix += open.gain();
            open.bound = 0;
            if !visit.ignores(prefix) {
                wide::assign_common(kernel, shared, rows, ones);
                open.bound = self.sums.sum(kernel, shared, &self.scales);
                open.peak =
                    if open.bound < visit.floor() { 0 } else { self.sums.max(kernel, shared) };
            }
        }
        // Rows that gain nothing still count for the size.
        if !visit.side.context.minimum.matters() {
            self.sums.keep_positive(kernel, rows);
        }
        self.prune_tail(visit)
    }

    #[inline(always)]
    fn prune_tail(&mut self, visit: &mut Visit) -> bool {
        self.open.truncate(visit.prune_tail(self.open.iter().map(|open| open.bound)));
        !self.open.is_empty()
    }

    /// Tightens the bounds of the branches. Returns whether one is left.
    #[inline(always)]
    pub fn trade_off(
        &mut self,
        kernel: impl Kernel,
        table: &Table,
        gain: u64,
        TradeoffScratch { values, weights, n_heavy, sets }: &mut TradeoffScratch,
        visit: &mut Visit,
    ) -> Result<bool> {
        let (width, extent) = (table.words, self.extent());
        let words = bits::words_for(extent);
        visit.spend(work::trade_off(self.open.len(), words))?;
        for lanes in [&mut *values, &mut *weights] {
            lanes.resize(lanes.len().max(words), RowValues([1.0; 64]));
        }
        let (flat, heavy) = (bytemuck::cast_slice_mut::<_, f32>(weights), table.weights.heavy());
        flat[..std::mem::replace(n_heavy, heavy.len().min(extent))].fill(1.0);
        flat.iter_mut().zip(&heavy[..*n_heavy]).for_each(|(lane, &weight)| *lane = weight as f32);
        for (word, (values, weights)) in values[..words].iter_mut().zip(&*weights).enumerate() {
            let mut gains = RowValues::default();
            for (digit, plane) in self.base.planes(width).enumerate() {
                gains.add(
                    kernel,
                    64,
                    weights,
                    plane[word] & self.rows[word],
                    (1u64 << digit) as f32,
                );
            }
            *values = gains;
        }
        let (uncovered, sets) = sets.resize(3 * width).split_at_mut(width);
        let (mut lacking, mut next) = sets.split_at_mut(width);
        let rows = &self.rows[..width];
        wide::assign_difference(kernel, lacking, rows, table.ones(self.open[0].slot));
        let mut tradeoff =
            Tradeoff::new(kernel, (values, weights, extent.max(GROUP)), gain as f32, lacking);
        for index in 0..self.open.len() {
            let following = self.open.get(index + 1).map_or(0, |open| open.slot);
            wide::assign_difference(kernel, next, rows, table.ones(following));
            let open = &mut self.open[index];
            wide::assign_common(kernel, uncovered, rows, table.uncovered(open.slot));
            let bound = tradeoff.push(
                kernel,
                [lacking, uncovered, next],
                open.weight as f32,
                open.gain() as f32,
            );
            std::mem::swap(&mut lacking, &mut next);
            open.bound = open.bound.min(bound as u64);
        }
        Ok(self.prune_tail(visit))
    }

    /// Describes this node, which has at most 64 rows, to the walk on single words.
    #[inline(always)]
    pub fn describe(
        &self,
        kernel: impl Kernel,
        words: usize,
        node: &Node,
        squeeze: &Squeeze,
        gain: u64,
        target: &mut word_walk::Frame,
    ) {
        let rows = &self.rows[..words];
        (target.base, target.weights, target.height) = Default::default();
        target.gain = gain;
        bits::for_each(rows, |row| {
            target.weights.0[target.height] = node.table.weights.of(row) as f32;
            target.height += 1;
        });
        target.heaviest = target.weights.0[0];
        for (digit, plane) in self.base.planes(words).enumerate() {
            let plane = squeeze.word(kernel, plane);
            target.base.add(kernel, 64, &target.weights, plane, (1u64 << digit) as f32);
        }
        target.buffer.clear();
        target.n_open = self.open.len();
        for open in &self.open {
            let (ones, uncovered) = node.table.column(open.slot, words);
            target.buffer.push(Column {
                ones: squeeze.word(kernel, ones),
                uncovered: squeeze.word(kernel, uncovered),
                column: open.column,
                weight: open.weight as f32,
            });
        }
    }

    /// Copies what the branches need into a table of just this node's rows.
    #[inline(always)]
    pub fn project(&mut self, kernel: impl Kernel, source: &Table, squeeze: &mut Squeeze) {
        squeeze.prepare(&self.rows);
        let table = &mut self.table;
        let words = wide::width_for(squeeze.bits(), kernel.lanes());
        table.words = words;
        table.weights.assign_kept(&source.weights, &self.rows);
        let columns = self.open.len() + self.guards.len() + self.required.len();
        let (mut rest, mut slots) = (table.bits.resize(2 * words * columns), 0..);
        let mut take = |slot: &mut u32| {
            let old = std::mem::replace(slot, slots.next().unwrap_or(0));
            let both = rest.split_off_mut(..2 * words).unwrap_or_default();
            (source.column(old, source.words), both.split_at_mut(words))
        };
        for open in &mut self.open {
            let ((ones, uncovered), (new_ones, new_uncovered)) = take(&mut open.slot);
            squeeze.write(kernel, [ones, uncovered], [new_ones, new_uncovered]);
        }
        // Nothing reads the other half of these columns.
        for slot in &mut self.guards {
            let ((ones, _), (new_ones, _)) = take(slot);
            squeeze.write(kernel, [ones], [new_ones]);
        }
        for slot in &mut self.required {
            let ((_, uncovered), (_, new_uncovered)) = take(slot);
            squeeze.write(kernel, [uncovered], [new_uncovered]);
        }
        self.sums.assign_squeezed(kernel, &self.base, (source.words, words), squeeze);
        std::mem::swap(&mut self.sums, &mut self.base);
        self.rows.fill_below(squeeze.bits(), words);
    }
}

/// Adds a node's guards and required columns to its description.
#[inline(always)]
pub fn restrict(
    kernel: impl Kernel,
    words: usize,
    node: &Node,
    squeeze: &Squeeze,
    target: &mut word_walk::Frame,
) {
    target.guards.clear();
    for &slot in node.guards {
        target.guards.push(squeeze.word(kernel, node.table.ones_in(slot, words)));
    }
    target.required.clear();
    for &slot in node.required {
        target.required.push(squeeze.word(kernel, node.table.uncovered_in(slot, words)));
    }
}
