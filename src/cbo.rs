//! Close-by-One: every concept with at least one row and one column, each exactly once.
//!
//! Sparse nodes are row lists with occurrence delivery, as in LCM. Dense nodes are bitsets that
//! shrink to the node's rows, with a column dropped for good once it fails the canonicity test,
//! as in FCbO and In-Close. Concepts of a single merged row are found apart from the walk, which
//! can then forget every column that has just one of a node's rows: on sparse data, most.
//! The stack is explicit, so the walk can pause and depth is no danger.

use crate::bits::{self, Kernel, Squeeze, with_kernel};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::lists::{self, Lists};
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

/// Shows each concept of `branches` to `visit`, on as many threads as there are `states`.
pub fn for_each<S: Send>(
    context: &Context,
    branches: &[Branch],
    runtime: &Runtime,
    states: &mut [S],
    visit: impl Fn(&mut S, &Walker) -> Result<()> + Sync,
) -> Result<()> {
    /// Apart from its neighbours' cache lines.
    #[repr(align(128))]
    struct Thread<'a, S>(&'a mut S, Walker);
    let mut threads: Vec<_> = states.iter_mut().map(|s| Thread(s, Walker::default())).collect();
    runtime.share(&mut threads, branches.len(), |Thread(state, walker), index| {
        runtime.check()?;
        let mut pacer = runtime.pacer();
        walker.start(context, branches[index], Minimum::default());
        with_kernel!(runtime.backend, kernel => {
            while walker.advance(kernel, context, &mut pacer)? {
                visit(state, walker)?;
            }
            Ok(())
        })
    })
}

/// The least weight of the rows and of the columns of a concept.
#[derive(Clone, Copy, Default)]
pub struct Minimum {
    pub height: u64,
    pub width: u64,
}

/// A concept whose children are being visited.
#[derive(Default)]
struct Frame {
    /// The context's rows: of a list node its own, of a table node one for each bit.
    rows: Vec<u32>,
    intent: Vec<u32>,
    /// The columns that can be added, with their support, and how many have been tried.
    children: Vec<(u32, u32)>,
    next: usize,
    /// Zero for a list node.
    words: usize,
    /// The rows of each child, in a list node.
    occurrences: Lists,
    /// The rows of each child, and of the columns that no descendant may have, in a table node.
    masks: Vec<u64>,
    guards: Vec<u64>,
}

#[derive(Default)]
pub struct Walker {
    frames: Vec<Frame>,
    /// How many frames are in use; the last is the concept at hand.
    depth: usize,
    branch: Option<Branch>,
    /// How many of the column's rows have been tried as concepts of their own.
    rows_tried: usize,
    minimum: Minimum,
    /// By column, and zero between nodes.
    counts: Vec<u32>,
    seen: Vec<u32>,
    /// Children before they are filtered and sorted: support, column and place in `unsorted`.
    order: Vec<(u32, u32, u32)>,
    unsorted: Vec<u64>,
    squeeze: Squeeze,
}

impl Walker {
    pub fn start(&mut self, context: &Context, branch: Branch, minimum: Minimum) {
        (self.branch, self.minimum, self.depth) = (Some(branch), minimum, 1);
        self.rows_tried = 0;
        self.counts.resize(context.columns.len(), 0);
        self.seen.resize(context.columns.len() + 1, 0);
        self.frames.resize_with(self.frames.len().max(2), Frame::default);
        let root = &mut self.frames[0];
        (root.next, root.words) = (0, 0);
        root.intent.clear();
        root.occurrences.clear();
        root.occurrences.push(context.columns[branch.column as usize].iter().copied());
        let support = root.occurrences.items.len() as u32;
        root.children = Vec::from_iter((support > 1).then_some((branch.column, support)));
    }

    /// The sorted rows of the concept at hand.
    pub fn rows(&self) -> &[u32] {
        &self.frames[self.depth - 1].rows
    }

