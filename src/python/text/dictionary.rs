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
/// A value of up to so many bytes is all in its key.
const SHORT: usize = 16;

/// Most of a look-up is waiting for memory, so a key spares short values the way to their text.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    /// The bytes of a short value, or the hash of a longer one.
    words: [u64; 2],
    length: u32,
}

impl Key {
    #[inline(always)]
    fn of(value: &[u8]) -> Self {
        // The two ends overlap unless the value fills both, and so hold all of its bytes.
        let words = if value.len() > SHORT {
            [xxh3_64(value), 0]
        } else if let (Some(&first), Some(&last)) = (value.first_chunk::<8>(), value.last_chunk()) {
            [first, last].map(u64::from_le_bytes)
        } else if let (Some(&first), Some(&last)) = (value.first_chunk::<4>(), value.last_chunk()) {
            [first, last].map(|end| u32::from_le_bytes(end).into())
        } else {
            [value.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0]
        };
        Self { words, length: value.len() as u32 }
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        xxh3_64(bytemuck::bytes_of(&self.words)) ^ u64::from(self.length)
    }
}

/// The fields of a key lie flat here, where they leave no gap before the code.
#[derive(Clone, Copy)]
struct Entry {
    words: [u64; 2],
    length: u32,
    code: u32,
}

impl Entry {
    #[inline(always)]
    fn key(&self) -> Key {
        Key { words: self.words, length: self.length }
    }
}

pub struct Dictionary {
    /// All values, one after another.
    text: Vec<u8>,
    /// Value `i` lies between the bounds `i` and `i + 1`.
    bounds: Vec<usize>,
    entries: HashTable<Entry>,
    /// The codes of the values of at most one byte, which fill a cross table.
    tiny: [Option<u32>; N_TINY],
    /// A sorted column repeats its last value.
    latest: Option<Entry>,
}

impl Default for Dictionary {
    fn default() -> Self {
        let entries = HashTable::new();
        Self { text: Vec::new(), bounds: vec![0], entries, tiny: [None; N_TINY], latest: None }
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
        self.entry(Key::of(value.as_bytes()), value.as_bytes()).map(|entry| entry.code)
    }

    pub fn values(&self) -> impl Iterator<Item = &[u8]> {
        self.bounds.windows(2).map(|bounds| &self.text[bounds[0]..bounds[1]])
    }

    fn look_up(&mut self, value: &[u8]) -> Result<u32> {
        let key = Key::of(value);
        if let Some(latest) = self.latest.filter(|latest| self.is_entry_of(latest, key, value)) {
            return Ok(latest.code);
        }
        let entry = match self.entry(key, value) {
            Some(entry) => entry,
            None => self.add(key, value)?,
        };
        Ok(self.latest.insert(entry).code)
    }

    #[inline(always)]
    fn is_entry_of(&self, entry: &Entry, key: Key, value: &[u8]) -> bool {
        let code = entry.code as usize;
        entry.key() == key
            && (value.len() <= SHORT
                || self.text[self.bounds[code]..self.bounds[code + 1]] == *value)
    }

    #[inline(always)]
    fn entry(&self, key: Key, value: &[u8]) -> Option<Entry> {
        self.entries.find(key.hash(), |entry| self.is_entry_of(entry, key, value)).copied()
    }

    #[cold]
    fn add(&mut self, key: Key, value: &[u8]) -> Result<Entry> {
        if self.entries.len() == MOST_VALUES || u32::try_from(value.len()).is_err() {
            let cause = "it has over 2 billion names, or a cell of over 4 GB; split it";
            return Err(Error::Input(cause.into()));
        }
        let entry = Entry { words: key.words, length: key.length, code: self.entries.len() as u32 };
        memory::reserve(&mut self.text, value.len(), PURPOSE)?;
        self.text.extend_from_slice(value);
        push(&mut self.bounds, self.text.len())?;
        let hash = |entry: &Entry| entry.key().hash();
        if self.entries.len() == self.entries.capacity() {
            let bytes = 2 * self.entries.allocation_size();
            memory::require(bytes, PURPOSE)?;
            let refused = |_| Error::OutOfMemory { bytes, purpose: PURPOSE };
            self.entries.try_reserve(1, hash).map_err(refused)?;
        }
        self.entries.insert_unique(key.hash(), entry, hash);
        Ok(entry)
    }
}
