//! Branch and bound on bitsets.

use super::harvest::Harvest;
use super::lanes::{EXACT_BELOW, Tradeoff};
use super::rules;
use super::sieve::Sieve;
use super::word_walk::{self, Column, WordWalk};
use crate::bits::{self, Chunk, Counters, Kernel, Scales, Squeeze};
use crate::context::cover::Table;
use crate::support::error::Result;

/// On more rows the trade-off bound costs more than it saves.
const TRADE_OFF_ROWS: usize = 1024;

/// Loading the sieve pays from so many open columns, and branches to try.
const SIEVE_COLUMNS: usize = if cfg!(test) { 2 } else { 48 };
const SIEVE_BRANCHES: usize = if cfg!(test) { 1 } else { 6 };

/// A column that may still join the rectangle.
#[derive(Clone, Copy, Default)]
pub struct Open {
    /// Its place in the table at hand.
    pub slot: u32,
    pub column: u32,
    pub weight: u32,
    /// The weight of its ones and of its uncovered ones in the node's rows.
    support: u32,
    uncovered: u32,
    /// At least the gain of any rectangle whose rarest open column is this one.
    bound: u64,
    /// At least the gain of each row of such a rectangle, not counting its weight.
    peak: u32,
}

impl Open {
    pub fn new(slot: u32, column: u32, weight: u32) -> Self {
        Self { slot, column, weight, ..Self::default() }
    }

    fn gain(&self) -> u64 {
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
    /// Slots; see [`rules::guards`]. The first required one is the sub-problem's own column.
    pub guards: &'a [u32],
    pub required: &'a [u32],
    /// At least the gain of each row, not counting its weight.
    pub peak: u32,
    pub is_top: bool,
    /// Whether its own rectangle has been offered already.
    pub is_closed: bool,
}

#[derive(Default)]
struct Frame {
    rows: Vec<u64>,
    child_rows: Vec<u64>,
    base: Counters,
    /// For each row, its uncovered ones in the chosen columns and in some open ones.
    sums: Counters,
    scales: Scales,
    open: Vec<Open>,
    /// Places among the parent's open columns, with their support here.
    tall: Vec<(u32, u32)>,
    guards: Vec<u32>,
    required: Vec<u32>,
    table: Table,
    sieve: Sieve,
    sieved: Vec<Open>,
}

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct TableWalk {
    #[expect(clippy::vec_box, reason = "a frame is moved in and out at every node")]
    frames: Vec<Box<Frame>>,
    depth: usize,
    squeeze: Squeeze,
    words: WordWalk,
    /// The values, the weights and one column's missing rows, for the trade-off bound.
    lanes: (Vec<Chunk>, Vec<Chunk>, Vec<u64>),
}

impl TableWalk {
    pub fn walk<K: Kernel>(&mut self, kernel: K, node: &Node, harvest: &mut Harvest) -> Result<()> {
        harvest.pacer.descend(self.depth)?;
        self.depth += 1;
        let mut frame = self.frames.pop().unwrap_or_default();
        let depth = harvest.chosen.len();
        macro_rules! expand {
            ($words:expr) => {
                kernel.run(
                    #[inline(always)]
                    || self.expand(kernel, $words, node, &mut frame, harvest),
                )
            };
        }
        // A constant width turns the loops over words into straight code.
        let result = match node.table.words {
            1 => expand!(1),
            2 => expand!(2),
            3 => expand!(3),
            4 => expand!(4),
            5 => expand!(5),
            6 => expand!(6),
            words => expand!(words),
        };
        harvest.chosen.truncate(depth);
        self.frames.push(frame);
        self.depth -= 1;
        result
    }

