//! A concept with many rows, and what its children need: row lists or bitsets.

use super::reduced::{Reduced, Run};
use super::selection::Selection;
use super::source::{Source, is_dense};
use crate::bits::{self, Kernel, Squeeze};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;

#[derive(Default)]
pub struct Frame {
    /// The context's rows, sorted; in a table node one for each bit, but for the last `unlisted`.
    pub rows: Vec<u32>,
    pub unlisted: u32,
    pub intent: Vec<u32>,
    /// The columns that can be added, with their support in a table node, and how many have been
    /// tried.
    pub children: Vec<(u32, u32)>,
    pub next: usize,
    /// Zero for a list node.
    pub words: usize,
    /// A list node has its own `lists`, unless it `selects`.
    pub lists: Reduced,
    pub selection: Selection,
    pub selects: bool,
    /// The rows of each child, and of the columns that no descendant may have, in a table node.
    pub masks: Vec<u64>,
    pub guards: Vec<u64>,
    /// In the top node: for each child a later one that contains it, or zero. Following these
    /// keeps a chain of n nested columns from taking n² comparisons.
    above: Vec<u32>,
}

#[derive(Default)]
pub struct Scratch {
    /// By column, and zero between nodes.
    counts: Vec<u32>,
    seen: Vec<u32>,
    run: Run,
    /// Children before they are filtered and sorted: support, column and place in `unsorted`.
    order: Vec<(u32, u32, u32)>,
    unsorted: Vec<u64>,
    squeeze: Squeeze,
    /// From this row on, all weigh one and are only counted.
    pub first_unlisted: Option<u32>,
}

impl Frame {
    /// The whole matrix as a table node.
    pub fn top(context: &Context, pacer: &mut Pacer) -> Result<Self> {
        let words = bits::words_for(context.rows.len());
        let mut top =
            Self { words, rows: (0..context.rows.len() as u32).collect(), ..Self::default() };
        memory::cushion(16 * words * context.columns.len())?;
        memory::reserve(&mut top.masks, words * context.columns.len(), "the matrix as bitsets")?;
        top.masks.resize(words * context.columns.len(), 0);
        for (column, rows) in context.columns.iter().enumerate() {
            pacer.spend(rows.len())?;
            rows.iter().for_each(|&row| bits::set(&mut top.masks[column * words..], row as usize));
            top.children.push((column as u32, rows.len() as u32));
        }
        let mask_of = |column: u32| &top.masks[column as usize * words..][..words];
        for (rows, column) in context.columns.iter().zip(0..) {
            let others = &context.rows[rows[0] as usize];
            let mut later =
                others[others.partition_point(|&other| other <= column)..].iter().take(16);
            pacer.spend(16 * words)?;
            let above = later.find(|&&other| bits::is_subset(mask_of(column), mask_of(other)));
            top.above.push(above.copied().unwrap_or(0));
        }
        Ok(top)
    }