    /// Its columns, in no order.
    pub fn columns(&self) -> &[u32] {
        &self.frames[self.depth - 1].intent
    }

    /// Moves to the next concept of the branch, if there is one.
    #[inline(always)]
    pub fn advance(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let Some(branch) = self.branch else { return Ok(false) };
        while self.depth > 0 {
            let parent = &mut self.frames[self.depth - 1];
            let index = parent.next;
            if index >= parent.children.len() {
                self.depth -= 1;
                continue;
            }
            // The only place that can fail, so that a paused walk has lost nothing.
            pacer.spend(32 + parent.children.len() + parent.guards.len() + parent.rows.len())?;
            parent.next += if self.depth == 2 { branch.shards as usize } else { 1 };
            let words = parent.words;
            if self.frames.len() == self.depth {
                self.frames.push(Frame::default());
            }
            let entered = match words {
                0 => self.enter_from_lists(context, index, &mut pacer.work),
                1 => self.enter_from_table(kernel, context, index, 1),
                _ => self.enter_from_table(kernel, context, index, words),
            };
            if !entered {
                continue;
            }
            let concept = &mut self.frames[self.depth];
            self.depth += 1;
            concept.next = if self.depth == 2 { branch.shard as usize } else { 0 };
            let mut is_wanted = self.depth > 2 || branch.shard == 0;
            if self.minimum.width > 1 {
                let width = context.width(&concept.intent);
                let weight =
                    |child: &(u32, u32)| u64::from(context.column_weight[child.0 as usize]);
                if width + concept.children.iter().map(weight).sum::<u64>() < self.minimum.width {
                    concept.children.clear();
                }
                is_wanted &= width >= self.minimum.width;
            }
            if is_wanted {
                return Ok(true);
            }
        }
        self.next_single_row(context, branch, pacer)
    }