    #[inline(always)]
    fn expand<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        node: &Node,
        frame: &mut Frame,
        harvest: &mut Harvest,
    ) -> Result<()> {
        harvest.spend(64 + node.open.len() * (12 + 4 * words))?;
        let gain = frame.close(words, node, harvest);
        let (minimum, lacking) = (harvest.side.context.minimum, harvest.lacking_width(0));
        if !node.is_closed {
            harvest.offer(if lacking == 0 { gain } else { 0 });
        }
        if lacking > 0
            && frame.open.iter().map(|open| u64::from(open.weight)).sum::<u64>() < lacking
        {
            return Ok(());
        }
        let total = gain + frame.open.iter().map(Open::gain).sum::<u64>();
        if frame.open.is_empty() || harvest.ignores(total) {
            return Ok(());
        }
        let most =
            if node.is_top && harvest.is_shared() { harvest.side.context.ones } else { total };
        let is_short = bits::count(&frame.rows[..words]) <= 64;
        // Tests have few rows, and must reach the sieve as well.
        if most.max(minimum.height) < EXACT_BELOW
            && harvest.lacking_width(1) == 0
            && is_short
            && !(cfg!(test) && harvest.side.is_split() && harvest.chosen[0].is_multiple_of(2))
        {
            return self.words.walk(
                kernel,
                node.is_top,
                harvest,
                #[inline(always)]
                |target| {
                    frame.describe(kernel, words, node, gain, target);
                },
                #[inline(always)]
                |target| frame.restrict(kernel, words, node, target),
            );
        }
        // The sieve leaves the bounds few columns to drop, so there is no point in waiting for them.
        let shrinkage = if frame.may_sieve(harvest) { 2 } else { 4 };
        if shrinkage * bits::words_for(bits::count(&frame.rows[..words])) <= words {
            frame.inherit(node);
            kernel.call(
                #[inline(always)]
                || frame.project(kernel, node.table, &mut self.squeeze),
            );
            let Frame { table, rows, base, open, guards, required, .. } = &*frame;
            let smaller =
                Node { table, rows, base, open, guards, required, is_closed: true, ..*node };
            return self.walk(kernel, &smaller, harvest);
        }
        if !frame.bound_children(words, node.table, gain, harvest) {
            return Ok(());
        }
        frame.inherit(node);
        let height = bits::count(&frame.rows[..words]);
        let typical = frame.open[frame.open.len() / 2].support as usize;
        let full = node.table.weights.common(node.rows, node.rows) as usize;
        let trades = frame.open.len() > 4
            && lacking == 0
            && !frame.may_sieve(harvest)
            && height < TRADE_OFF_ROWS
            && rules::trades_off(typical, full);
        if 8 * bits::words_for(height) > 5 * words {
            if trades && !self.trade_off(kernel, frame, node.table, gain, harvest)? {
                return Ok(());
            }
            return self.branch(kernel, words, node.table, node.is_top, frame, harvest);
        }
        kernel.call(
            #[inline(always)]
            || frame.project(kernel, node.table, &mut self.squeeze),
        );
        let table = std::mem::take(&mut frame.table);
        if !trades || self.trade_off(kernel, frame, &table, gain, harvest)? {
            kernel.call(
                #[inline(always)]
                || self.branch(kernel, table.words, &table, node.is_top, frame, harvest),
            )?;
        }
        frame.table = table;
        Ok(())
    }

    fn trade_off(
        &mut self,
        kernel: impl Kernel,
        frame: &mut Frame,
        table: &Table,
        gain: u64,
        harvest: &mut Harvest,
    ) -> Result<bool> {
        kernel.call(
            #[inline(always)]
            || frame.trade_off(kernel, table, gain, &mut self.lanes, harvest),
        )
    }

