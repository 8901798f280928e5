//! Close-by-One: every concept with at least one row and one column, each exactly once.
//!
//! Sparse nodes are reduced row lists, as in LCM, selections once they have few children, and
//! strips once they have few rows. Dense nodes are bitsets that shrink to the node's rows, and
//! slabs once that no longer pays, with a column dropped for good once it fails the canonicity
//! test, as in FCbO and In-Close. Concepts of a single merged row are found apart from the walk,
//! which can then forget every column that has just one of a node's rows: on sparse data, most.
//! The stack is explicit, so the walk can pause and depth is no danger.

mod frame;
mod reduced;
mod selection;
mod slab;
mod source;
mod strip;

use frame::{Frame, Scratch};
use slab::Slab;
use source::Source;
use strip::Strip;

use crate::bits::{Kernel, with_kernel};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists;
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

/// The concepts whose rarest column is `column`, or a share of them.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Branch {
    column: u32,
    shard: u32,
    shards: u32,
}

impl Branch {
    /// All branches, cut finely enough to keep `slots` workers busy.
    pub fn all(context: &Context, slots: usize) -> Vec<Self> {
        let columns = context.columns.len();
        let shards = (128 * (slots - 1) / columns.max(1)).clamp(1, 32) as u32;
        let cut = |column| (0..shards).map(move |shard| Self { column, shard, shards });
        (0..columns as u32).flat_map(cut).collect()
    }
}

/// What a visitor asks of a concept, besides its columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Height,
    Rows,
}

/// What all walks over a matrix share.
pub struct Top {
    /// Its bitsets, if it is dense.
    frame: Option<Frame>,
    /// The [`fold`] of each row.
    folded: Vec<u64>,
}

impl Top {
    pub fn new(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let (rows, columns) = (&context.rows, context.columns.len());
        let is_dense = source::is_dense(rows.items.len(), rows.len(), columns);
        if !is_dense {
            // A run holds at most the rows of one column.
            let entries = |column: &[u32]| {
                column.iter().map(|&row| rows.span(row as usize).len()).sum::<usize>()
            };
            memory::cushion(16 * context.columns.iter().next_back().map_or(0, entries))?;
        }
        memory::require(8 * rows.len(), "listing the concepts")?;
        let frame = is_dense.then(|| Frame::top(context, pacer)).transpose()?;
        Ok(Self { frame, folded: rows.iter().map(fold).collect() })
    }
}

/// Shows each concept of `branches` to `visit`, on as many threads as there are `states`.
pub fn for_each<S: Send>(
    context: &Context,
    branches: &[Branch],
    detail: Detail,
    runtime: &Runtime,
    states: &mut [S],
    visit: impl Fn(&mut S, &Walker) -> Result<()> + Sync,
) -> Result<()> {
    /// Apart from its neighbours' cache lines.
    #[repr(align(128))]
    struct Thread<'a, S>(&'a mut S, Walker);
    let top = Top::new(context, &mut runtime.pacer())?;
    let mut threads: Vec<_> = states.iter_mut().map(|s| Thread(s, Walker::default())).collect();
    if detail == Detail::Height {
        let heavy = context.row_weight.partition_point(|&weight| weight > 1) as u32;
        threads.iter_mut().for_each(|thread| thread.1.scratch.first_unlisted = Some(heavy));
    }
    runtime.share(&mut threads, branches.len(), |Thread(state, walker), index| {
        runtime.check()?;
        let mut pacer = runtime.pacer();
        walker.start(branches[index]);
        with_kernel!(runtime.backend, kernel => {
            while walker.advance(kernel, context, &top, &mut pacer)? {
                visit(state, walker)?;
            }
            Ok(())
        })
    })
}

#[derive(Default)]
pub struct Walker {
    frames: Vec<Frame>,
    /// How many frames are in use. The concept at hand is the strip's, the slab's, or else the last
    /// frame.
    depth: usize,
    strip: Strip,
    slab: Slab,
    scratch: Scratch,
    branch: Option<Branch>,
    has_begun: bool,
    /// How many of the column's rows have been tried as concepts of their own.
    rows_tried: usize,
    folded: Vec<u64>,
    columns: Vec<u32>,
    selected: Vec<u32>,
}

impl Walker {
    pub fn start(&mut self, branch: Branch) {
        (self.branch, self.has_begun) = (Some(branch), false);
        (self.depth, self.rows_tried) = (0, 0);
        self.folded.clear();
        self.strip.leave();
        self.slab.leave();
    }

    /// The rows of the concept at hand, rising. Returns how many more it has, which weigh one.
    #[inline(always)]
    fn for_each_row(&self, visit: impl FnMut(u32)) -> u32 {
        if self.strip.is_active() {
            self.strip.for_each_row(visit);
            0
        } else if self.slab.is_active() {
            self.slab.for_each_row(visit)
        } else {
            self.frames[self.depth - 1].rows.iter().copied().for_each(visit);
            self.frames[self.depth - 1].unlisted
        }
    }

