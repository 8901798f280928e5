//! What the forms of a node tell each other about its children.

/// A column that can be added to a node, and how many of the node's rows have it.
#[derive(Clone, Copy)]
pub struct Child {
    pub column: u32,
    /// Zero in a selection, which does not count it.
    pub support: u32,
}

/// A column that some of a node's rows have, before it becomes a child or a guard.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub support: u32,
    pub column: u32,
    /// Which of the bitsets at hand has its rows.
    pub place: u32,
}

impl Candidate {
    /// Orders by support and then by column, in one comparison.
    #[inline(always)]
    pub fn rarest_first(&self) -> u64 {
        u64::from(self.support) << 32 | u64::from(self.column)
    }
}

/// The outcome of trying to enter a child.
pub struct Attempt {
    /// False if the child fails the canonicity test, so that another path leads to it.
    pub is_entered: bool,
    pub work: usize,
}

impl Attempt {
    #[inline(always)]
    pub fn entered(work: usize) -> Self {
        Self { is_entered: true, work }
    }

    #[inline(always)]
    pub fn refused(work: usize) -> Self {
        Self { is_entered: false, work }
    }
}