    #[inline(always)]
    fn branch<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        table: &Table,
        is_top: bool,
        frame: &mut Frame,
        harvest: &mut Harvest,
    ) -> Result<()> {
        let sieves = frame.may_sieve(harvest)
            && frame.open.iter().filter(|open| open.bound >= harvest.floor()).count()
                >= SIEVE_BRANCHES
            && frame.sieve.load(
                kernel,
                table,
                &frame.rows,
                frame.open.iter().map(|o| (o.slot, o.weight)),
            );
        let width = if sieves { harvest.side.context.width(&harvest.chosen) } else { 0 };
        // A column that is needed for the width cannot be required to gain.
        let is_narrow = harvest.lacking_width(0) > 0;
        let guards = |open: &Open| is_narrow || rules::guards(open.uncovered, open.support);
        let needs_first = harvest.lacking_width(1);
        // Stacked so that each child pops its own entry and keeps the rarer ones.
        frame.guards.extend(frame.open.iter().rev().filter(|o| guards(o)).map(|o| o.slot));
        for (index, open) in frame.open.iter().enumerate() {
            if guards(open) {
                frame.guards.pop();
            }
            if harvest.prunes(open.bound) || (is_top && !harvest.claim(open.column)) {
                continue;
            }
            let (ones, uncovered) = table.column(open.slot, words);
            frame.child_rows.clear();
            bits::push_common(&mut frame.child_rows, ones, &frame.rows);
            let mut earlier = &frame.open[..index];
            if sieves {
                let (fixed, floor) = (width + u64::from(open.weight), harvest.floor());
                let (is_admitted, work) = frame.sieve.admits(kernel, index, fixed, harvest);
                harvest.gives_up(floor - 1);
                harvest.spend(work)?;
                if !is_admitted {
                    continue;
                }
                bits::intersect(&mut frame.child_rows, frame.sieve.rows());
                frame.sieved.clear();
                for (place, open) in earlier.iter().enumerate() {
                    if frame.sieve.has_column(place) {
                        frame.sieved.push(*open);
                    }
                }
                earlier = &frame.sieved;
            }
            let rows = &frame.child_rows[..words];
            let contributes = |&slot: &u32| bits::meets(rows, table.column(slot, words).1);
            let contains = |&slot: &u32| bits::is_subset(rows, table.column(slot, words).0);
            let required = &frame.required[usize::from(needs_first > open.weight.into())..];
            if !required.iter().all(contributes) || frame.guards.iter().any(contains) {
                continue;
            }
            frame.sums.copy_from(&frame.base);
            frame.sums.add(rows, uncovered, open.weight);
            let inherited = frame.required.len();
            frame.required.extend((!guards(open)).then_some(open.slot));
            harvest.chosen.push(open.column);
            let child = Node {
                table,
                rows,
                base: &frame.sums,
                open: earlier,
                guards: &frame.guards,
                required: &frame.required,
                peak: open.peak,
                is_top: false,
                is_closed: false,
            };
            self.walk(kernel, &child, harvest)?;
            harvest.chosen.pop();
            frame.required.truncate(inherited);
        }
        Ok(())
    }
}

impl Frame {
    #[inline(always)]
    fn may_sieve(&self, harvest: &Harvest) -> bool {
        harvest.side.is_split() && self.open.len() >= SIEVE_COLUMNS
    }

    #[inline(always)]
    fn inherit(&mut self, node: &Node) {
        node.guards.clone_into(&mut self.guards);
        node.required.clone_into(&mut self.required);
    }