    /// Replaces `columns` by its own, in no order.
    #[inline(always)]
    pub fn copy_columns(&self, columns: &mut Vec<u32>) {
        if self.strip.is_active() {
            self.strip.copy_columns(columns);
        } else if self.slab.is_active() {
            self.slab.columns().clone_into(columns);
        } else {
            self.frames[self.depth - 1].intent.clone_into(columns);
        }
    }

    #[inline(always)]
    pub fn height(&self, context: &Context) -> u64 {
        if !self.strip.is_active() && !self.slab.is_active() {
            return self.frames[self.depth - 1].height(context);
        }
        let mut height = 0;
        let unlisted =
            self.for_each_row(|row| height += u64::from(context.row_weight[row as usize]));
        height + u64::from(unlisted)
    }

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
            // Before any change, so that a paused walk has lost nothing.
            pacer.spend(32)?;
            let is_first = !self.has_begun;
            let entered = if self.strip.is_active() {
                self.strip.step(kernel)
            } else if self.slab.is_active() {
                self.slab.step(kernel, &mut pacer.work)
            } else if is_first || self.depth > 0 {
                // Out of line, so that not every visitor has a copy of it.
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

    /// Tries the last frame's next child, or without a frame the branch's own column.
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
            // Shards divide a frame's children.
            Some(parent) if Slab::suits(parent) && (self.depth > 1 || branch.shards == 1) => {
                self.slab.enter(kernel, parent);
                parent.next = parent.children.len();
                return Ok(false);
            }
            Some(parent) => parent.next,
            None if context.columns[branch.column as usize].len() < 2 => return Ok(false),
            None => branch.column as usize,
        };
        let entered = self.enter(kernel, (context, top), branch, index, work)?;
        // Only now, so that after an error the same child is tried again.
        if let Some(parent) = self.frames[..self.depth].last_mut() {
            parent.next += if self.depth == 1 { branch.shards as usize } else { 1 };
        }
        if entered && !self.strip.is_active() {
            self.frames[self.depth].next = if self.depth == 0 { branch.shard as usize } else { 0 };
            self.depth += 1;
        }
        Ok(entered)
    }

    /// Makes the strip or the next frame the child `index`, if that is a new concept.
    #[inline(always)]
    fn enter(
        &mut self,
        kernel: impl Kernel,
        (context, top): (&Context, &Top),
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
        let is_strip = rows.len() <= Strip::MOST_ROWS && (self.depth > 0 || branch.shards == 1);
        let (entered, spent) = match is_strip {
            true => self.strip.enter(kernel, &source, added, rows),
            false => child.enter_from_lists(kernel, &source, added, rows, scratch)?,
        };
        *work += spent as u64;
        Ok(entered)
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
        if self.strip.is_active() {
            self.strip.for_each_child(|column| widest += weight(column));
            if is_hopeless(widest) {
                self.strip.prune();
            }
        } else if self.slab.is_active() {
            self.slab.for_each_child(|column| widest += weight(column));
            if is_hopeless(widest) {
                self.slab.prune();
            }
        } else {
            let children = &mut self.frames[self.depth - 1].children;
            if is_hopeless(widest + children.iter().map(|child| weight(child.0)).sum::<u64>()) {
                children.clear();
            }
        }
        is_tall && width >= context.minimum.width
    }

    /// Moves to the next row that starts with the branch's column and lies in no other row.
    #[inline(always)]
    fn next_single_row(
        &mut self,
        context: &Context,
        top: &Top,
        branch: Branch,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let rows = &context.columns[branch.column as usize];
        while let Some(&row) = rows.get(self.rows_tried).filter(|_| branch.shard == 0) {
            let columns = &context.rows[row as usize];
            let starts_here = columns[0] == branch.column;
            pacer.spend(4 + rows.len() * usize::from(starts_here))?;
            self.rows_tried += 1;
            if !starts_here
                || context.height(&[row]) < context.minimum.height
                || context.width(columns) < context.minimum.width
            {
                continue;
            }
            if self.folded.is_empty() {
                self.folded.extend(rows.iter().map(|&row| top.folded[row as usize]));
            }
            let own = if columns.len() > 64 { 0 } else { top.folded[row as usize] };
            let contains = |(&other, folded): (&u32, &u64)| {
                own & !folded == 0 && {
                    let longer = &context.rows[other as usize];
                    longer.len() > columns.len() && lists::is_subset(columns, longer)
                }
            };
            // Blocks of a fixed size are compared as vectors.
            let mut blocks = rows.chunks(32).zip(self.folded.chunks(32));
            if !blocks.any(
                #[inline(always)]
                |(rows, folded)| {
                    folded.iter().fold(false, |any, folded| any | (own & !folded == 0))
                        && rows.iter().zip(folded).any(contains)
                },
            ) {
                let concept = &mut self.frames[0];
                [row][..].clone_into(&mut concept.rows);
                columns.clone_into(&mut concept.intent);
                concept.children.clear();
                concept.unlisted = 0;
                self.depth = 1;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The columns modulo 64, which rule out most containments. A long row would fill the word anyway.
fn fold(columns: &[u32]) -> u64 {
    let bits = || columns.iter().fold(0, |all, column| all | 1 << (column % 64));
    if columns.len() > 64 { u64::MAX } else { bits() }
}
