//! Branch and bound on bitsets.

use super::harvest::Harvest;
use super::lanes::EXACT_BELOW;
use super::rules;
use super::table_node::{Frame, Node, Open, Trade, restrict};
use super::word_walk::WordWalk;
use crate::bits::{Kernel, Squeeze, wide};
use crate::context::cover::Table;
use crate::support::error::Result;

/// On more rows the trade-off bound costs more than it saves.
const TRADE_OFF_ROWS: usize = 1024;

/// Loading the sieve pays from so many branches to try.
const SIEVE_BRANCHES: usize = if cfg!(test) { 1 } else { 6 };

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct TableWalk {
    #[expect(clippy::vec_box, reason = "a frame is moved in and out at every node")]
    frames: Vec<Box<Frame>>,
    depth: usize,
    squeeze: Squeeze,
    words: WordWalk,
    trade: Trade,
}

impl TableWalk {
    pub fn walk<K: Kernel>(&mut self, kernel: K, node: &Node, harvest: &mut Harvest) -> Result<()> {
        harvest.pacer.descend(self.depth)?;
        self.depth += 1;
        let mut frame = self.frames.pop().unwrap_or_default();
        let depth = harvest.chosen.len();
        let result = wide::by_width!(node.table.words, [1 2 3 4 8], words => {
            kernel.run(#[inline(always)] || self.expand(kernel, words, node, &mut frame, harvest))
        });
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
        let gain = frame.close(kernel, words, node, harvest);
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
        let height = frame.height(kernel, words);
        // Tests have few rows, and must reach the sieve as well.
        if most.max(minimum.height) < EXACT_BELOW
            && harvest.lacking_width(1) == 0
            && height <= 64
            && !(cfg!(test) && harvest.side.is_split() && harvest.chosen[0].is_multiple_of(2))
        {
            self.squeeze.prepare(&frame.rows[..words]);
            let squeeze = &self.squeeze;
            return self.words.walk(
                kernel,
                node.is_top,
                harvest,
                #[inline(always)]
                |target| {
                    frame.describe(kernel, words, node, squeeze, gain, target);
                },
                #[inline(always)]
                |target| restrict(kernel, words, node, squeeze, target),
            );
        }
        // The sieve leaves the bounds few columns to drop, so waiting for them has no point.
        let shrinkage = if frame.may_sieve(harvest) { 2 } else { 4 };
        if shrinkage * wide::width_for(height, kernel.lanes()) <= words {
            frame.inherit(kernel, words, node);
            kernel.call(
                #[inline(always)]
                || frame.project(kernel, node.table, &mut self.squeeze),
            );
            let Frame { table, rows, base, open, guards, required, .. } = &*frame;
            let smaller =
                Node { table, rows, base, open, guards, required, is_closed: true, ..*node };
            return self.walk(kernel, &smaller, harvest);
        }
        if !frame.bound_children(kernel, words, node.table, gain, harvest) {
            return Ok(());
        }
        frame.inherit(kernel, words, node);
        let height = frame.height(kernel, words);
        let typical = frame.open[frame.open.len() / 2].support as usize;
        let full = node.table.weights.common(kernel, &node.rows[..words], node.rows) as usize;
        let trades = frame.open.len() > 4
            && lacking == 0
            && !frame.may_sieve(harvest)
            && height < TRADE_OFF_ROWS
            && rules::trades_off(typical, full);
        // The trade-off bound pays for each place up to the last row, whatever the width.
        let is_tight = if trades {
            4 * height > 3 * frame.extent()
        } else {
            8 * wide::width_for(height, kernel.lanes()) > 5 * words
        };
        if is_tight {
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
            || frame.trade_off(kernel, table, gain, &mut self.trade, harvest),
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
            let rows = frame.child_rows.resize(words);
            wide::assign_common(kernel, rows, ones, &frame.rows);
            let mut earlier = &frame.open[..index];
            if sieves {
                let (fixed, floor) = (width + u64::from(open.weight), harvest.floor());
                let (is_admitted, work) = frame.sieve.admits(kernel, index, fixed, harvest);
                harvest.gives_up(floor - 1);
                harvest.spend(work)?;
                if !is_admitted {
                    continue;
                }
                frame.sieve.narrow(rows);
                frame.spare.clear();
                frame.sieve.for_each_column(|place| frame.spare.push(earlier[place]));
                earlier = &frame.spare;
            }
            let rows = &*rows;
            let required = &frame.required[usize::from(needs_first > open.weight.into())..];
            if !is_allowed(kernel, table, rows, required, &frame.guards) {
                continue;
            }
            frame.sums.copy_from(&frame.base);
            frame.sums.add(kernel, rows, uncovered, open.weight);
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

/// Whether `rows` have an uncovered one in each required column, and lie in no guard.
#[inline(always)]
fn is_allowed(
    kernel: impl Kernel,
    table: &Table,
    rows: &[u64],
    required: &[u32],
    guards: &[u32],
) -> bool {
    for &slot in required {
        if !wide::meets(kernel, rows, table.column(slot, rows.len()).1) {
            return false;
        }
    }
    for &slot in guards {
        if wide::is_subset(kernel, rows, table.column(slot, rows.len()).0) {
            return false;
        }
    }
    true
}