    /// Chooses the open columns that all rows have, drops those without an uncovered one, and
    /// returns the gain.
    #[inline(always)]
    fn close(&mut self, words: usize, node: &Node, harvest: &mut Harvest) -> u64 {
        let (rows, weights) = (&node.rows[..words], &node.table.weights);
        self.scales.prepare(rows, weights);
        let scales = &self.scales;
        let height = scales.weigh(rows, rows) as u32;
        let mut gain = node.base.sum(rows, weights);
        self.base.copy_from(node.base);
        self.open.clear();
        // A first pass without branches drops the columns too short for a good rectangle.
        let least =
            ((harvest.floor() - 1) / u64::from(node.peak.max(1)) + 1).max(harvest.least_height());
        let tall_enough = harvest.side.context.minimum.height.min(height.into()) as u32;
        let least = (least.min(height.into()) as u32).max(tall_enough);
        let is_narrow = harvest.lacking_width(0) > 0;
        let (mut kept, mut tallest_dropped) = (0, 0);
        if self.tall.len() < node.open.len() {
            self.tall.resize(node.open.len(), (0, 0));
        }
        let tall = &mut self.tall[..];
        for (index, open) in node.open.iter().enumerate() {
            let support = scales.weigh(rows, node.table.column(open.slot, words).0) as u32;
            tall[kept] = (index as u32, support);
            kept += usize::from(support >= least);
            tallest_dropped = tallest_dropped
                .max(support * u32::from((support < least) & (support >= tall_enough)));
        }
        harvest.gives_up(harvest.area(tallest_dropped.into(), node.peak.into()));
        for &(index, support) in &tall[..kept] {
            let open = node.open[index as usize];
            let uncovered = node.table.column(open.slot, words).1;
            let open = Open { support, uncovered: scales.weigh(rows, uncovered) as u32, ..open };
            if open.uncovered == 0 && !is_narrow {
                continue;
            }
            if support == height {
                gain += open.gain();
                self.base.add(rows, uncovered, open.weight);
                harvest.chosen.push(open.column);
            } else {
                self.open.push(open);
            }
        }
        if is_narrow && harvest.lacking_width(0) == 0 {
            self.open.retain(|open| open.uncovered > 0);
        }
        self.rows.clear();
        self.rows.extend_from_slice(rows);
        gain
    }

    /// Orders the open columns, most frequent first, bounds each one's branch, and drops the
    /// columns and rows that no branch needs. Returns whether a branch is left.
    #[inline(always)]
    fn bound_children(
        &mut self,
        words: usize,
        table: &Table,
        gain: u64,
        harvest: &mut Harvest,
    ) -> bool {
        self.open.sort_unstable_by_key(|o| u64::from(!o.support) << 32 | u64::from(!o.column));
        self.child_rows.resize(words, 0);
        let (rows, shared) = (&mut self.rows[..words], &mut self.child_rows[..words]);
        self.sums.copy_from(&self.base);
        let mut prefix = gain;
        for open in &mut self.open {
            let (ones, uncovered) = table.column(open.slot, words);
            self.sums.add(rows, uncovered, open.weight);
            prefix += open.gain();
            open.bound = 0;
            if !harvest.ignores(prefix) {
                (0..words).for_each(|word| shared[word] = rows[word] & ones[word]);
                open.bound = self.sums.sum(shared, &table.weights);
                open.peak = if open.bound < harvest.floor() { 0 } else { self.sums.max(shared) };
            }
        }
        // Rows that gain nothing still count for the size.
        if !harvest.side.context.minimum.matters() {
            self.sums.keep_positive(rows);
        }
        self.prune_tail(harvest)
    }

    #[inline(always)]
    fn prune_tail(&mut self, harvest: &mut Harvest) -> bool {
        self.open.truncate(harvest.prune_tail(self.open.iter().map(|open| open.bound)));
        !self.open.is_empty()
    }

    /// Tightens the bounds of the branches. Returns whether one is left.
    #[inline(always)]
    fn trade_off(
        &mut self,
        kernel: impl Kernel,
        table: &Table,
        gain: u64,
        (values, weights, lacking): &mut (Vec<Chunk>, Vec<Chunk>, Vec<u64>),
        harvest: &mut Harvest,
    ) -> Result<bool> {
        let words = table.words;
        harvest.spend(24 * words * self.open.len())?;
        for lanes in [&mut *values, &mut *weights] {
            lanes.clear();
            lanes.resize(8 * words, [0.0; 8]);
        }
        let row_weights = weights.as_flattened_mut();
        bits::for_each(&self.rows, |row| row_weights[row] = table.weights.of(row) as f32);
        for (digit, plane) in self.base.planes(words).enumerate() {
            super::lanes::add(kernel, values, weights, plane, (1u64 << digit) as f32);
        }
        let mut tradeoff = Tradeoff::new(values, weights, gain as f32);
        for open in &mut self.open {
            let (ones, uncovered) = table.column(open.slot, words);
            lacking.clear();
            lacking.extend(ones.iter().map(|word| !word));
            let bound =
                tradeoff.push(kernel, lacking, uncovered, open.weight as f32, open.gain() as f32);
            open.bound = open.bound.min(bound);
        }
        Ok(self.prune_tail(harvest))
    }