    #[inline(always)]
    pub fn source(&self) -> Source<'_> {
        self.lists.source(&self.rows, &self.intent)
    }

    #[inline(always)]
    pub fn height(&self, context: &Context) -> u64 {
        context.height(&self.rows) + u64::from(self.unlisted)
    }

    /// Becomes the child of a list node for the column `added`, which `rows` have, unless another
    /// path leads to it. Returns also the work.
    #[inline(always)]
    pub fn enter_from_lists(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
        scratch: &mut Scratch,
    ) -> Result<(bool, usize)> {
        self.unlisted = 0;
        self.children.clear();
        self.guards.clear();
        self.selects = Selection::may_suit(source, added);
        if self.selects {
            let work = (8 + source.words) * rows.len();
            let Some(suits) = self.selection.enter(kernel, source, (added, rows), &mut self.intent)
            else {
                return Ok((false, work));
            };
            (self.selects, self.words) = (suits, 0);
            if suits {
                source.copy_rows(rows, &mut self.rows);
                let children = self.selection.children.iter();
                self.children.extend(children.map(|&column| (source.column(column), 0)));
                return Ok((true, work));
            }
        }
        let Scratch { counts, seen, order, unsorted, run, .. } = scratch;
        counts.resize(counts.len().max(source.width), 0);
        seen.resize(counts.len() + 1, 0);
        run.gather(source.entries, rows);
        let (counts, seen) = (&mut counts[..], &mut seen[..]);
        let (mut n_seen, entries) = (0, run.columns().len());
        for &column in run.columns() {
            let count = &mut counts[column as usize];
            seen[n_seen] = column;
            n_seen += usize::from(*count == 0);
            *count += 1;
        }
        source.intent.clone_into(&mut self.intent);
        let (mut n_shared, mut shared_entries, mut is_canonical) = (0, 0, true);
        order.resize(n_seen + 1, (0, 0, 0));
        for &column in &seen[..n_seen] {
            let support = std::mem::take(&mut counts[column as usize]);
            if support as usize == rows.len() {
                if !source.owns(column) {
                    is_canonical &= column >= added;
                    self.intent.push(source.column(column));
                }
                continue;
            }
            order[n_shared] = (support, column, 0);
            n_shared += usize::from(support > 1);
            shared_entries += if support > 1 { support as usize } else { 0 };
        }
        if !is_canonical {
            return Ok((false, 3 * entries));
        }
        order.truncate(n_shared);
        source.copy_rows(rows, &mut self.rows);
        if is_dense(shared_entries, rows.len(), n_shared) {
            self.tabulate(source, added, run, counts, order, unsorted);
        } else {
            self.words = 0;
            self.lists.announce(shared_entries)?;
            let guards =
                self.lists.reduce(source, added, (run, rows.len()), kernel.lanes(), order, counts);
            self.children.extend(order[guards..].iter().map(|&(n, c, _)| (source.column(c), n)));
        }
        Ok((true, 8 * entries))
    }

    /// Becomes a table node with the columns of `order`. `places` is zero before and after.
    #[inline(always)]
    fn tabulate(
        &mut self,
        source: &Source,
        added: u32,
        run: &Run,
        places: &mut [u32],
        order: &mut Vec<(u32, u32, u32)>,
        masks: &mut Vec<u64>,
    ) {
        let words = bits::words_for(self.rows.len());
        self.words = words;
        // Place 0 takes all other columns.
        for (child, place) in order.iter_mut().zip(1..) {
            (child.2, places[child.1 as usize]) = (place, place);
        }
        masks.clear();
        masks.resize((order.len() + 1) * words, 0);
        for (row, column) in run.cells() {
            masks[places[column] as usize * words + row / 64] |= 1 << (row % 64);
        }
        order.retain_mut(|(_, column, place)| {
            places[*column as usize] = 0;
            let is_open = *column > added;
            if !is_open {
                self.guards.extend_from_slice(&masks[*place as usize * words..][..words]);
            }
            *column = source.column(*column);
            is_open
        });
        self.adopt(order, masks);
    }

    /// Becomes child `index` of a table node, unless another path leads to it or `is_tall` refuses
    /// its rows.
    #[inline(always)]
    pub fn enter_from_table(
        &mut self,
        kernel: impl Kernel,
        parent: &Self,
        index: usize,
        is_tall: impl Fn(&Self) -> bool,
        scratch: &mut Scratch,
    ) -> bool {
        let ((added, height), words) = (parent.children[index], parent.words);
        let mask_of = |index: usize| &parent.masks[index * words..][..words];
        let mask = mask_of(index);
        // Children rise in support, so an earlier one can contain this one only by being equal.
        let mut peers = (0..index).rev().take_while(|&other| parent.children[other].1 == height);
        if peers.any(|other| bits::is_subset(mask, mask_of(other))) {
            return false;
        }
        self.rows.clear();
        let listed = match scratch.first_unlisted {
            Some(first) if parent.rows.last() >= Some(&first) => {
                parent.rows.partition_point(|&row| row < first)
            }
            _ => parent.rows.len(),
        };
        bits::for_each_below(mask, listed, |bit| self.rows.push(parent.rows[bit]));
        self.unlisted = height - self.rows.len() as u32;
        if !is_tall(self) {
            return false;
        }
        self.intent.clone_from(&parent.intent);
        self.intent.push(added);
        self.children.clear();
        self.words = bits::words_for(height as usize);
        if self.words > 1 {
            scratch.squeeze.prepare(mask);
        }
        let squeeze = (self.words > 1).then_some(&scratch.squeeze);

        // Columns are written down first and kept or not afterwards, as no branch could be
        // predicted here.
        let later = &parent.children[index + 1..];
        scratch.order.resize(scratch.order.len().max(later.len() + 1), (0, 0, 0));
        let (order, mut kept) = (&mut scratch.order[..], 0);
        let mut above = parent.above.get(index).map_or(0, |&place| place as usize);
        for (place, &(column, _)) in (index + 1..).zip(later) {
            let support = if place == above {
                above = parent.above[place] as usize;
                height
            } else {
                bits::count_common(mask, mask_of(place)) as u32
            };
            if support == height {
                self.intent.push(column);
            }
            order[kept] = (support, column, place as u32);
            kept += usize::from((support > 1) & (support < height));
        }
        if kept == 0 {
            return true;
        }
        scratch.unsorted.clear();
        for (new, (_, _, place)) in order[..kept].iter_mut().enumerate() {
            project(kernel, mask_of(*place as usize), mask, squeeze, &mut scratch.unsorted);
            *place = new as u32;
        }
        self.guards.clear();
        for mut guards in [&parent.guards[..], &parent.masks[..index * words]] {
            if self.words == 1 {
                let mut end = self.guards.len();
                self.guards.resize(end + guards.len() / words, 0);
                while let Some(guard) = guards.split_off(..words) {
                    let guard = bits::gather(kernel, guard, mask);
                    self.guards[end] = guard;
                    end += usize::from(guard.count_ones() > 1);
                }
                self.guards.truncate(end);
            }
            while let Some(guard) = guards.split_off(..words) {
                if bits::count_common(guard, mask) > 1 {
                    project(kernel, guard, mask, squeeze, &mut self.guards);
                }
            }
        }
        self.adopt(&mut order[..kept], &scratch.unsorted);
        true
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
