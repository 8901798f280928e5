//! All concepts below a sparse node of at most 64 rows, where nearly all of them are.
//!
//! Each column is a word of rows, and each row a bitset of columns. One pass over a child's few
//! rows gives its closure, its canonicity and its own children, however many columns there are.

use std::array::from_fn;

use super::reduced::Source;
use crate::bits::{self, Block, below};

#[derive(Default)]
pub struct Strip {
    /// The context's numbers.
    rows: Vec<u32>,
    /// What the top concept has, and the other columns: the guards, and then the open ones.
    intent: Vec<u32>,
    columns: Vec<u32>,
    masks: Vec<u64>,
    blocks: usize,
    /// The columns of each row.
    lines: Vec<Block>,
    /// The rows of each concept down to the one at hand, and its first word with a child left.
    levels: Vec<(u64, usize)>,
    /// For each level its closure, and then the children that it has left.
    sets: Vec<Block>,
    /// By column, and zero between nodes.
    tallies: Vec<u64>,
    shared: Vec<u32>,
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
    pub fn enter(&mut self, source: &Source, added: u32, rows: &[u32]) -> (bool, usize) {
        if self.tallies.len() < source.width {
            self.tallies.resize(source.width, 0);
            self.shared.resize(source.width + 1, 0);
        }
        let (tallies, shared) = (&mut self.tallies[..], &mut self.shared[..]);
        let (mut n_shared, mut entries) = (0, 0);
        for (bit, columns) in source.fetch(rows).enumerate() {
            entries += columns.len();
            if bit == 0 {
                columns.iter().for_each(|&column| tallies[column as usize] = 1);
                continue;
            }
            for &column in columns {
                let tally = tallies[column as usize];
                tallies[column as usize] = tally | 1 << bit;
                shared[n_shared] = column;
                n_shared += usize::from(tally.is_power_of_two());
            }
        }
        let all = u64::MAX >> (64 - rows.len());
        self.columns.resize(n_shared, 0);
        self.masks.resize(n_shared, 0);
        source.intent.clone_into(&mut self.intent);
        // Guards fill from the front and open columns from the back; the gap stays unused.
        let (mut guards, mut open, mut is_canonical) = (0, n_shared, true);
        for &column in &shared[..n_shared] {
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
        for &row in rows {
            source.entries[row as usize].iter().for_each(|&column| tallies[column as usize] = 0);
        }
        if is_canonical {
            self.rows.clear();
            self.rows.extend(rows.iter().map(|&row| source.row(row)));
            self.transpose(guards, open);
            self.levels.push((all, open / 64));
        }
        (is_canonical, 3 * entries + 8 * n_shared)
    }

    #[inline(always)]
    fn transpose(&mut self, guards: usize, open: usize) {
        let width = self.masks.len();
        self.blocks = if open == width { 0 } else { width.div_ceil(256) };
        if self.blocks == 0 {
            return;
        }
        self.lines.clear();
        self.lines.resize(self.rows.len() * self.blocks, [0; 4]);
        // Each level has fewer rows than the one above it.
        self.sets.resize(self.sets.len().max(2 * self.blocks * self.rows.len()), [0; 4]);
        self.sets[..self.blocks].fill([0; 4]);
        let (lines, words) = (self.lines.as_flattened_mut(), 4 * self.blocks);
        for place in (0..guards).chain(open..width) {
            let (word, bit) = (place / 64, 1 << (place % 64));
            for_two_or_more(self.masks[place], |row| lines[row * words + word] |= bit);
        }
        for block in 0..self.blocks {
            let (start, end) = (below(open, block), below(width, block));
            self.sets[self.blocks + block] = from_fn(|i| end[i] & !start[i]);
        }
    }

    /// Tries the next child, and says whether it is now the concept at hand. Leaves at the end.
    #[inline(always)]
    pub fn step(&mut self) -> bool {
        let blocks = self.blocks;
        let (depth, rows, place) = loop {
            let depth = self.levels.len();
            let Some((rows, word)) = self.levels.last_mut() else { return false };
            let children = self.sets[(2 * depth - 1) * blocks..][..blocks].as_flattened_mut();
            while children.get(*word) == Some(&0) {
                *word += 1;
            }
            if let Some(left) = children.get_mut(*word) {
                let place = 64 * *word + left.trailing_zeros() as usize;
                *left &= *left - 1;
                break (depth, *rows & self.masks[place], place);
            }
            self.levels.pop();
        };
        let (parent, own) = self.sets[(2 * depth - 2) * blocks..].split_at_mut(2 * blocks);
        let mut has_children = false;
        for block in 0..blocks {
            let (mut all, mut once, mut twice) = ([u64::MAX; 4], [0; 4], [0; 4]);
            for_two_or_more(
                rows,
                #[inline(always)]
                |row| {
                    let line = self.lines[row * blocks + block];
                    all = from_fn(|i| all[i] & line[i]);
                    twice = from_fn(|i| twice[i] | once[i] & line[i]);
                    once = from_fn(|i| once[i] | line[i]);
                },
            );
            let earlier = below(place, block);
            let gained: Block = from_fn(|i| all[i] & !parent[block][i] & earlier[i]);
            if gained != [0; 4] {
                return false;
            }
            let children: Block = from_fn(|i| twice[i] & !all[i] & parent[blocks + block][i]);
            has_children |= children != [0; 4];
            (own[block], own[blocks + block]) = (all, children);
        }
        self.levels.push((rows, if has_children { place / 64 } else { 4 * blocks }));
        true
    }

    /// Skips what lies below the concept at hand.
    pub fn prune(&mut self) {
        self.levels.last_mut().into_iter().for_each(|level| level.1 = 4 * self.blocks);
    }

    #[inline(always)]
    pub fn for_each_row(&self, mut visit: impl FnMut(u32)) {
        bits::for_each(&[self.levels[self.levels.len() - 1].0], |row| visit(self.rows[row]));
    }

    #[inline(always)]
    pub fn for_each_column(&self, mut visit: impl FnMut(u32)) {
        self.intent.iter().for_each(|&column| visit(column));
        self.for_each_in(2 * self.levels.len() - 2, visit);
    }

    pub fn for_each_child(&self, visit: impl FnMut(u32)) {
        self.for_each_in(2 * self.levels.len() - 1, visit);
    }

    #[inline(always)]
    fn for_each_in(&self, set: usize, mut visit: impl FnMut(u32)) {
        let set = self.sets[set * self.blocks..][..self.blocks].as_flattened();
        bits::for_each(set, |place| visit(self.columns[place]));
    }
}

/// Most sets have just two members, which then take no branch that is hard to predict.
#[inline(always)]
fn for_two_or_more(mut set: u64, mut visit: impl FnMut(usize)) {
    let mut next = |set: &mut u64| {
        visit(set.trailing_zeros() as usize);
        *set &= *set - 1;
    };
    next(&mut set);
    next(&mut set);
    while set != 0 {
        next(&mut set);
    }
}
