//! All concepts below a sparse node of at most 64 rows. Most are found here.
//!
//! Each column is a word of rows, and each row a bitset of columns. One pass over a child's few
//! rows gives its closure, its canonicity and its child children, however many columns there are.

use std::ops::Range;

use super::child::Attempt;
use super::gathered::Gathered;
use super::source::{self, Seen, Source};
use super::tuning::{FEW_MISSING_ROWS, work};
use crate::bits::{self, Buffer, Kernel, Squeeze, Words};

/// A concept on the path from the top to the one at hand.
struct Level {
    rows: u64,
    /// The first word of its set of children that may have one left.
    word: usize,
}

/// What reading the top's rows has found.
struct Reading {
    /// The places of the open columns; `None` if another path leads to the top.
    open: Option<Range<usize>>,
    work: usize,
}

/// The walk below one list node, its *top*. A column is *open* if a descendant may add it.
#[derive(Default)]
pub struct SparseSubtree {
    /// The context's number for each of the top's rows.
    rows: Vec<u32>,
    /// The top's columns.
    intent: Vec<u32>,
    /// The context's number for each other column: the guards, and then the open ones.
    columns: Vec<u32>,
    /// The rows of each open column.
    masks: Vec<u64>,
    /// The columns of each row, in whole vectors; none if the top has no child.
    lines: Buffer,
    words: usize,
    levels: Vec<Level>,
    /// For each level its closure, and then the children that it has left.
    sets: Buffer,
    /// The rows of each of the source's columns, which are zero between nodes.
    rows_by_column: Vec<u64>,
    /// Starts with the source's columns that several rows have.
    shared: Vec<u32>,
    gathered: Gathered,
    squeeze: Squeeze,
}