    /// Describes this node, which has at most 64 rows, to the walk on single words.
    #[inline(always)]
    fn describe(
        &self,
        kernel: impl Kernel,
        words: usize,
        node: &Node,
        gain: u64,
        target: &mut word_walk::Frame,
    ) {
        let rows = &self.rows[..words];
        (target.base, target.weights, target.height) = Default::default();
        target.gain = gain;
        bits::for_each(rows, |row| {
            target.weights.as_flattened_mut()[target.height] = node.table.weights.of(row) as f32;
            target.height += 1;
        });
        target.heaviest = target.weights[0][0];
        for (digit, plane) in self.base.planes(words).enumerate() {
            let plane = [bits::gather(kernel, plane, rows)];
            super::lanes::add(
                kernel,
                &mut target.base,
                &target.weights,
                &plane,
                (1u64 << digit) as f32,
            );
        }
        target.buffer.clear();
        target.n_open = self.open.len();
        for open in &self.open {
            let (ones, uncovered) = node.table.column(open.slot, words);
            target.buffer.push(Column {
                ones: bits::gather(kernel, ones, rows),
                uncovered: bits::gather(kernel, uncovered, rows),
                column: open.column,
                weight: open.weight as f32,
            });
        }
    }

    #[inline(always)]
    fn restrict(
        &self,
        kernel: impl Kernel,
        words: usize,
        node: &Node,
        target: &mut word_walk::Frame,
    ) {
        let rows = &self.rows[..words];
        target.guards.clear();
        for &slot in node.guards {
            target.guards.push(bits::gather(kernel, node.table.column(slot, words).0, rows));
        }
        target.required.clear();
        for &slot in node.required {
            target.required.push(bits::gather(kernel, node.table.column(slot, words).1, rows));
        }
    }

    /// Copies what the branches need into a table of just this node's rows.
    #[inline(always)]
    fn project(&mut self, kernel: impl Kernel, source: &Table, squeeze: &mut Squeeze) {
        squeeze.prepare(&self.rows);
        let table = &mut self.table;
        table.words = bits::words_for(squeeze.bits());
        table.weights.assign_kept(&source.weights, &self.rows);
        table.bits.clear();
        let open = self.open.iter_mut().map(|open| (&mut open.slot, true, true));
        let guards = self.guards.iter_mut().map(|slot| (slot, true, false));
        let required = self.required.iter_mut().map(|slot| (slot, false, true));
        for (new, (slot, ones, uncovered)) in open.chain(guards).chain(required).enumerate() {
            let both = [source.ones(*slot), source.uncovered(*slot)];
            *slot = new as u32;
            if ones && uncovered {
                squeeze.push_each(kernel, both, &mut table.bits);
                continue;
            }
            for (needed, bits) in [ones, uncovered].into_iter().zip(both) {
                if needed {
                    squeeze.push(kernel, bits, &mut table.bits);
                } else {
                    table.bits.resize(table.bits.len() + table.words, 0);
                }
            }
        }
        self.sums.assign_squeezed(kernel, &self.base, source.words, squeeze);
        std::mem::swap(&mut self.sums, &mut self.base);
        bits::fill(&mut self.rows, squeeze.bits());
    }
}
