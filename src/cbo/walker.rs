//! The depth-first walk over one branch, which picks the form of each node.

use super::child::Attempt;
use super::dense_subtree::DenseSubtree;
use super::frame::{Frame, Scratch};
use super::single_rows::SingleRows;
use super::source::Source;
use super::sparse_subtree::SparseSubtree;
use super::tuning::{SPARSE_SUBTREE_ROWS, work};
use super::{Branch, Top};
use crate::bits::Kernel;
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::runtime::Pacer;

/// A cursor over the concepts of a branch. The concept at hand is that of the active subtree, or
/// else the last frame in use.
#[derive(Default)]
pub struct Walker {
    frames: Vec<Frame>,
    /// How many frames are in use.
    depth: usize,
    sparse: SparseSubtree,
    dense: DenseSubtree,
    scratch: Scratch,
    branch: Option<Branch>,
    has_begun: bool,
    single_rows: SingleRows,
    /// Scratch memory for the columns of a concept, and for the rows of a selection's child.
    columns: Vec<u32>,
    selected: Vec<u32>,
}

impl Walker {
    /// Lets the walk count the rows from `first` on without listing them. They must all weigh one.
    pub(super) fn only_count_rows_from(&mut self, first: u32) {
        self.scratch.first_unlisted = Some(first);
    }

    /// Moves to before the first concept of `branch`.
    pub fn start(&mut self, branch: Branch) {
        (self.branch, self.has_begun, self.depth) = (Some(branch), false, 0);
        self.single_rows.restart();
        self.sparse.leave();
        self.dense.leave();
    }

    /// Visits the listed rows of the concept at hand, rising. Returns how many more it has, which
    /// weigh one.
    #[inline(always)]
    fn for_each_row(&self, visit: impl FnMut(u32)) -> u32 {
        if self.sparse.is_active() {
            self.sparse.for_each_row(visit);
            0
        } else if self.dense.is_active() {
            self.dense.for_each_row(visit)
        } else {
            self.frames[self.depth - 1].rows.iter().copied().for_each(visit);
            self.frames[self.depth - 1].unlisted
        }
    }

    /// Replaces `columns` by those of the concept at hand, in no order.
    #[inline(always)]
    pub fn copy_columns(&self, columns: &mut Vec<u32>) {
        if self.sparse.is_active() {
            self.sparse.copy_columns(columns);
        } else if self.dense.is_active() {
            self.dense.columns().clone_into(columns);
        } else {
            self.frames[self.depth - 1].intent.clone_into(columns);
        }
    }

    /// The weight of the rows of the concept at hand.
    #[inline(always)]
    pub fn height(&self, context: &Context) -> u64 {
        if !self.sparse.is_active() && !self.dense.is_active() {
            return self.frames[self.depth - 1].height(context);
        }
        let mut height = 0;
        let unlisted =
            self.for_each_row(|row| height += u64::from(context.row_weight[row as usize]));
        height + u64::from(unlisted)
    }

    /// Writes down the concept at hand. The walk must list all rows, as it does unless only heights
    /// were asked for.
    pub fn copy_to(&self, concept: &mut Rectangle) {
        concept.rows.clear();
        self.for_each_row(|row| concept.rows.push(row));
        self.copy_columns(&mut concept.columns);
        concept.columns.sort_unstable();
    }

    /// Moves to the next concept of the branch, if there is one.
    #[inline(always)]
    pub fn advance(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        top: &Top,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let Some(branch) = self.branch else { return Ok(false) };
        let has_minimum = context.minimum.matters();
        loop {
            // This comes before any change, so that a paused walk has lost nothing.
            pacer.spend(work::STEP)?;
            let is_first = !self.has_begun;
            let entered = if self.sparse.is_active() {
                self.sparse.step(kernel)
            } else if self.dense.is_active() {
                self.dense.step(kernel, &mut pacer.work)
            } else if is_first || self.depth > 0 {
                // The step stays out of line, so that not every visitor has a copy of it.
                kernel.call(
                    #[inline(always)]
                    || self.descend(kernel, context, top, branch, &mut pacer.work),
                )?
            } else {
                return self.next_single_row(context, top, branch, pacer);
            };
            self.has_begun = true;
            if entered
                && (!has_minimum || self.is_large(context))
                && (!is_first || branch.shard == 0)
            {
                return Ok(true);
            }
        }
    }