impl SparseSubtree {
    pub fn is_active(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn leave(&mut self) {
        self.levels.clear();
    }

    /// Makes the top the child of `source` for the column `added`, which `rows` have, unless
    /// another path leads to it.
    #[inline(always)]
    pub fn enter(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
    ) -> Attempt {
        let Reading { open, work } = if source.words > 0 {
            self.read_bitsets(kernel, source, added as usize, rows)
        } else {
            self.read_lists(kernel.lanes(), source, added, rows)
        };
        let Some(open) = open else { return Attempt::refused(work) };
        source.copy_rows(rows, &mut self.rows);
        // Each level has fewer rows than the one above it.
        let sets = self.sets.resize(2 * self.words * rows.len());
        for word in 0..self.words {
            let from =
                |place: usize| u64::MAX.unbounded_shl(place.saturating_sub(64 * word) as u32);
            (sets[word], sets[self.words + word]) = (0, from(open.start) & !from(open.end));
        }
        self.levels.push(Level { rows: u64::MAX >> (64 - rows.len()), word: open.start / 64 });
        Attempt::entered(work)
    }

    /// Finds the top's intent, columns, masks and lines from a source that has bitsets.
    #[inline(always)]
    fn read_bitsets<K: Kernel>(
        &mut self,
        kernel: K,
        source: &Source,
        added: usize,
        rows: &[u32],
    ) -> Reading {
        let (words, lanes) = (source.words, K::Words::LEN);
        let (gained, shared) = self.sets.resize(2 * words).split_at_mut(words);
        let work = work::CLOSURE + words * rows.len();
        let Some(guards) = source.close(kernel, added, rows, gained, shared, &mut self.intent)
        else {
            return Reading { open: None, work };
        };
        self.squeeze.prepare(shared);
        let width = self.squeeze.bits();
        self.words =
            if guards == width { 0 } else { bits::words_for(width).next_multiple_of(lanes) };
        if self.words == 0 {
            return Reading { open: Some(0..0), work };
        }
        self.columns.resize(guards, 0);
        source::for_each_after(shared, added, |column| self.columns.push(source.column(column)));
        let lines = self.lines.resize(rows.len() * self.words);
        for (line, &row) in lines.chunks_exact_mut(self.words).zip(rows) {
            self.squeeze.write(kernel, [&source.lines[row as usize * words..][..words]], [line]);
        }
        self.transpose_lines(kernel, guards, width);
        Reading { open: Some(guards..width), work: work::CLOSURES_PER_SET_UP * work + width }
    }

    /// Derives from the lines the masks of the columns `guards..width`, a vector of them at a time.
    #[inline(always)]
    fn transpose_lines<K: Kernel>(&mut self, kernel: K, guards: usize, width: usize) {
        let (lines, lanes) = (&self.lines[..], K::Words::LEN);
        self.masks.resize(self.masks.len().max(width + lanes), 0);
        let (one, offsets) = (kernel.splat(1), kernel.load(&[0, 1, 2, 3, 4, 5, 6, 7]));
        for place in (guards - guards % lanes..width).step_by(lanes) {
            let (mut masks, shifts) = (kernel.splat(0), offsets + kernel.splat(place as u64 % 64));
            for line in lines.chunks_exact(self.words).rev() {
                masks = masks + masks + (kernel.splat(line[place / 64]) >> shifts & one);
            }
            masks.store(&mut self.masks[place..]);
        }
    }

    /// As [`Self::read_bitsets`], from a source that has only lists.
    #[inline(always)]
    fn read_lists(&mut self, lanes: usize, source: &Source, added: u32, rows: &[u32]) -> Reading {
        if self.rows_by_column.len() < source.width {
            self.rows_by_column.resize(source.width, 0);
            self.shared.resize(source.width + 1, 0);
        }
        let (rows_by_column, shared) = (&mut self.rows_by_column[..], &mut self.shared[..]);
        self.gathered.gather(source.entries, rows);
        let mut width = 0;
        for (row, column) in self.gathered.cells() {
            let so_far = rows_by_column[column];
            rows_by_column[column] = so_far | 1 << row;
            // A column is kept when its second row comes. Adding that test takes no branch.
            shared[width] = column as u32;
            width += usize::from(so_far.is_power_of_two());
        }
        let all = u64::MAX >> (64 - rows.len());
        self.columns.resize(width, 0);
        self.masks.resize(width, 0);
        source.intent.clone_into(&mut self.intent);
        // Guards fill from the front and open columns from the back; the gap stays unused.
        let (mut guards, mut open, mut is_canonical) = (0, width, true);
        for &column in &shared[..width] {
            let (mask, is_guard) = (rows_by_column[column as usize], column < added);
            if mask == all {
                is_canonical &= !is_guard;
                self.intent.push(source.column(column));
                continue;
            }
            // Adding the truth values keeps this branch-free.
            open -= usize::from(!is_guard);
            let place = if is_guard { guards } else { open };
            guards += usize::from(is_guard);
            (self.columns[place], self.masks[place]) = (source.column(column), mask);
        }
        self.gathered.columns().iter().for_each(|&column| rows_by_column[column as usize] = 0);
        self.words = if open == width { 0 } else { bits::words_for(width).next_multiple_of(lanes) };
        if is_canonical && self.words > 0 {
            self.transpose_masks(rows.len(), (0..guards).chain(open..width));
        }
        let work =
            work::COUNTED_ENTRY * self.gathered.columns().len() + work::SHARED_COLUMN * width;
        Reading { open: is_canonical.then_some(open..width), work }
    }

    /// Derives the lines of `height` rows from the masks at these `places`.
    #[inline(always)]
    fn transpose_masks(&mut self, height: usize, places: impl Iterator<Item = usize>) {
        let (lines, words) = (self.lines.resize(height * self.words), self.words);
        lines.fill(0);
        for place in places {
            let (word, bit) = (place / 64, 1 << (place % 64));
            for_two_or_more(self.masks[place], |row| lines[row * words + word] |= bit);
        }
    }

    /// Tries the next child, and says whether it is now the concept at hand. Leaves at the end.
    #[inline(always)]
    pub fn step<K: Kernel>(&mut self, kernel: K) -> bool {
        let (words, lanes) = (self.words, K::Words::LEN);
        let (depth, parent_rows, place) = loop {
            let depth = self.levels.len();
            let Some(Level { rows, word }) = self.levels.last_mut() else { return false };
            let children = &self.sets[(2 * depth - 1) * words..][..words];
            while children.get(*word) == Some(&0) {
                *word += 1;
            }
            if let Some(left) = children.get(*word) {
                break (depth, *rows, 64 * *word + left.trailing_zeros() as usize);
            }
            self.levels.pop();
        };
        let rows = parent_rows & self.masks[place];
        let (parent, child) = self.sets[(2 * depth - 2) * words..].split_at_mut(2 * words);
        let [mut refused, mut all_grandchildren] = [kernel.splat(0); 2];
        let others = parent_rows & !rows;
        let is_few = others.count_ones() <= FEW_MISSING_ROWS;
        for at in (0..words).step_by(lanes) {
            let mut seen = Seen::new(kernel);
            for_two_or_more(
                rows,
                #[inline(always)]
                |row| seen.add(kernel.load(&self.lines[row * words + at..])),
            );
            let left = kernel.load(&parent[words + at..]);
            // The child is not canonical if it gains a column that its parent has passed.
            refused |= seen.always & !(kernel.load(&parent[at..]) | left);
            let grandchildren = seen.twice & !seen.always & left;
            all_grandchildren |= grandchildren;
            seen.always.store(&mut child[at..]);
            grandchildren.store(&mut child[words + at..]);
            if is_few {
                // A sibling without one of the other rows lies within this child, and so must fail.
                let mut elsewhere = kernel.splat(0);
                bits::for_each(
                    &[others],
                    #[inline(always)]
                    |row| elsewhere |= kernel.load(&self.lines[row * words + at..]),
                );
                (left & elsewhere).store(&mut parent[words + at..]);
            }
        }
        if !is_few {
            parent[words + place / 64] &= !(1 << (place % 64));
        }
        if refused.is_zero() {
            let word = if all_grandchildren.is_zero() { words } else { place / 64 };
            self.levels.push(Level { rows, word });
        }
        refused.is_zero()
    }

    /// Skips what lies below the concept at hand.
    pub fn prune(&mut self) {
        self.levels.last_mut().into_iter().for_each(|level| level.word = self.words);
    }

    #[inline(always)]
    pub fn for_each_row(&self, mut visit: impl FnMut(u32)) {
        bits::for_each(&[self.levels[self.levels.len() - 1].rows], |row| visit(self.rows[row]));
    }

    #[inline(always)]
    pub fn copy_columns(&self, columns: &mut Vec<u32>) {
        self.intent.clone_into(columns);
        self.for_each_in(2 * self.levels.len() - 2, |column| columns.push(column));
    }

    pub fn for_each_child(&self, visit: impl FnMut(u32)) {
        self.for_each_in(2 * self.levels.len() - 1, visit);
    }

    /// Visits the columns in bitset number `set` of `sets`.
    #[inline(always)]
    fn for_each_in(&self, set: usize, mut visit: impl FnMut(u32)) {
        bits::for_each(&self.sets[set * self.words..][..self.words], |place| {
            visit(self.columns[place])
        });
    }
}

/// Visits the members of a set that has at least two. Most have just two, which then take no branch
/// that is hard to predict.
#[inline(always)]
fn for_two_or_more(mut set: u64, mut visit: impl FnMut(usize)) {
    for _ in 0..2 {
        visit(set.trailing_zeros() as usize);
        set &= set - 1;
    }
    bits::for_each(&[set], visit);
}
