//! A concept with many rows, and what its children need: row lists or bitsets.

use super::child::{Attempt, Candidate, Child};
use super::gathered::Gathered;
use super::reduced::Reduced;
use super::selection::Selection;
use super::source::{Source, is_dense};
use super::tuning::{GUARD_BLOCK, SUPERSET_TRIALS, work};
use crate::bits::{self, Kernel, Squeeze};
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::runtime::Pacer;

/// A node on the walk's stack. A *list node* is sparse and has row lists; a *table node* is dense
/// and has a bitset of rows for each child and each guard.
#[derive(Default)]
pub struct Frame {
    /// Its rows in the context's numbering, sorted. In a table node, bit `i` stands for row `i`
    /// here.
    pub rows: Vec<u32>,
    /// How many further rows it has, which weigh one each and are only counted.
    pub unlisted: u32,
    /// Its columns, in no order.
    pub intent: Vec<u32>,
    /// The columns that can be added.
    pub children: Vec<Child>,
    /// The child to try next.
    pub next: usize,
    /// The length of a table node's bitsets; zero in a list node.
    pub words: usize,
    /// A list node uses `selection` if it `selects`, and `lists` otherwise.
    pub lists: Reduced,
    pub selection: Selection,
    pub selects: bool,
    /// In a table node, the rows of each child and of each guard.
    pub masks: Vec<u64>,
    pub guards: Vec<u64>,
    /// In the top node: for each child a later one that contains it, or zero. Following these
    /// keeps a chain of n nested columns from taking n² comparisons.
    above: Vec<u32>,
}

/// Memory that all frames of a walk share while they are entered.
#[derive(Default)]
pub struct Scratch {
    /// A number for each column, which is zero between nodes.
    counts: Vec<u32>,
    /// Starts with the columns that have a count.
    seen: Vec<u32>,
    gathered: Gathered,
    /// The children before they are filtered and sorted, and their rows.
    order: Vec<Candidate>,
    unsorted: Vec<u64>,
    squeeze: Squeeze,
    /// From this row on, all weigh one and are only counted.
    pub first_unlisted: Option<u32>,
}

