//! Numbering the distinct values of cells in the order of their first appearance.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::codes::push;
use crate::support::error::{Error, Result};
use crate::support::memory;

const PURPOSE: &str = "the distinct values of the file";
/// Codes become indices of 32 bits with a sign.
const MOST_VALUES: usize = i32::MAX as usize;
/// The blank and each ASCII character.
const N_TINY: usize = 129;

#[derive(Clone, Copy)]
struct Entry {
    start: usize,
    length: u32,
    code: u32,
}

impl Entry {
    #[inline(always)]
    fn of<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.start..][..self.length as usize]
    }
}

pub struct Dictionary {
    /// All values, one after another.
    text: Vec<u8>,
    ends: Vec<usize>,
    entries: HashTable<Entry>,
    /// The codes of the values of at most one byte, which fill a cross table.
    tiny: [Option<u32>; N_TINY],
    /// A sorted column repeats its last value.
    latest: Option<Entry>,
}

impl Default for Dictionary {
    fn default() -> Self {
        let entries = HashTable::new();
        Self { text: Vec::new(), ends: Vec::new(), entries, tiny: [None; N_TINY], latest: None }
    }
}

impl Dictionary {
    /// The code of a value, which is added if it is new.
    #[inline(always)]
    pub fn code(&mut self, value: &str) -> Result<u32> {
        let place = match *value.as_bytes() {
            [] => N_TINY - 1,
            [byte] => byte.into(),
            _ => return self.look_up(value.as_bytes()),
        };
        if let Some(code) = self.tiny[place] {
            return Ok(code);
        }
        let code = self.look_up(value.as_bytes())?;
        Ok(*self.tiny[place].insert(code))
    }

    /// The code of a value that has been added.
    pub fn find(&self, value: &str) -> Option<u32> {
        self.entry(value.as_bytes()).map(|entry| entry.code)
    }

    pub fn values(&self) -> impl Iterator<Item = &[u8]> {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.text[start..end])
    }

    fn look_up(&mut self, value: &[u8]) -> Result<u32> {
        if let Some(latest) = self.latest.filter(|latest| latest.of(&self.text) == value) {
            return Ok(latest.code);
        }
        let entry = match self.entry(value) {
            Some(entry) => entry,
            None => self.add(value)?,
        };
        Ok(self.latest.insert(entry).code)
    }

    #[inline(always)]
    fn entry(&self, value: &[u8]) -> Option<Entry> {
        self.entries.find(xxh3_64(value), |entry| entry.of(&self.text) == value).copied()
    }

    #[cold]
    fn add(&mut self, value: &[u8]) -> Result<Entry> {
        let length = u32::try_from(value.len()).ok().filter(|_| self.ends.len() < MOST_VALUES);
        let length = length.ok_or_else(|| {
            Error::Input("it has over 2 billion names, or a cell of over 4 GB; split it".into())
        })?;
        let entry = Entry { start: self.text.len(), length, code: self.ends.len() as u32 };
        memory::reserve(&mut self.text, value.len(), PURPOSE)?;
        self.text.extend_from_slice(value);
        push(&mut self.ends, self.text.len())?;
        let hash = |entry: &Entry| xxh3_64(entry.of(&self.text));
        if self.entries.len() == self.entries.capacity() {
            let bytes = 2 * self.entries.allocation_size();
            memory::require(bytes, PURPOSE)?;
            let refused = |_| Error::OutOfMemory { bytes, purpose: PURPOSE };
            self.entries.try_reserve(1, hash).map_err(refused)?;
        }
        self.entries.insert_unique(hash(&entry), entry, hash);
        Ok(entry)
    }
}
