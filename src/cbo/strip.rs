//! All concepts below a sparse node of at most 64 rows, where nearly all of them are.
//!
//! Each column is a word of rows, and each row a bitset of columns. One pass over a child's few
//! rows gives its closure, its canonicity and its own children, however many columns there are.

use std::ops::Range;

use super::reduced::Run;
use super::source::{self, Seen, Source};
use crate::bits::{self, Buffer, Kernel, Squeeze, Words};

/// A child that lacks at most so many rows is worth comparing with its siblings.
const FEW_ROWS: u32 = if cfg!(test) { 1 } else { 4 };

#[derive(Default)]
pub struct Strip {
    /// The context's numbers.
    rows: Vec<u32>,
    /// What the top concept has, and the other columns: the guards, and then the open ones.
    intent: Vec<u32>,
    columns: Vec<u32>,
    /// The rows of each open column.
    masks: Vec<u64>,
    /// The columns of each row, in whole vectors; none if the top has no child.
    lines: Buffer,
    words: usize,
    /// The rows of each concept down to the one at hand, and its first word with a child left.
    levels: Vec<(u64, usize)>,
    /// For each level its closure, and then the children that it has left.
    sets: Buffer,
    /// By column, and zero between nodes.
    tallies: Vec<u64>,
    shared: Vec<u32>,
    run: Run,
    squeeze: Squeeze,
}

impl Strip {
    pub const MOST_ROWS: usize = if cfg!(test) { 6 } else { 64 };

