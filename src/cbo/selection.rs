//! A sparse node with many rows but few children, which only selects among an ancestor's rows.
//!
//! A copy of its own would hold little but guards, and the bitsets of the ancestor test those at
//! a small part of the cost.

use super::source::{self, Source};
use crate::bits::{self, Buffer, Kernel};
use crate::support::lists;

/// Each child takes a pass over the rows. A dense node has bitsets as a better choice.
const MOST_CHILDREN: usize = if cfg!(test) { 3 } else { 32 };
const MOST_CHILDREN_IF_DENSE: usize = if cfg!(test) { 2 } else { 4 };

#[derive(Default)]
pub struct Selection {
    /// The depth of the ancestor, in whose numbers all else is.
    pub ancestor: usize,
    rows: Vec<u32>,
    pub children: Vec<u32>,
    /// Its own columns, and then those that several of its rows have.
    sets: Buffer,
}

impl Selection {
    /// Whether the child of `source` for the column `added` is worth trying.
    pub fn may_suit(source: &Source, added: u32) -> bool {
        source.words > 0 && source.width - added as usize <= 4 * MOST_CHILDREN
    }

    /// Becomes that child, which has these `rows`, unless another path leads to it. Writes its
    /// `intent`, and returns whether it is better off without a copy.
    #[inline(always)]
    pub fn enter(
        &mut self,
        kernel: impl Kernel,
        source: &Source,
        (added, rows): (u32, &[u32]),
        intent: &mut Vec<u32>,
    ) -> Option<bool> {
        let added = added as usize;
        let (owned, shared) = self.sets.resize(2 * source.words).split_at_mut(source.words);
        let guards = source.close(kernel, (added, rows), (owned, shared), intent)?;
        self.children.clear();
        source::for_each_after(shared, added, |column| self.children.push(column));
        // Its rows are taken to be as long as the source's.
        let (entries, children) = (source.entries, self.children.len());
        let is_dense = source::is_dense(entries.items.len(), entries.len(), guards + children);
        let suits = children <= if is_dense { MOST_CHILDREN_IF_DENSE } else { MOST_CHILDREN };
        if suits {
            bits::unite(owned, source.owned);
            rows.clone_into(&mut self.rows);
        }
        Some(suits)
    }

    /// The `ancestor`'s lists as this node's; and the column and the `rows` of a child.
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
        (Source { intent, owned: &self.sets[..words], ..ancestor }, added, rows)
    }
}
