//! All concepts below a dense node with short columns or few children. Most are found here.
//!
//! Nothing is projected or copied on the way down: the columns, the guards and the children of all
//! levels lie on stacks, and a child meets the guards a vector at a time.

use super::child::Child;
use super::frame::Frame;
use super::tuning::{
    FEW_CHILDREN, INSERTION_SORT_CHILDREN, LONG_COLUMN_WORDS, SHORT_COLUMN_WORDS, work,
};
use crate::bits::{self, Buffer, Kernel, Words};

/// The walk below one table node, its *top*, on bitsets over the top's rows.
#[derive(Default)]
pub struct DenseSubtree {
    /// The context's number for each of the top's listed rows. Further rows weigh one.
    rows: Vec<u32>,
    words: usize,
    /// Starts with the `width` columns of the concept at hand.
    intent: Vec<u32>,
    width: usize,
    /// The rows that each guard lacks, word by word: a vector holds one word of several guards.
    guards: Buffer,
    /// The children of all levels, and their rows.
    children: Vec<StackedChild>,
    masks: Vec<u64>,
    /// The concept at hand.
    concept: StackedChild,
    /// The concepts on the path that have a child left.
    levels: Vec<Level>,
    /// Whether the last level is that of the concept at hand.
    has_children: bool,
    is_active: bool,
}

/// A child whose rows lie on the stack of masks.
#[derive(Clone, Copy, Default)]
struct StackedChild {
    column: u32,
    /// Zero once an equal sibling has taken it.
    support: u32,
    /// Where its rows are in `masks`.
    start: usize,
}

/// A concept whose children are being walked.
#[derive(Clone, Copy)]
struct Level {
    /// Its children that are left are `next..end`, rarest first.
    next: usize,
    end: usize,
    /// Where the children of the next level may start.
    free: usize,
    /// Where the rows of the child last walked start. It is not among the guards yet.
    passed: Option<usize>,
    /// How many guards and how many columns it has.
    guards: usize,
    width: usize,
}

impl DenseSubtree {
    /// Whether it beats projecting each child of a table node onto that child's rows.
    pub fn suits(top: &Frame) -> bool {
        (1..=SHORT_COLUMN_WORDS).contains(&top.words)
            || (1..=LONG_COLUMN_WORDS).contains(&top.words) && top.children.len() <= FEW_CHILDREN
    }

    pub fn is_active(&self) -> bool {
        self.is_active
    }

    pub fn leave(&mut self) {
        self.levels.clear();
        self.is_active = false;
    }

    /// Takes over the children of a table node.
    #[inline(always)]
    pub fn enter(&mut self, kernel: impl Kernel, top: &Frame) {
        let (end, words, width) = (top.children.len(), top.words, top.intent.len());
        let guards = top.guards.len() / words;
        top.rows.clone_into(&mut self.rows);
        top.intent.clone_into(&mut self.intent);
        self.intent.resize(width + end + 1, 0);
        // A column is a guard at most once, and the last vector is read whole.
        self.guards.resize((guards + end + kernel.lanes()) * words);
        for (place, rows) in top.guards.chunks_exact(words).enumerate() {
            set_guard(kernel.lanes(), &mut self.guards, place, rows);
        }
        self.words = words;
        self.make_room(end);
        self.masks[..end * words].copy_from_slice(&top.masks);
        for (index, &Child { column, support }) in top.children.iter().enumerate() {
            self.children[index] = StackedChild { column, support, start: index * words };
        }
        self.levels.push(Level { next: 0, end, free: end, passed: None, guards, width });
        self.is_active = true;
    }

    #[inline(always)]
    fn make_room(&mut self, children: usize) {
        if self.children.len() < children {
            self.children.resize(2 * children, StackedChild::default());
        }
        if self.masks.len() < children * self.words {
            self.masks.resize(2 * children * self.words, 0);
        }
    }

    /// Moves to the next concept, or leaves at the end.
    #[inline(always)]
    pub fn step(&mut self, kernel: impl Kernel, work: &mut u64) -> bool {
        let Some(level) = self.levels.pop() else {
            self.is_active = false;
            return false;
        };
        let per_word = work::SIBLING_WORD + level.guards / work::GUARDS_PER_UNIT;
        *work += ((level.end - level.next) * self.words * per_word) as u64;
        // A constant width turns the loops over words into straight code.
        match self.words {
            1 => self.descend(kernel, 1, level),
            2 => self.descend(kernel, 2, level),
            3 => self.descend(kernel, 3, level),
            4 => self.descend(kernel, 4, level),
            words => self.descend(kernel, words, level),
        }
        true
    }