    pub fn is_active(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn leave(&mut self) {
        self.levels.clear();
    }

    /// As `Frame::enter_from_lists`.
    #[inline(always)]
    pub fn enter(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
    ) -> (bool, usize) {
        let (open, work) = if source.words > 0 {
            self.read_bitsets(kernel, source, added as usize, rows)
        } else {
            self.read_lists(kernel.lanes(), source, added, rows)
        };
        let Some(open) = open else { return (false, work) };
        source.copy_rows(rows, &mut self.rows);
        // Each level has fewer rows than the one above it.
        let sets = self.sets.resize(2 * self.words * rows.len());
        for word in 0..self.words {
            let from =
                |place: usize| u64::MAX.unbounded_shl(place.saturating_sub(64 * word) as u32);
            (sets[word], sets[self.words + word]) = (0, from(open.start) & !from(open.end));
        }
        self.levels.push((u64::MAX >> (64 - rows.len()), open.start / 64));
        (true, work)
    }

    /// Returns the places of the open columns, unless another path leads here, and the work.
    #[inline(always)]
    fn read_bitsets<K: Kernel>(
        &mut self,
        kernel: K,
        source: &Source,
        added: usize,
        rows: &[u32],
    ) -> (Option<Range<usize>>, usize) {
        let (words, lanes) = (source.words, K::Words::LEN);
        let (gained, shared) = self.sets.resize(2 * words).split_at_mut(words);
        let work = 32 + words * rows.len();
        let Some(guards) = source.close(kernel, (added, rows), (gained, shared), &mut self.intent)
        else {
            return (None, work);
        };
        self.squeeze.prepare(shared);
        let width = self.squeeze.bits();
        self.words =
            if guards == width { 0 } else { bits::words_for(width).next_multiple_of(lanes) };
        if self.words == 0 {
            return (Some(0..0), work);
        }
        self.columns.resize(guards, 0);
        source::for_each_after(shared, added, |column| self.columns.push(source.column(column)));
        let lines = self.lines.resize(rows.len() * self.words);
        for (line, &row) in lines.chunks_exact_mut(self.words).zip(rows) {
            self.squeeze.write(kernel, [&source.lines[row as usize * words..][..words]], [line]);
        }
        self.masks.resize(self.masks.len().max(width + lanes), 0);
        let (one, offsets) = (kernel.splat(1), kernel.load(&[0, 1, 2, 3, 4, 5, 6, 7]));
        for place in (guards - guards % lanes..width).step_by(lanes) {
            let (mut masks, shifts) = (kernel.splat(0), offsets + kernel.splat(place as u64 % 64));
            for line in lines.chunks_exact(self.words).rev() {
                masks = masks + masks + (kernel.splat(line[place / 64]) >> shifts & one);
            }
            masks.store(&mut self.masks[place..]);
        }
        (Some(guards..width), 4 * work + width)
    }

    /// As [`Self::read_bitsets`].
    #[inline(always)]
    fn read_lists(
        &mut self,
        lanes: usize,
        source: &Source,
        added: u32,
        rows: &[u32],
    ) -> (Option<Range<usize>>, usize) {
        if self.tallies.len() < source.width {
            self.tallies.resize(source.width, 0);
            self.shared.resize(source.width + 1, 0);
        }
        let (tallies, shared) = (&mut self.tallies[..], &mut self.shared[..]);
        self.run.gather(source.entries, rows);
        let mut width = 0;
        for (row, column) in self.run.cells() {
            let tally = tallies[column];
            tallies[column] = tally | 1 << row;
            shared[width] = column as u32;
            width += usize::from(tally.is_power_of_two());
        }
        let all = u64::MAX >> (64 - rows.len());
        self.columns.resize(width, 0);
        self.masks.resize(width, 0);
        source.intent.clone_into(&mut self.intent);
        // Guards fill from the front and open columns from the back; the gap stays unused.
        let (mut guards, mut open, mut is_canonical) = (0, width, true);
        for &column in &shared[..width] {
            let (mask, is_guard) = (tallies[column as usize], column < added);
            if mask == all {
                is_canonical &= !is_guard;
                self.intent.push(source.column(column));
                continue;
            }
            open -= usize::from(!is_guard);
            let place = if is_guard { guards } else { open };
            guards += usize::from(is_guard);
            (self.columns[place], self.masks[place]) = (source.column(column), mask);
        }
        self.run.columns().iter().for_each(|&column| tallies[column as usize] = 0);
        self.words = if open == width { 0 } else { bits::words_for(width).next_multiple_of(lanes) };
        if is_canonical && self.words > 0 {
            let (lines, words) = (self.lines.resize(rows.len() * self.words), self.words);
            lines.fill(0);
            for place in (0..guards).chain(open..width) {
                let (word, bit) = (place / 64, 1 << (place % 64));
                for_two_or_more(self.masks[place], |row| lines[row * words + word] |= bit);
            }
        }
        (is_canonical.then_some(open..width), 3 * self.run.columns().len() + 8 * width)
    }

    /// Tries the next child, and says whether it is now the concept at hand. Leaves at the end.
    #[inline(always)]
    pub fn step<K: Kernel>(&mut self, kernel: K) -> bool {
        let (words, lanes) = (self.words, K::Words::LEN);
        let (depth, parent_rows, place) = loop {
            let depth = self.levels.len();
            let Some((rows, word)) = self.levels.last_mut() else { return false };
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
        let (parent, own) = self.sets[(2 * depth - 2) * words..].split_at_mut(2 * words);
        let [mut refused, mut children] = [kernel.splat(0); 2];
        let others = parent_rows & !rows;
        let is_few = others.count_ones() <= FEW_ROWS;
        for at in (0..words).step_by(lanes) {
            let mut seen = Seen::new(kernel);
            for_two_or_more(
                rows,
                #[inline(always)]
                |row| seen.add(kernel.load(&self.lines[row * words + at..])),
            );
            let left = kernel.load(&parent[words + at..]);
            refused |= seen.always & !(kernel.load(&parent[at..]) | left);
            let own_children = seen.twice & !seen.always & left;
            children |= own_children;
            seen.always.store(&mut own[at..]);
            own_children.store(&mut own[words + at..]);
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
            self.levels.push((rows, if children.is_zero() { words } else { place / 64 }));
        }
        refused.is_zero()
    }

    /// Skips what lies below the concept at hand.
    pub fn prune(&mut self) {
        self.levels.last_mut().into_iter().for_each(|level| level.1 = self.words);
    }

    #[inline(always)]
    pub fn for_each_row(&self, mut visit: impl FnMut(u32)) {
        bits::for_each(&[self.levels[self.levels.len() - 1].0], |row| visit(self.rows[row]));
    }

    #[inline(always)]
    pub fn copy_columns(&self, columns: &mut Vec<u32>) {
        self.intent.clone_into(columns);
        self.for_each_in(2 * self.levels.len() - 2, |column| columns.push(column));
    }

    pub fn for_each_child(&self, visit: impl FnMut(u32)) {
        self.for_each_in(2 * self.levels.len() - 1, visit);
    }

    #[inline(always)]
    fn for_each_in(&self, set: usize, mut visit: impl FnMut(u32)) {
        bits::for_each(&self.sets[set * self.words..][..self.words], |place| {
            visit(self.columns[place])
        });
    }
}

/// Most sets have just two members, which then take no branch that is hard to predict.
#[inline(always)]
fn for_two_or_more(mut set: u64, mut visit: impl FnMut(usize)) {
    for _ in 0..2 {
        visit(set.trailing_zeros() as usize);
        set &= set - 1;
    }
    bits::for_each(&[set], visit);
}
