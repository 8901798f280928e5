//! All concepts, largest first: the paper's sorted list, kept on disk when memory is short.
//!
//! Concepts are dealt into buckets by their size, or later by a bound on their gain, so nothing is
//! ever sorted or merged. A record is a height and columns; the rows follow from the columns. The
//! file has no name, so the system removes it however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use crate::cbo::{self, Branch, Detail};
use crate::context::merge::Context;
use crate::support::codec;
use crate::support::crew::lock;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

/// What one thread reads at a time.
const BLOCK_BYTES: usize = if cfg!(test) { 16 } else { 1 << 14 };
/// What a block takes beyond its records.
const BLOCK_OVERHEAD: usize = 48;
/// The bounds in one bucket agree in so many leading bits.
const DIGITS: u32 = if cfg!(test) { 3 } else { 7 };

fn bucket_of(bound: u64) -> usize {
    let shift = (u64::BITS - bound.leading_zeros()).saturating_sub(DIGITS);
    ((shift as usize) << (DIGITS - 1)) + (bound >> shift) as usize
}

enum Block {
    Held(Vec<u8>),
    Spilled { offset: u64, len: usize },
}

/// A block that has left its bucket to be read.
pub struct Lot {
    bucket: usize,
    block: Block,
}

#[derive(Default)]
pub struct Stream {
    buckets: Vec<Vec<Block>>,
    file: Option<File>,
    /// The memory that the buckets take, and beyond which they go to the file.
    pub held_bytes: usize,
    pub room: usize,
}

/// Records on their way into the stream, so that threads seldom meet there.
#[derive(Default)]
#[repr(align(128))]
pub struct Hand {
    bytes: Vec<u8>,
    /// The bucket and the end of each.
    records: Vec<(usize, usize)>,
}

impl Hand {
    #[inline(always)]
    pub fn push(&mut self, bound: u64, height: u64, columns: &mut [u32]) {
        codec::write_number(&mut self.bytes, height);
        codec::write_set(&mut self.bytes, columns);
        self.records.push((bucket_of(bound), self.bytes.len()));
    }
}

/// Reads a record's columns, and returns its height.
#[inline(always)]
pub fn read_record(bytes: &mut &[u8], columns: &mut Vec<u32>) -> u64 {
    let height = codec::read_number(bytes);
    codec::read_set(bytes, columns);
    height
}

impl Stream {
    /// Lists the concepts, holding about `room` bytes of them at most.
    pub fn list(context: &Context, room: usize, runtime: &Runtime) -> Result<Mutex<Self>> {
        let stream = Mutex::new(Self { room, ..Self::default() });
        let mut hands: Vec<(Hand, Vec<u32>)> =
            (0..runtime.threads).map(|_| Default::default()).collect();
        let branches = Branch::all(context, runtime.threads);
        cbo::for_each(
            context,
            &branches,
            Detail::Height,
            runtime,
            &mut hands,
            #[inline(always)]
            |(hand, columns), concept| {
                concept.copy_columns(columns);
                let height = concept.height(context);
                hand.push(height * context.width(columns), height, columns);
                if hand.bytes.len() > BLOCK_BYTES {
                    lock(&stream).deal(hand, runtime)
                } else {
                    Ok(())
                }
            },
        )?;
        hands.iter_mut().try_for_each(|(hand, _)| lock(&stream).deal(hand, runtime))?;
        Ok(stream)
    }

    pub fn deal(&mut self, hand: &mut Hand, runtime: &Runtime) -> Result<()> {
        let mut start = 0;
        for (bucket, end) in hand.records.drain(..) {
            let record = &hand.bytes[std::mem::replace(&mut start, end)..end];
            if let Some(Block::Held(open)) = self.bucket(bucket).last_mut()
                && open.len() + record.len() <= BLOCK_BYTES
            {
                let before = open.capacity();
                if before - open.len() < record.len() {
                    open.reserve_exact((3 * before + record.len()).min(BLOCK_BYTES - open.len()));
                }
                open.extend_from_slice(record);
                self.held_bytes += open.capacity() - before;
            } else {
                self.put_back(Lot { bucket, block: Block::Held(record.to_vec()) });
            }
        }
        hand.bytes.clear();
        if self.held_bytes > self.room { self.spill(runtime) } else { Ok(()) }
    }

    #[inline(always)]
    fn bucket(&mut self, bucket: usize) -> &mut Vec<Block> {
        if self.buckets.len() <= bucket {
            self.buckets.resize_with(bucket + 1, Vec::new);
        }
        &mut self.buckets[bucket]
    }

    pub fn put_back(&mut self, lot: Lot) {
        self.held_bytes += lot.block.held_bytes();
        self.bucket(lot.bucket).push(lot.block);
    }

    /// Moves every block to the file.
    fn spill(&mut self, runtime: &Runtime) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(spill_error)?),
        };
        let mut offset = file.seek(SeekFrom::End(0)).map_err(spill_error)?;
        let (mut writer, mut pacer) = (io::BufWriter::new(file), runtime.pacer());
        for blocks in &mut self.buckets {
            for block in blocks.iter_mut().rev() {
                let Block::Held(bytes) = block else { break };
                let len = bytes.len();
                pacer.spend(len)?;
                writer.write_all(bytes).map_err(spill_error)?;
                self.held_bytes -= block.held_bytes();
                *block = Block::Spilled { offset, len };
                offset += len as u64;
            }
        }
        writer.flush().map_err(spill_error)
    }

    /// Empties the highest buckets before `cursor` that may hold a bound of `least`, until there
    /// are `bytes` to read. The cursor moves on, so what is dealt back waits for the next pass.
    pub fn take(&mut self, cursor: &mut usize, least: u64, bytes: usize) -> Vec<Lot> {
        while self.buckets.pop_if(|blocks| blocks.is_empty()).is_some() {}
        *cursor = self.buckets.len().min(*cursor);
        let (mut lots, mut taken) = (Vec::new(), 0);
        while *cursor > bucket_of(least) && taken < bytes {
            *cursor -= 1;
            for block in self.buckets[*cursor].drain(..) {
                self.held_bytes -= block.held_bytes();
                let lot = Lot { bucket: *cursor, block };
                taken += lot.len();
                lots.push(lot);
            }
        }
        lots
    }

    pub fn read(&mut self, lot: Lot) -> Result<Vec<u8>> {
        match (lot.block, &mut self.file) {
            (Block::Held(bytes), _) => Ok(bytes),
            (Block::Spilled { offset, len }, Some(file)) => {
                let mut bytes = vec![0; len];
                file.seek(SeekFrom::Start(offset)).map_err(spill_error)?;
                file.read_exact(&mut bytes).map_err(spill_error)?;
                Ok(bytes)
            }
            _ => unreachable!("a spilled block has a file"),
        }
    }
}

impl Block {
    fn held_bytes(&self) -> usize {
        match self {
            Self::Held(bytes) => bytes.capacity() + BLOCK_OVERHEAD,
            Self::Spilled { .. } => 0,
        }
    }
}

impl Lot {
    pub fn len(&self) -> usize {
        match &self.block {
            Block::Held(bytes) => bytes.len(),
            Block::Spilled { len, .. } => *len,
        }
    }

    pub fn may_reach(&self, gain: u64) -> bool {
        self.bucket >= bucket_of(gain)
    }
}

fn spill_error(source: io::Error) -> Error {
    Error::Spill { source }
}