    /// Moves to the next row that starts with the branch's column and lies in no other row.
    fn next_single_row(
        &mut self,
        context: &Context,
        branch: Branch,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let rows = &context.columns[branch.column as usize];
        while let Some(&row) = rows.get(self.rows_tried).filter(|_| branch.shard == 0) {
            let columns = &context.rows[row as usize];
            let starts_here = columns[0] == branch.column;
            pacer.spend(4 + 4 * rows.len() * usize::from(starts_here))?;
            self.rows_tried += 1;
            let contains = |&other: &u32| {
                let longer = &context.rows[other as usize];
                longer.len() > columns.len() && lists::is_subset(columns, longer)
            };
            if starts_here
                && context.height(&[row]) >= self.minimum.height
                && context.width(columns) >= self.minimum.width
                && !rows.iter().any(contains)
            {
                let concept = &mut self.frames[0];
                [row][..].clone_into(&mut concept.rows);
                columns.clone_into(&mut concept.intent);
                self.depth = 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Fills the next frame with a child of a list node, unless another path leads to it.
    #[inline(always)]
    fn enter_from_lists(&mut self, context: &Context, index: usize, work: &mut u64) -> bool {
        let [.., parent, child] = &mut self.frames[..=self.depth] else { unreachable!() };
        let (added, rows) = (parent.children[index].0, &parent.occurrences[index]);
        if self.minimum.height > 1 && context.height(rows) < self.minimum.height {
            return false;
        }
        let inherited = parent.intent.iter().filter(|&&column| column < added).count();
        let first_row = &context.rows[rows[0] as usize];
        let (counts, seen) = (&mut self.counts[..], &mut self.seen[..]);
        let (mut n_seen, mut entries) = (0, 0);
        for &row in rows {
            let columns = &context.rows[row as usize];
            entries += columns.len();
            for &column in columns {
                let count = &mut counts[column as usize];
                seen[n_seen] = column;
                n_seen += usize::from(*count == 0);
                *count += 1;
            }
        }
        let mut n_shared = 0;
        for index in 0..n_seen {
            let (column, is_shared) = (seen[index], counts[seen[index] as usize] > 1);
            counts[column as usize] *= u32::from(is_shared);
            seen[n_shared] = column;
            n_shared += usize::from(is_shared);
        }
        let seen = &seen[..n_shared];
        let height = rows.len() as u32;
        child.intent.clear();
        child
            .intent
            .extend(first_row.iter().filter(|&&column| self.counts[column as usize] == height));
        let is_canonical = child.intent[inherited] == added;
        if is_canonical {
            rows.clone_into(&mut child.rows);
            child.children.clear();
            child.guards.clear();
            if rows.len() <= 64 || 8 * entries >= rows.len() * seen.len() {
                child.tabulate(
                    context,
                    added,
                    seen,
                    &mut self.counts,
                    &mut self.order,
                    &mut self.unsorted,
                );
            } else {
                child.deliver(context, added, seen, &mut self.counts);
            }
        }
        seen.iter().for_each(|&column| self.counts[column as usize] = 0);
        *work += 4 * entries as u64;
        is_canonical
    }

    /// The same for a table node.
    #[inline(always)]
    fn enter_from_table(
        &mut self,
        kernel: impl Kernel,
        context: &Context,
        index: usize,
        words: usize,
    ) -> bool {
        let [.., parent, child] = &mut self.frames[..=self.depth] else { unreachable!() };
        let (added, height) = parent.children[index];
        let mask_of = |index: usize| &parent.masks[index * words..][..words];
        let mask = mask_of(index);
        // Children rise in support, so an earlier one can contain this one only by being equal.
        let mut peers = (0..index).rev().take_while(|&other| parent.children[other].1 == height);
        if peers.any(|other| bits::is_subset(mask, mask_of(other))) {
            return false;
        }
        child.rows.clear();
        bits::for_each(mask, |bit| child.rows.push(parent.rows[bit]));
        if self.minimum.height > 1 && context.height(&child.rows) < self.minimum.height {
            return false;
        }
        child.intent.clone_from(&parent.intent);
        child.intent.push(added);
        child.children.clear();
        child.words = bits::words_for(height as usize);
        if child.words > 1 {
            self.squeeze.prepare(mask);
        }
        let squeeze = (child.words > 1).then_some(&self.squeeze);

        // Columns are written down first and kept or not afterwards, as no branch could be
        // predicted here.
        let later = &parent.children[index + 1..];
        self.order.resize(self.order.len().max(later.len() + 1), (0, 0, 0));
        let (order, mut kept) = (&mut self.order[..], 0);
        for (place, &(column, _)) in (index + 1..).zip(later) {
            let support = bits::count_common(mask, mask_of(place)) as u32;
            if support == height {
                child.intent.push(column);
            }
            order[kept] = (support, column, place as u32);
            kept += usize::from((support > 1) & (support < height));
        }
        if kept == 0 {
            return true;
        }
        self.unsorted.clear();
        for (new, (_, _, place)) in order[..kept].iter_mut().enumerate() {
            project(kernel, mask_of(*place as usize), mask, squeeze, &mut self.unsorted);
            *place = new as u32;
        }
        child.guards.clear();
        for mut guards in [&parent.guards[..], &parent.masks[..index * words]] {
            if child.words == 1 {
                let mut end = child.guards.len();
                child.guards.resize(end + guards.len() / words, 0);
                while let Some(guard) = guards.split_off(..words) {
                    let guard = bits::gather(kernel, guard, mask);
                    child.guards[end] = guard;
                    end += usize::from(guard.count_ones() > 1);
                }
                child.guards.truncate(end);
            }
            while let Some(guard) = guards.split_off(..words) {
                if bits::count_common(guard, mask) > 1 {
                    project(kernel, guard, mask, squeeze, &mut child.guards);
                }
            }
        }
        child.adopt(&mut order[..kept], &self.unsorted);
        true
    }
}

/// Appends the bits of `source` under `mask`; without a `squeeze` they fit in one word.
#[inline(always)]
fn project(
    kernel: impl Kernel,
    source: &[u64],
    mask: &[u64],
    squeeze: Option<&Squeeze>,
    target: &mut Vec<u64>,
) {
    match squeeze {
        None => target.push(bits::gather(kernel, source, mask)),
        Some(squeeze) => squeeze.push(kernel, source, target),
    }
}

impl Frame {
    /// Becomes a list node. `counts` holds each seen column's support, and is spoilt.
    fn deliver(&mut self, context: &Context, added: u32, seen: &[u32], counts: &mut [u32]) {
        self.words = 0;
        self.occurrences.clear();
        let mut ends = vec![0];
        for &column in seen {
            let support = std::mem::take(&mut counts[column as usize]);
            if column > added && (support as usize) < self.rows.len() {
                self.children.push((column, support));
                counts[column as usize] = self.children.len() as u32;
                let start = self.occurrences.offsets[self.children.len() - 1];
                ends.push(start);
                self.occurrences.offsets.push(start + support as usize);
            }
        }
        self.occurrences.items.resize(self.occurrences.offsets[self.children.len()], 0);
        for &row in &self.rows {
            for &column in context.rows[row as usize].iter().rev().take_while(|&&c| c > added) {
                let child = counts[column as usize] as usize;
                if child > 0 {
                    self.occurrences.items[ends[child]] = row;
                    ends[child] += 1;
                }
            }
        }
    }

    /// Becomes a table node. `counts` holds each seen column's support, and is spoilt.
    #[inline(always)]
    fn tabulate(
        &mut self,
        context: &Context,
        added: u32,
        seen: &[u32],
        counts: &mut [u32],
        order: &mut Vec<(u32, u32, u32)>,
        masks: &mut Vec<u64>,
    ) {
        let words = bits::words_for(self.rows.len());
        self.words = words;
        order.clear();
        for (place, &column) in seen.iter().enumerate() {
            // Place 0 takes the columns that were not seen.
            let support = std::mem::replace(&mut counts[column as usize], place as u32 + 1);
            if (support as usize) < self.rows.len() {
                order.push((support, column, place as u32 + 1));
            }
        }
        masks.clear();
        masks.resize((seen.len() + 1) * words, 0);
        for (bit, &row) in self.rows.iter().enumerate() {
            for &column in &context.rows[row as usize] {
                masks[counts[column as usize] as usize * words + bit / 64] |= 1 << (bit % 64);
            }
        }
        for &(_, _, place) in order.iter().filter(|child| child.1 < added) {
            self.guards.extend(masks[place as usize * words..][..words].iter().copied());
        }
        order.retain(|child| child.1 > added);
        self.adopt(order, masks);
    }

    /// Takes as children, rarest first, the columns of `order` that no guard contains.
    #[inline(always)]
    fn adopt(&mut self, order: &mut [(u32, u32, u32)], masks: &[u64]) {
        let words = self.words;
        let mask_of = |place: u32| &masks[place as usize * words..][..words];
        let mut kept = 0;
        for index in 0..order.len() {
            let (child, mut guards) = (order[index], &self.guards[..]);
            let fails = match *mask_of(child.2) {
                // Blocks of a fixed size are compared as vectors.
                [mask] => guards
                    .chunks(16)
                    .any(|block| block.iter().fold(false, |any, guard| any | (mask & !guard == 0))),
                ref mask => std::iter::from_fn(|| guards.split_off(..words))
                    .any(|guard| bits::is_subset(mask, guard)),
            };
            order[kept] = child;
            kept += usize::from(!fails);
        }
        let order = &mut order[..kept];
        order.sort_unstable_by_key(|child| u64::from(child.0) << 32 | u64::from(child.1));
        self.masks.clear();
        for &(support, column, place) in order.iter() {
            self.children.push((column, support));
            self.masks.extend(mask_of(place).iter().copied());
        }
    }
}
