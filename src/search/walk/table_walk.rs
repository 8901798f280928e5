//! Branch and bound on bitsets.

use super::row_values::EXACT_BELOW;
use super::rules;
use super::table_node::{Frame, Node, Open, TradeoffScratch, restrict};
use super::visit::{Level, Visit};
use super::word_walk::WordWalk;
use crate::bits::{Kernel, Squeeze, wide};
use crate::context::cover::Table;
use crate::search::tuning::{self, forced, work};
use crate::support::error::Result;

/// Scratch memory, kept from visit to visit.
#[derive(Default)]
pub struct TableWalk {
    #[expect(clippy::vec_box, reason = "a frame is moved in and out at every node")]
    frames: Vec<Box<Frame>>,
    depth: usize,
    squeeze: Squeeze,
    words: WordWalk,
    trade: TradeoffScratch,
}

impl TableWalk {
    /// Walks a node and all below it. Narrow tables get code for their very width.
    pub fn walk<K: Kernel>(&mut self, kernel: K, node: &Node, visit: &mut Visit) -> Result<()> {
        visit.pacer.descend(self.depth)?;
        self.depth += 1;
        let mut frame = self.frames.pop().unwrap_or_default();
        let depth = visit.chosen.len();
        let result = wide::by_width!(node.table.words, [1 2 3 4 8], words => {
            kernel.run(#[inline(always)] || self.expand(kernel, words, node, &mut frame, visit))
        });
        visit.chosen.truncate(depth);
        self.frames.push(frame);
        self.depth -= 1;
        result
    }

    /// Closes and offers the node, and then chooses how to walk what lies below it.
    #[inline(always)]
    fn expand<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        node: &Node,
        frame: &mut Frame,
        visit: &mut Visit,
    ) -> Result<()> {
        visit.spend(work::table_node(node.open.len(), words))?;
        let gain = frame.close(kernel, words, node, visit);
        let lacking = visit.lacking_width();
        if !node.is_offered {
            visit.offer(if lacking == 0 { gain } else { 0 });
        }
        let Some(most_gain) = most_gain_below(frame, gain, lacking, visit) else { return Ok(()) };
        let n_rows = frame.n_rows(kernel, words);
        if fits_word_walk(node, n_rows, most_gain, visit) {
            return self.switch_to_words(kernel, words, node, frame, gain, visit);
        }
        let shrinkage = match frame.may_sieve(visit) {
            true => tuning::EARLY_SHRINKAGE_WITH_SIEVE,
            false => tuning::EARLY_SHRINKAGE,
        };
        if shrinkage * wide::width_for(n_rows, kernel.lanes()) <= words {
            return self.project_and_restart(kernel, words, node, frame, visit);
        }
        if !frame.bound_children(kernel, words, node.table, gain, visit) {
            return Ok(());
        }
        frame.inherit(kernel, words, node);
        let plan = Plan::new(kernel, words, node, frame, lacking, visit);
        if plan.projects {
            return self.project_and_branch(kernel, node, frame, gain, plan, visit);
        }
        if plan.trades_off && !self.trade_off(kernel, frame, node.table, gain, visit)? {
            return Ok(());
        }
        self.branch(kernel, words, node.table, node.level, frame, visit)
    }

