//! All concepts, largest first: the paper's sorted list, kept on disk when memory is short.
//!
//! Concepts are dealt into one bucket per size, so nothing is ever sorted or merged. The file has
//! no name, so the system removes it however the process ends.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use crate::cbo::{self, Branch, Walker};
use crate::context::merge::Context;
use crate::support::codec;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

/// The most that is read back at once.
const BLOCK_BYTES: usize = 1 << 16;
/// What a block takes beyond its records.
const BLOCK_OVERHEAD: usize = 96;

/// Records of concepts of one size. A record is its length, its columns and its rows.
enum Block {
    Held(Vec<u8>),
    Spilled { offset: u64, len: usize },
}

#[derive(Default)]
pub struct Stream {
    blocks: BTreeMap<u64, Vec<Block>>,
    file: Option<File>,
    /// The memory that the blocks take.
    pub held_bytes: usize,
    /// The block being read, how far, and its concepts' size.
    current: Vec<u8>,
    position: usize,
    size: u64,
}

/// One thread's unfinished blocks.
#[derive(Default)]
#[repr(align(128))]
struct Dealer {
    open: HashMap<u64, Vec<u8>>,
    bytes: usize,
    record: Vec<u8>,
    members: Vec<u32>,
}

impl Stream {
    /// Lists the concepts, holding about `room` bytes of them at most.
    pub fn list(context: &Context, room: usize, runtime: &Runtime) -> Result<Self> {
        let stream = Mutex::new(Self::default());
        let hand_in = |dealer: &mut Dealer, only: Option<u64>| {
            let mut stream = stream.lock().unwrap_or_else(PoisonError::into_inner);
            let sizes: Vec<u64> =
                only.map_or_else(|| dealer.open.keys().copied().collect(), |size| vec![size]);
            for (size, mut block) in sizes.iter().filter_map(|size| dealer.open.remove_entry(size))
            {
                dealer.bytes -= 2 * block.len() + BLOCK_OVERHEAD;
                block.shrink_to_fit();
                stream.held_bytes += block.len() + BLOCK_OVERHEAD;
                stream.blocks.entry(size).or_default().push(Block::Held(block));
            }
            if stream.held_bytes > room / 2 { stream.spill(runtime) } else { Ok(()) }
        };
        let mut dealers: Vec<_> = (0..runtime.threads).map(|_| Dealer::default()).collect();
        let branches = Branch::all(context, runtime.threads);
        cbo::for_each(context, &branches, runtime, &mut dealers, |dealer, concept| {
            match dealer.deal(context, concept) {
                _ if dealer.bytes > room / 2 / runtime.threads => hand_in(dealer, None),
                (size, BLOCK_BYTES..) => hand_in(dealer, Some(size)),
                _ => Ok(()),
            }
        })?;
        dealers.iter_mut().try_for_each(|dealer| hand_in(dealer, None))?;
        Ok(stream.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Moves every block to the file.
    pub fn spill(&mut self, runtime: &Runtime) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(spill_error)?),
        };
        let mut offset = file.seek(SeekFrom::End(0)).map_err(spill_error)?;
        let (mut writer, mut pacer) = (io::BufWriter::new(file), runtime.pacer());
        for blocks in self.blocks.values_mut() {
            for block in blocks.iter_mut().rev() {
                let Block::Held(bytes) = block else { break };
                let len = bytes.len();
                pacer.spend(len)?;
                writer.write_all(bytes).map_err(spill_error)?;
                *block = Block::Spilled { offset, len };
                offset += len as u64;
            }
        }
        self.held_bytes = 0;
        writer.flush().map_err(spill_error)
    }

    /// The size and the record of the next concept, if its size is at least `least`.
    pub fn next(&mut self, least: u64) -> Result<Option<(u64, &[u8])>> {
        if self.position == self.current.len() && !self.load_block().map_err(spill_error)? {
            return Ok(None);
        }
        if self.size < least {
            return Ok(None);
        }
        let mut rest = &self.current[self.position..];
        let len = codec::read_number(&mut rest) as usize;
        self.position = self.current.len() - rest.len() + len;
        Ok(Some((self.size, &rest[..len])))
    }

    fn load_block(&mut self) -> io::Result<bool> {
        let Some(mut largest) = self.blocks.last_entry() else { return Ok(false) };
        (self.size, self.position) = (*largest.key(), 0);
        match (largest.get_mut().pop(), &mut self.file) {
            (Some(Block::Held(bytes)), _) => {
                self.held_bytes -= bytes.len() + BLOCK_OVERHEAD;
                self.current = bytes;
            }
            (Some(Block::Spilled { offset, len }), Some(file)) => {
                self.current.resize(len, 0);
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(&mut self.current)?;
            }
            _ => unreachable!("a size has a block, and a spilled block has a file"),
        }
        if largest.get().is_empty() {
            largest.remove();
        }
        Ok(true)
    }
}

impl Dealer {
    /// Returns the concept's size and the length of the block that took it.
    fn deal(&mut self, context: &Context, concept: &Walker) -> (u64, usize) {
        self.record.clear();
        for set in [concept.columns(), concept.rows()] {
            set.clone_into(&mut self.members);
            codec::write_set(&mut self.record, &mut self.members);
        }
        let size = context.height(concept.rows()) * context.width(concept.columns());
        let block = self.open.entry(size).or_default();
        let before = block.len();
        codec::write_number(block, self.record.len() as u64);
        block.extend_from_slice(&self.record);
        // A growing block may be half empty.
        self.bytes += 2 * (block.len() - before) + if before == 0 { BLOCK_OVERHEAD } else { 0 };
        (size, block.len())
    }
}

fn spill_error(source: io::Error) -> Error {
    Error::Spill { source }
}