    /// Tries the last frame's next child, or without a frame the branch's column. Returns whether
    /// that is now the concept at hand.
    #[inline(always)]
    fn descend(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        top: &Top,
        branch: Branch,
        work: &mut u64,
    ) -> Result<bool> {
        if self.frames.len() == self.depth {
            self.frames.push(Frame::default());
        }
        let index = match self.frames[..self.depth].last_mut() {
            Some(parent) if parent.next >= parent.children.len() => {
                self.depth -= 1;
                return Ok(false);
            }
            // Shards divide the first frame's children, which a subtree could not do.
            Some(parent)
                if DenseSubtree::suits(parent) && (self.depth > 1 || branch.shards == 1) =>
            {
                self.dense.enter(kernel, parent);
                parent.next = parent.children.len();
                return Ok(false);
            }
            Some(parent) => parent.next,
            None if context.columns[branch.column as usize].len() < 2 => return Ok(false),
            None => branch.column as usize,
        };
        let entered = self.enter(kernel, context, top, branch, index, work)?;
        // The parent moves on only now, so that after an error the same child is tried again.
        if let Some(parent) = self.frames[..self.depth].last_mut() {
            parent.next += if self.depth == 1 { branch.shards as usize } else { 1 };
        }
        if entered && !self.sparse.is_active() {
            self.frames[self.depth].next = if self.depth == 0 { branch.shard as usize } else { 0 };
            self.depth += 1;
        }
        Ok(entered)
    }

    /// Makes child `index` the next frame or the top of a sparse subtree, if it is a new concept
    /// and tall enough.
    #[inline(always)]
    fn enter(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        top: &Top,
        branch: Branch,
        index: usize,
        work: &mut u64,
    ) -> Result<bool> {
        let (parents, rest) = self.frames.split_at_mut(self.depth);
        let (child, scratch) = (&mut rest[0], &mut self.scratch);
        let parent = parents.last().or(top.frame.as_ref());
        let least = context.minimum.height;
        let is_tall = |child: &Frame| least <= 1 || child.height(context) >= least;
        let (source, added, rows) = match parent {
            Some(parent) if parent.words > 0 => {
                *work += (parent.children.len() * parent.words + parent.guards.len()) as u64;
                return Ok(child.enter_from_table(kernel, parent, index, is_tall, scratch));
            }
            Some(Frame { selects: true, selection, intent, .. }) => {
                child.selection.ancestor = selection.ancestor;
                let ancestor = parents[selection.ancestor].source();
                selection.child(ancestor, intent, index, &mut self.selected)
            }
            Some(parent) => {
                child.selection.ancestor = self.depth - 1;
                let (added, rows) = parent.lists.child(index);
                (parent.source(), added, rows)
            }
            None => (Source::whole(context), branch.column, &context.columns[index]),
        };
        let weight = |&row: &u32| u64::from(context.row_weight[source.row(row) as usize]);
        if least > rows.len() as u64 && rows.iter().map(weight).sum::<u64>() < least {
            return Ok(false);
        }
        let is_subtree =
            rows.len() <= SPARSE_SUBTREE_ROWS && (self.depth > 0 || branch.shards == 1);
        let Attempt { is_entered, work: spent } = if is_subtree {
            self.sparse.enter(kernel, &source, added, rows)
        } else {
            child.enter_from_lists(kernel, &source, added, rows, scratch)?
        };
        *work += spent as u64;
        Ok(is_entered)
    }

    /// Whether the concept at hand has the least size. Skips its children if none of them can.
    fn is_large(&mut self, context: &Context) -> bool {
        let weight = |column: u32| u64::from(context.column_weight[column as usize]);
        let mut columns = std::mem::take(&mut self.columns);
        self.copy_columns(&mut columns);
        let (is_tall, width) =
            (self.height(context) >= context.minimum.height, context.width(&columns));
        self.columns = columns;
        let mut widest = width;
        let is_hopeless = |widest: u64| !is_tall || widest < context.minimum.width;
        if self.sparse.is_active() {
            self.sparse.for_each_child(|column| widest += weight(column));
            if is_hopeless(widest) {
                self.sparse.prune();
            }
        } else if self.dense.is_active() {
            self.dense.for_each_child(|column| widest += weight(column));
            if is_hopeless(widest) {
                self.dense.prune();
            }
        } else {
            let children = &mut self.frames[self.depth - 1].children;
            if is_hopeless(widest + children.iter().map(|child| weight(child.column)).sum::<u64>())
            {
                children.clear();
            }
        }
        is_tall && width >= context.minimum.width
    }

    /// Moves to the branch's next concept of a single row. The first shard has them all.
    #[inline(always)]
    fn next_single_row(
        &mut self,
        context: &Context,
        top: &Top,
        branch: Branch,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        if branch.shard != 0 {
            return Ok(false);
        }
        let Some(row) = self.single_rows.next(context, &top.signatures, branch.column, pacer)?
        else {
            return Ok(false);
        };
        let concept = &mut self.frames[0];
        [row][..].clone_into(&mut concept.rows);
        context.rows[row as usize].clone_into(&mut concept.intent);
        concept.children.clear();
        concept.unlisted = 0;
        self.depth = 1;
        Ok(true)
    }
}