    /// Leaves a closed node, which gains so much itself, to the walk on single words.
    #[inline(always)]
    fn switch_to_words<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        node: &Node,
        frame: &Frame,
        gain: u64,
        visit: &mut Visit,
    ) -> Result<()> {
        self.squeeze.prepare(&frame.rows[..words]);
        let squeeze = &self.squeeze;
        self.words.walk(
            kernel,
            node.level,
            visit,
            #[inline(always)]
            |target| frame.describe(kernel, words, node, squeeze, gain, target),
            #[inline(always)]
            |target| restrict(kernel, words, node, squeeze, target),
        )
    }

    /// Walks a closed node again, in a narrower table of just its rows.
    #[inline(always)]
    fn project_and_restart<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        node: &Node,
        frame: &mut Frame,
        visit: &mut Visit,
    ) -> Result<()> {
        frame.inherit(kernel, words, node);
        kernel.call(
            #[inline(always)]
            || frame.project(kernel, node.table, &mut self.squeeze),
        );
        let Frame { table, rows, base, open, guards, required, .. } = &*frame;
        let smaller = Node { table, rows, base, open, guards, required, is_offered: true, ..*node };
        self.walk(kernel, &smaller, visit)
    }

    /// Walks the branches of a bounded node in a table of just the rows and columns that are left.
    #[inline(always)]
    fn project_and_branch<K: Kernel>(
        &mut self,
        kernel: K,
        node: &Node,
        frame: &mut Frame,
        gain: u64,
        plan: Plan,
        visit: &mut Visit,
    ) -> Result<()> {
        kernel.call(
            #[inline(always)]
            || frame.project(kernel, node.table, &mut self.squeeze),
        );
        let table = std::mem::take(&mut frame.table);
        if !plan.trades_off || self.trade_off(kernel, frame, &table, gain, visit)? {
            kernel.call(
                #[inline(always)]
                || self.branch(kernel, table.words, &table, node.level, frame, visit),
            )?;
        }
        frame.table = table;
        Ok(())
    }

    /// As [`Frame::trade_off`], kept out of line so that it is compiled once for all widths.
    fn trade_off(
        &mut self,
        kernel: impl Kernel,
        frame: &mut Frame,
        table: &Table,
        gain: u64,
        visit: &mut Visit,
    ) -> Result<bool> {
        kernel.call(
            #[inline(always)]
            || frame.trade_off(kernel, table, gain, &mut self.trade, visit),
        )
    }

    /// Walks the branch of each open column that no bound, guard or sieve rules out.
    #[inline(always)]
    fn branch<K: Kernel>(
        &mut self,
        kernel: K,
        words: usize,
        table: &Table,
        level: Level,
        frame: &mut Frame,
        visit: &mut Visit,
    ) -> Result<()> {
        let sieves = frame.may_sieve(visit)
            && frame.open.iter().filter(|open| open.bound >= visit.floor()).count()
                >= tuning::SIEVE_BRANCHES
            && frame.sieve.load(
                kernel,
                table,
                &frame.rows,
                frame.open.iter().map(|open| (open.slot, open.weight)),
            );
        let width = if sieves { visit.side.context.width(&visit.chosen) } else { 0 };
        // A column that is needed for the width cannot be required to gain.
        let is_narrow = visit.lacking_width() > 0;
        let guards = |open: &Open| is_narrow || rules::guards(open.uncovered, open.support);
        let lacking_without_first = visit.lacking_width_without_first();
        // The guards are stacked so that each child pops its column and keeps the rarer ones.
        frame
            .guards
            .extend(frame.open.iter().rev().filter(|open| guards(open)).map(|open| open.slot));
        for (index, open) in frame.open.iter().enumerate() {
            if guards(open) {
                frame.guards.pop();
            }
            if visit.prune_if_low(open.bound) || (level == Level::Top && !visit.claim(open.column))
            {
                continue;
            }
            let (ones, uncovered) = table.column(open.slot, words);
            let rows = frame.child_rows.resize(words);
            wide::assign_common(kernel, rows, ones, &frame.rows);
            let mut more_frequent = &frame.open[..index];
            if sieves {
                let (fixed, floor) = (width + u64::from(open.weight), visit.floor());
                let (is_admitted, work) = frame.sieve.admits(kernel, index, fixed, visit);
                // The sieve drops lines even from a branch that it admits, and knows of them only
                // that they miss the floor.
                visit.note_pruned(floor - 1);
                visit.spend(work)?;
                if !is_admitted {
                    continue;
                }
                frame.sieve.narrow(rows);
                frame.spare.clear();
                frame.sieve.for_each_column(|place| frame.spare.push(more_frequent[place]));
                more_frequent = &frame.spare;
            }
            let rows = &*rows;
            // If the first column is needed for the width, it need not gain.
            let first_is_for_width = lacking_without_first > open.weight.into();
            let required = if first_is_for_width { &frame.required[1..] } else { &frame.required };
            if !is_allowed(kernel, table, rows, required, &frame.guards) {
                continue;
            }
            frame.sums.copy_from(&frame.base);
            frame.sums.add(kernel, rows, uncovered, open.weight);
            let inherited = frame.required.len();
            frame.required.extend((!guards(open)).then_some(open.slot));
            visit.chosen.push(open.column);
            let child = Node {
                table,
                rows,
                base: &frame.sums,
                open: more_frequent,
                guards: &frame.guards,
                required: &frame.required,
                peak: open.peak,
                level: Level::Below,
                is_offered: false,
            };
            self.walk(kernel, &child, visit)?;
            visit.chosen.pop();
            frame.required.truncate(inherited);
        }
        Ok(())
    }
}

