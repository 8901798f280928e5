//! Keeping the methods that list concepts within a memory limit.

use super::require;
use super::system::available;
use crate::support::error::{Error, Result};

/// Without a limit from the caller, this part of the available memory may be used.
const DEFAULT_PART: usize = 2;
/// A vector grows by this part, and by at least so many bytes. Doubling would leave much unused.
const GROWTH_PART: usize = 4;
const LEAST_GROWTH_BYTES: usize = 16;

/// The bytes that a method may use, and those that it has been charged for.
pub struct Budget {
    pub limit: usize,
    used: usize,
}

impl Budget {
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit: limit.unwrap_or_else(|| available() / DEFAULT_PART), used: 0 }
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

    /// Makes room for `more` items, and charges for it.
    #[inline]
    pub fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize) -> Result<()> {
        if items.capacity() - items.len() >= more {
            return Ok(());
        }
        let capacity =
            items.len() + more + items.len() / GROWTH_PART + LEAST_GROWTH_BYTES / size_of::<T>();
        self.charge((capacity - items.capacity()) * size_of::<T>())?;
        require(capacity * size_of::<T>(), "the concepts")?;
        items.try_reserve_exact(capacity - items.len()).map_err(|_| self.exceeded())
    }

    pub fn exceeded(&self) -> Error {
        Error::MemoryLimit { limit: self.limit }
    }
}
