//! The rows that a sparse node's children are made from.

use super::tuning::DENSE_CELLS_PER_ONE;
use crate::bits::{self, Kernel, Words};
use crate::context::merge::Context;
use crate::support::lists::Lists;

/// Row lists whose columns are numbered so that a child may not gain one before its added column.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The columns of each row, all below `width`.
    pub entries: &'a Lists,
    pub width: usize,
    /// The same rows as bitsets of so many `words`, unless that is zero.
    pub lines: &'a [u64],
    pub words: usize,
    /// The node's columns, in the context's numbering.
    pub intent: &'a [u32],
    /// Those of them that the entries still have, as a bitset. Only a selection has any.
    pub intent_bits: &'a [u64],
    /// The context's number for each row and each column; empty if they are the same.
    pub rows: &'a [u32],
    pub columns: &'a [u32],
}

impl<'a> Source<'a> {
    /// The whole matrix, as the source of a branch's first node.
    pub fn whole(context: &'a Context) -> Self {
        Self {
            entries: &context.rows,
            width: context.columns.len(),
            lines: &[],
            words: 0,
            intent: &[],
            intent_bits: &[],
            rows: &[],
            columns: &[],
        }
    }

    #[inline(always)]
    pub fn row(&self, row: u32) -> u32 {
        self.rows.get(row as usize).copied().unwrap_or(row)
    }

    /// Replaces `target` by the context's numbers for `rows`.
    #[inline(always)]
    pub fn copy_rows(&self, rows: &[u32], target: &mut Vec<u32>) {
        target.clear();
        target.extend(rows.iter().map(|&row| self.row(row)));
    }

    #[inline(always)]
    pub fn column(&self, column: u32) -> u32 {
        self.columns.get(column as usize).copied().unwrap_or(column)
    }

    #[inline(always)]
    pub fn is_in_intent(&self, column: u32) -> bool {
        !self.intent_bits.is_empty() && bits::get(self.intent_bits, column as usize)
    }

    /// Finds on the bitsets the columns that the child for `added` has `gained`, and those that
    /// only some of its `rows` have `shared`, and writes its `intent`. Returns the number of shared
    /// columns before `added`, unless another path leads to the child.
    #[inline(always)]
    pub fn close<K: Kernel>(
        &self,
        kernel: K,
        added: usize,
        rows: &[u32],
        gained: &mut [u64],
        shared: &mut [u64],
        intent: &mut Vec<u32>,
    ) -> Option<usize> {
        for at in (0..self.words).step_by(K::Words::LEN) {
            let mut seen = Seen::new(kernel);
            for &row in rows {
                seen.add(kernel.load(&self.lines[row as usize * self.words + at..]));
            }
            (seen.twice & !seen.always).store(&mut shared[at..]);
            if !self.intent_bits.is_empty() {
                seen.always &= !kernel.load(&self.intent_bits[at..]);
            }
            seen.always.store(&mut gained[at..]);
        }
        let (word, earlier) = (added / 64, (1u64 << (added % 64)) - 1);
        if gained[..word].iter().fold(gained[word] & earlier, |any, word| any | word) != 0 {
            return None;
        }
        self.intent.clone_into(intent);
        bits::for_each(&gained[word..], |column| {
            intent.push(self.column((64 * word + column) as u32))
        });
        Some(bits::count(&shared[..word]) + (shared[word] & earlier).count_ones() as usize)
    }
}

/// Whether bitsets beat lists on so many entries in so many cells.
pub fn is_dense(entries: usize, rows: usize, columns: usize) -> bool {
    DENSE_CELLS_PER_ONE * entries >= rows * columns
}

/// Visits the members of `set` after `first`.
#[inline(always)]
pub fn for_each_after(set: &[u64], first: usize, mut visit: impl FnMut(u32)) {
    let mut later = !1 << (first % 64);
    for (word, &members) in set.iter().enumerate().skip(first / 64) {
        bits::for_each(&[members & later], |bit| visit((64 * word + bit) as u32));
        later = u64::MAX;
    }
}

/// The columns that some rows have once or more, twice or more, and always.
pub struct Seen<V> {
    once: V,
    pub twice: V,
    pub always: V,
}

impl<V: Words> Seen<V> {
    #[inline(always)]
    pub fn new(kernel: impl Kernel<Words = V>) -> Self {
        Self { once: kernel.splat(0), twice: kernel.splat(0), always: kernel.splat(u64::MAX) }
    }

    #[inline(always)]
    pub fn add(&mut self, line: V) {
        self.twice |= self.once & line;
        (self.once, self.always) = (self.once | line, self.always & line);
    }
}
