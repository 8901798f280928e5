//! A sparse node with many rows but few children, which only selects among an ancestor's rows.
//!
//! A copy of its own would hold little but guards, and the bitsets of the ancestor test those at
//! a small part of the cost.

use super::source::{self, Source};
use super::tuning::{DENSE_SELECTION_CHILDREN, SELECTION_CHILDREN, SELECTION_TRIAL_COLUMNS};
use crate::bits::{self, Buffer, Kernel};
use crate::support::lists;

/// The rows and the children of such a node, in the ancestor's numbering.
#[derive(Default)]
pub struct Selection {
    /// The depth of the ancestor's frame.
    pub ancestor: usize,
    rows: Vec<u32>,
    pub children: Vec<u32>,
    /// Two bitsets: the node's columns, and then those that several of its rows have.
    sets: Buffer,
}

impl Selection {
    /// Whether the child of `source` for the column `added` is worth trying.
    pub fn may_suit(source: &Source, added: u32) -> bool {
        source.words > 0 && source.width - added as usize <= SELECTION_TRIAL_COLUMNS
    }

    /// Becomes that child, which has these `rows`, unless another path leads to it. Writes its
    /// `intent`, and returns whether it is better off without a copy.
    #[inline(always)]
    pub fn enter(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        added: u32,
        rows: &[u32],
        intent: &mut Vec<u32>,
    ) -> Option<bool> {
        let added = added as usize;
        let (intent_bits, shared) = self.sets.resize(2 * source.words).split_at_mut(source.words);
        let guards = source.close(kernel, added, rows, intent_bits, shared, intent)?;
        self.children.clear();
        source::for_each_after(shared, added, |column| self.children.push(column));
        // Its rows are taken to be as long as the source's.
        let (entries, children) = (source.entries, self.children.len());
        let is_dense = source::is_dense(entries.items.len(), entries.len(), guards + children);
        let suits =
            children <= if is_dense { DENSE_SELECTION_CHILDREN } else { SELECTION_CHILDREN };
        if suits {
            bits::unite(intent_bits, source.intent_bits);
            rows.clone_into(&mut self.rows);
        }
        Some(suits)
    }

    /// Returns the `ancestor`'s lists as this node's source, the column of child `index`, and its
    /// rows, which are written to `rows`.
    #[inline(always)]
    pub fn child<'a>(
        &'a self,
        ancestor: Source<'a>,
        intent: &'a [u32],
        index: usize,
        rows: &'a mut Vec<u32>,
    ) -> (Source<'a>, u32, &'a [u32]) {
        let (added, words) = (self.children[index], ancestor.words);
        let lines = &ancestor.lines[added as usize / 64..];
        self.rows.clone_into(rows);
        lists::keep(rows, |row| lines[row as usize * words] >> (added % 64) & 1 == 1);
        (Source { intent, intent_bits: &self.sets[..words], ..ancestor }, added, rows)
    }
}