/// What is done with a bounded node before its branches are walked.
#[derive(Clone, Copy)]
struct Plan {
    trades_off: bool,
    projects: bool,
}

impl Plan {
    /// The chosen columns are so much `lacking` of the least width.
    #[inline(always)]
    fn new(
        kernel: impl Kernel,
        words: usize,
        node: &Node,
        frame: &Frame,
        lacking: u64,
        visit: &Visit,
    ) -> Self {
        let n_rows = frame.n_rows(kernel, words);
        let typical = frame.open[frame.open.len() / 2].support as usize;
        let height = node.table.weights.common(kernel, &node.rows[..words], node.rows) as usize;
        let trades_off = frame.open.len() > tuning::TRADE_OFF_COLUMNS
            && lacking == 0
            && !frame.may_sieve(visit)
            && n_rows < tuning::TRADE_OFF_ROWS
            && rules::trades_off(typical, height);
        let is_tight = if trades_off {
            tuning::TRADE_OFF_FILLING.is_exceeded(n_rows, frame.extent())
        } else {
            tuning::MOST_WORDS_KEPT.is_exceeded(wide::width_for(n_rows, kernel.lanes()), words)
        };
        Self { trades_off, projects: !is_tight }
    }
}

/// A rough bound on the rectangles below a closed node, which has this `gain` and is so much
/// `lacking` of the least width. `None` if none of them can matter.
#[inline(always)]
fn most_gain_below(frame: &Frame, gain: u64, lacking: u64, visit: &Visit) -> Option<u64> {
    let open_width = || frame.open.iter().map(|open| u64::from(open.weight)).sum::<u64>();
    if lacking > 0 && open_width() < lacking {
        return None;
    }
    let total = gain + frame.open.iter().map(Open::gain).sum::<u64>();
    (!frame.open.is_empty() && !visit.ignores(total)).then_some(total)
}

/// The walk on single words takes 64 rows, counts in floats, and knows no least width.
#[inline(always)]
fn fits_word_walk(node: &Node, n_rows: usize, most_gain: u64, visit: &Visit) -> bool {
    let context = visit.side.context;
    // Threads that share the top must agree on its form, but their bounds depend on their floors.
    let is_shared = node.level == Level::Top && visit.is_shared();
    let largest_sum = if is_shared { context.ones } else { most_gain };
    largest_sum.max(context.minimum.height) < EXACT_BELOW
        && visit.lacking_width_without_first() == 0
        && n_rows <= 64
        && !(visit.side.is_split() && forced::avoids_word_walk(&visit.chosen) == Some(true))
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
        if !wide::meets(kernel, rows, table.uncovered_in(slot, rows.len())) {
            return false;
        }
    }
    for &slot in guards {
        if wide::is_subset(kernel, rows, table.ones_in(slot, rows.len())) {
            return false;
        }
    }
    true
}
