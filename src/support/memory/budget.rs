//! Keeping the methods that list concepts within a memory limit.

use super::require;
use super::system::available;
use crate::support::error::{Error, Result};

pub struct Budget {
    pub limit: usize,
    used: usize,
}

impl Budget {
    /// Without a limit, half of what is available.
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit: limit.unwrap_or_else(|| available() / 2), used: 0 }
    }

    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.used += bytes;
        if self.used > self.limit { Err(self.exceeded()) } else { Ok(()) }
    }

    pub fn refund(&mut self, bytes: usize) {
        self.used -= bytes;
    }

    /// Makes room for `more` items, growing by a quarter so that little lies unused.
    #[inline]
    pub fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize) -> Result<()> {
        if items.capacity() - items.len() >= more {
            return Ok(());
        }
        let capacity = items.len() + more + items.len() / 4 + 16 / size_of::<T>();
        self.charge((capacity - items.capacity()) * size_of::<T>())?;
        require(capacity * size_of::<T>(), "the concepts")?;
        items.try_reserve_exact(capacity - items.len()).map_err(|_| self.exceeded())
    }

    pub fn exceeded(&self) -> Error {
        Error::MemoryLimit { limit: self.limit }
    }
}