impl Scratch {
    /// Gathers `rows` and counts their columns. Returns how many columns are in `seen`.
    #[inline(always)]
    fn count_columns(&mut self, source: &Source, rows: &[u32]) -> usize {
        self.counts.resize(self.counts.len().max(source.width), 0);
        self.seen.resize(self.counts.len() + 1, 0);
        self.gathered.gather(source.entries, rows);
        let (counts, seen, mut n_seen) = (&mut self.counts[..], &mut self.seen[..], 0);
        for &column in self.gathered.columns() {
            let count = &mut counts[column as usize];
            // Every column is written and only a new one kept, so the loop is branch-free.
            seen[n_seen] = column;
            n_seen += usize::from(*count == 0);
            *count += 1;
        }
        n_seen
    }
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
            top.children.push(Child { column: column as u32, support: rows.len() as u32 });
        }
        let mask_of = |column: u32| &top.masks[column as usize * words..][..words];
        for (rows, column) in context.columns.iter().zip(0..) {
            let others = &context.rows[rows[0] as usize];
            let mut later = others[others.partition_point(|&other| other <= column)..]
                .iter()
                .take(SUPERSET_TRIALS);
            pacer.spend(SUPERSET_TRIALS * words)?;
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
    /// path leads to it.
    #[inline(always)]
    pub fn enter_from_lists(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
        scratch: &mut Scratch,
    ) -> Result<Attempt> {
        self.unlisted = 0;
        self.children.clear();
        self.guards.clear();
        self.selects = Selection::may_suit(source, added);
        if self.selects
            && let Some(attempt) = self.try_selection(kernel, source, added, rows)
        {
            return Ok(attempt);
        }
        let n_seen = scratch.count_columns(source, rows);
        let entries = scratch.gathered.columns().len();
        let Some(shared_entries) = self.close_by_counts(source, added, n_seen, scratch) else {
            return Ok(Attempt::refused(work::COUNTED_ENTRY * entries));
        };
        let Scratch { counts, order, unsorted, gathered, .. } = scratch;
        source.copy_rows(rows, &mut self.rows);
        if is_dense(shared_entries, rows.len(), order.len()) {
            self.tabulate(source, added, gathered, counts, order, unsorted);
        } else {
            self.words = 0;
            self.lists.announce(shared_entries)?;
            let guards = self.lists.reduce(source, added, gathered, kernel.lanes(), order, counts);
            self.children.extend(order[guards..].iter().map(|child| Child {
                column: source.column(child.column),
                support: child.support,
            }));
        }
        Ok(Attempt::entered(work::COPIED_ENTRY * entries))
    }

    /// Enters the child as a selection; `None` if it is new but better off with a copy of its rows.
    #[inline(always)]
    fn try_selection(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
    ) -> Option<Attempt> {
        let work = (work::SELECTED_ROW + source.words) * rows.len();
        let Some(suits) = self.selection.enter(kernel, source, added, rows, &mut self.intent)
        else {
            return Some(Attempt::refused(work));
        };
        (self.selects, self.words) = (suits, 0);
        if !suits {
            return None;
        }
        source.copy_rows(rows, &mut self.rows);
        let children = self.selection.children.iter();
        self.children
            .extend(children.map(|&column| Child { column: source.column(column), support: 0 }));
        Some(Attempt::entered(work))
    }

    /// Takes the counts of the `n_seen` columns. Those that all rows have join the intent, and
    /// those that several have go to `order`. Returns the entries of the latter, unless another
    /// path leads to this node.
    #[inline(always)]
    fn close_by_counts(
        &mut self,
        source: &Source,
        added: u32,
        n_seen: usize,
        scratch: &mut Scratch,
    ) -> Option<usize> {
        let Scratch { counts, seen, order, gathered, .. } = scratch;
        let (counts, height) = (&mut counts[..], gathered.n_rows());
        source.intent.clone_into(&mut self.intent);
        let (mut n_shared, mut shared_entries, mut is_canonical) = (0, 0, true);
        order.resize(n_seen + 1, Candidate::default());
        for &column in &seen[..n_seen] {
            let support = std::mem::take(&mut counts[column as usize]);
            if support as usize == height {
                if !source.is_in_intent(column) {
                    is_canonical &= column >= added;
                    self.intent.push(source.column(column));
                }
                continue;
            }
            // Every column is written and only a shared one kept, which takes no branch.
            order[n_shared] = Candidate { support, column, place: 0 };
            n_shared += usize::from(support > 1);
            shared_entries += if support > 1 { support as usize } else { 0 };
        }
        if !is_canonical {
            return None;
        }
        order.truncate(n_shared);
        Some(shared_entries)
    }

    /// Becomes a table node with the columns of `order`. `places` is zero before and after.
    #[inline(always)]
    fn tabulate(
        &mut self,
        source: &Source,
        added: u32,
        gathered: &Gathered,
        places: &mut [u32],
        order: &mut Vec<Candidate>,
        masks: &mut Vec<u64>,
    ) {
        let words = bits::words_for(self.rows.len());
        self.words = words;
        // Place 0 takes all other columns.
        for (child, place) in order.iter_mut().zip(1..) {
            (child.place, places[child.column as usize]) = (place, place);
        }
        masks.clear();
        masks.resize((order.len() + 1) * words, 0);
        for (row, column) in gathered.cells() {
            masks[places[column] as usize * words + row / 64] |= 1 << (row % 64);
        }
        order.retain_mut(|Candidate { column, place, .. }| {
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
        let (Child { column: added, support: height }, mask) =
            (parent.children[index], parent.mask(index));
        // Children rise in support, so an earlier one can contain this one only by being equal.
        let mut peers =
            (0..index).rev().take_while(|&other| parent.children[other].support == height);
        if peers.any(|other| bits::is_subset(mask, parent.mask(other))) {
            return false;
        }
        self.take_rows(parent, mask, height, scratch.first_unlisted);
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
        let order = self.close_by_siblings(parent, index, &mut scratch.order);
        if order.is_empty() {
            return true;
        }
        scratch.unsorted.clear();
        for (new, Candidate { place, .. }) in order.iter_mut().enumerate() {
            project(kernel, parent.mask(*place as usize), mask, squeeze, &mut scratch.unsorted);
            *place = new as u32;
        }
        self.project_guards(kernel, parent, index, squeeze);
        self.adopt(order, &scratch.unsorted);
        true
    }

    /// The rows of child `index` of a table node.
    #[inline(always)]
    fn mask(&self, index: usize) -> &[u64] {
        &self.masks[index * self.words..][..self.words]
    }

    /// Takes the `height` rows of `parent` that are in `mask`.
    #[inline(always)]
    fn take_rows(&mut self, parent: &Self, mask: &[u64], height: u32, first_unlisted: Option<u32>) {
        self.rows.clear();
        let listed = match first_unlisted {
            Some(first) if parent.rows.last() >= Some(&first) => {
                parent.rows.partition_point(|&row| row < first)
            }
            _ => parent.rows.len(),
        };
        bits::for_each_below(mask, listed, |bit| self.rows.push(parent.rows[bit]));
        self.unlisted = height - self.rows.len() as u32;
    }

    /// Meets child `index` with its later siblings. Those that have all its rows join the intent,
    /// and those that have several are returned, with their places in `parent`.
    #[inline(always)]
    fn close_by_siblings<'a>(
        &mut self,
        parent: &Self,
        index: usize,
        order: &'a mut Vec<Candidate>,
    ) -> &'a mut [Candidate] {
        let (masks, words) = (&parent.masks[..], parent.words);
        let mask_of = |index: usize| &masks[index * words..][..words];
        let (mask, height) = (mask_of(index), parent.children[index].support);
        let later = &parent.children[index + 1..];
        order.resize(order.len().max(later.len() + 1), Candidate::default());
        let (order, mut kept) = (&mut order[..], 0);
        let mut above = parent.above.get(index).map_or(0, |&place| place as usize);
        for (place, &Child { column, .. }) in (index + 1..).zip(later) {
            let support = if place == above {
                above = parent.above[place] as usize;
                height
            } else {
                bits::count_common(mask, mask_of(place)) as u32
            };
            if support == height {
                self.intent.push(column);
            }
            // Every column is written and only some are kept, as no branch could be predicted here.
            order[kept] = Candidate { support, column, place: place as u32 };
            kept += usize::from((support > 1) & (support < height));
        }
        &mut order[..kept]
    }

    /// Takes as guards those of `parent` and its children before `index`, if they have several of
    /// that child's rows.
    #[inline(always)]
    fn project_guards(
        &mut self,
        kernel: impl Kernel,
        parent: &Self,
        index: usize,
        squeeze: Option<&Squeeze>,
    ) {
        let (mask, words) = (parent.mask(index), parent.words);
        self.guards.clear();
        for mut guards in [&parent.guards[..], &parent.masks[..index * words]] {
            if self.words == 1 {
                let mut end = self.guards.len();
                self.guards.resize(end + guards.len() / words, 0);
                while let Some(guard) = guards.split_off(..words) {
                    let guard = bits::gather(kernel, guard, mask);
                    // Every guard is written and only some are kept, so the loop is branch-free.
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
    }

    /// Takes as children, rarest first, the columns of `order` that no guard contains.
    #[inline(always)]
    fn adopt(&mut self, order: &mut [Candidate], masks: &[u64]) {
        let words = self.words;
        let mask_of = |place: u32| &masks[place as usize * words..][..words];
        let mut kept = 0;
        for index in 0..order.len() {
            let (child, mut guards) = (order[index], &self.guards[..]);
            let fails = match *mask_of(child.place) {
                // Blocks of a fixed size are compared as vectors.
                [mask] => guards
                    .chunks(GUARD_BLOCK)
                    .any(|block| block.iter().fold(false, |any, guard| any | (mask & !guard == 0))),
                ref mask => std::iter::from_fn(|| guards.split_off(..words))
                    .any(|guard| bits::is_subset(mask, guard)),
            };
            // Every child is written and only some are kept, which takes no branch.
            order[kept] = child;
            kept += usize::from(!fails);
        }
        let order = &mut order[..kept];
        order.sort_unstable_by_key(Candidate::rarest_first);
        self.masks.clear();
        for &Candidate { support, column, place } in order.iter() {
            self.children.push(Child { column, support });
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
