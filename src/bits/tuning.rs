//! The numbers that decide how bitsets are walked. None of them changes a result.

use crate::tuning::tuned;

/// Sets of up to so many words are taken one word at a time, and longer ones are padded to whole
/// vectors. More would spare short sets the padding, but leave longer ones without vectors.
pub const NARROW: usize = tuned(4, 1);

/// The widest set, in words, for which `by_width!` runs a copy of its body with a constant width.
/// Less would make less code, and send more sets through loops over their words.
pub const MOST_CONSTANT_WORDS: usize = tuned(16, 1);

/// A subset test compares so many words before it may stop. More would take fewer branches, but
/// read further past the first difference.
pub const SUBSET_BLOCK_WORDS: usize = 8;

/// `Counters` carries so many vectors through its planes at once. More would share the loop over
/// the planes more widely, until the carries no longer fit in registers.
pub const CARRY_VECTORS: usize = 4;

/// `Ranks` compares so many keys with one key at once. More would take fewer passes over the keys,
/// but waste more comparisons on the last group. It must divide 256.
pub const RANK_GROUP: usize = 32;

/// `Kernel::list` writes so many members before it looks for the end of a word. More would take
/// fewer branches, but write more places in vain. It must divide 64.
pub const LIST_GROUP: usize = 8;

/// `SubsetWeights` always sweeps over all words of a set of up to so many vectors. More would spare
/// more sets the search for their non-empty words, but count more empty ones.
pub const ALWAYS_SWEPT_VECTORS: usize = 2;

/// How many words a sweep counts in the time that it takes to look up a single non-empty one, on
/// vectors of so many `lanes`. More would make `SubsetWeights` sweep over sparser sets.
#[inline(always)]
pub const fn swept_words_per_lookup(lanes: usize) -> usize {
    2 + lanes / 2
}