    /// Makes the next child of `level` the concept at hand, and stacks its children.
    #[inline(always)]
    fn descend(&mut self, kernel: impl Kernel, words: usize, level: Level) {
        let Level { mut next, end, free, passed, mut guards, mut width } = level;
        if let Some(start) = passed {
            set_guard(kernel.lanes(), &mut self.guards, guards, &self.masks[start..][..words]);
            guards += 1;
        }
        self.make_room(free + end - next);
        let (siblings, children) = self.children.split_at_mut(free);
        let (masks, child_masks) = self.masks.split_at_mut(free * words);
        let (concept, intent) = (siblings[next], &mut self.intent[..]);
        let (rows, mut kept) = (&masks[concept.start..][..words], 0);
        // A sibling with all the rows joins the intent, and one with several becomes a child. Each
        // is written as both and kept by adding a truth value, so the loop is branch-free.
        for sibling in &mut siblings[next..end] {
            let (common, mut support) = (&mut child_masks[kept * words..][..words], 0);
            for ((common, a), b) in
                common.iter_mut().zip(rows).zip(&masks[sibling.start..][..words])
            {
                *common = a & b;
                support += common.count_ones();
            }
            let (column, closes) = (sibling.column, support == concept.support);
            (intent[width], children[kept]) =
                (column, StackedChild { column, support, start: (free + kept) * words });
            width += usize::from(closes);
            kept += usize::from(!closes & (support > 1));
            sibling.support *= u32::from(support != sibling.support || !closes);
        }
        // The canonicity test drops the children that a guard contains, again without a branch.
        let mut adopted = 0;
        for index in 0..kept {
            children[adopted] = children[index];
            let rows = &child_masks[index * words..][..words];
            adopted += usize::from(!is_guarded(kernel, rows, &self.guards, guards));
        }
        sort(&mut children[..adopted]);
        while next < end && siblings[next].support == 0 {
            next += 1;
        }
        if next < end {
            self.levels.push(Level { next, passed: Some(concept.start), guards, ..level });
        }
        if adopted > 0 {
            let (end, passed) = (free + adopted, None);
            self.levels.push(Level { next: free, end, free: free + kept, passed, guards, width });
        }
        (self.concept, self.width, self.has_children) = (concept, width, adopted > 0);
    }

    /// Skips what lies below the concept at hand.
    pub fn prune(&mut self) {
        if std::mem::take(&mut self.has_children) {
            self.levels.pop();
        }
    }

    /// Visits the listed rows of the concept at hand. Returns how many more it has, which weigh
    /// one.
    #[inline(always)]
    pub fn for_each_row(&self, mut visit: impl FnMut(u32)) -> u32 {
        let (rows, mut left) =
            (&self.masks[self.concept.start..][..self.words], self.concept.support);
        bits::for_each_below(rows, self.rows.len(), |row| {
            left -= 1;
            visit(self.rows[row]);
        });
        left
    }

    #[inline(always)]
    pub fn columns(&self) -> &[u32] {
        &self.intent[..self.width]
    }

    pub fn for_each_child(&self, mut visit: impl FnMut(u32)) {
        if let Some(level) = self.levels.last().filter(|_| self.has_children) {
            self.children[level.next..level.end].iter().for_each(|child| visit(child.column));
        }
    }
}

/// Makes the column with these `rows` guard number `place`.
#[inline(always)]
fn set_guard(lanes: usize, guards: &mut [u64], place: usize, rows: &[u64]) {
    let group = &mut guards[(place - place % lanes) * rows.len()..][..lanes * rows.len()];
    for (word, rows) in rows.iter().enumerate() {
        group[word * lanes + place % lanes] = !rows;
    }
}

/// Whether one of the first `count` guards lacks none of `rows`.
#[inline(always)]
fn is_guarded<K: Kernel>(kernel: K, rows: &[u64], guards: &[u64], count: usize) -> bool {
    let (lanes, mut hits) = (K::Words::LEN, 0);
    for first in (0..count).step_by(lanes) {
        let (group, mut lacked) =
            (&guards[first * rows.len()..][..lanes * rows.len()], kernel.splat(0));
        for (word, &rows) in rows.iter().enumerate() {
            lacked |= kernel.load(&group[word * lanes..]) & kernel.splat(rows);
        }
        hits |= lacked.zero_lanes() & ((1 << (count - first).min(lanes)) - 1);
    }
    hits != 0
}

/// Sorts by rising support. Mostly the children are few, and nearly in order from the level above.
#[inline(always)]
fn sort(children: &mut [StackedChild]) {
    if children.len() > INSERTION_SORT_CHILDREN {
        return children.sort_unstable_by_key(|child| child.support);
    }
    for index in 1..children.len() {
        let (child, mut place) = (children[index], index);
        while place > 0 && children[place - 1].support > child.support {
            children[place] = children[place - 1];
            place -= 1;
        }
        children[place] = child;
    }
}
