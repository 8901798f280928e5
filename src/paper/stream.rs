//! All concepts, largest first: the paper's sorted list, kept on disk when memory is short.
//!
//! Concepts are put into buckets by their size, or later by a bound on their gain, so the stream
//! itself sorts and merges nothing. The file has no name, so the system removes it however the
//! process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use super::tuning::{BLOCK_BYTES, BLOCK_GROWTH, BUCKET_BITS};
use crate::cbo::{self, Branch, Detail, Walker};
use crate::context::merge::{Context, Rectangle};
use crate::support::codec;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// The bytes that a block takes beyond its records.
const BLOCK_OVERHEAD: usize = 48;

/// The bucket for a bound: its length and leading bits, as in a floating-point number.
fn bucket_of(bound: u64) -> usize {
    let shift = (u64::BITS - bound.leading_zeros()).saturating_sub(BUCKET_BITS);
    ((shift as usize) << (BUCKET_BITS - 1)) + (bound >> shift) as usize
}

/// Some records of one bucket, in memory or in the file.
enum Block {
    Held(Vec<u8>),
    Spilled { offset: u64, len: usize },
}

/// A block that has left its bucket to be read.
pub struct TakenBlock {
    bucket: usize,
    block: Block,
}

/// The concepts that have no slot, in buckets of rising bounds.
#[derive(Default)]
pub struct Stream {
    buckets: Vec<Vec<Block>>,
    file: Option<File>,
    /// The memory that the buckets take.
    pub held_bytes: usize,
    /// Beyond so many held bytes, the buckets go to the file.
    pub room: usize,
    /// How many records have been put in, for the log.
    n_flushed: usize,
}

/// Records on their way into the stream, so that threads seldom meet there.
#[derive(Default)]
#[repr(align(128))]
pub struct RecordBatch {
    bytes: Vec<u8>,
    /// The records in the order of their bytes.
    records: Vec<BatchedRecord>,
}

struct BatchedRecord {
    bucket: usize,
    /// Where it ends in the batch's bytes.
    end: usize,
}

/// What one thread needs while it lists concepts.
#[derive(Default)]
struct Lister {
    batch: RecordBatch,
    concept: Rectangle,
}

impl RecordBatch {
    /// Adds the short record of a concept that gains at most `bound`: its height and its columns,
    /// from which the rows follow.
    #[inline(always)]
    pub fn push(&mut self, bound: u64, height: u64, columns: &mut [u32]) {
        self.push_with(
            bound,
            #[inline(always)]
            |bytes| {
                codec::write_number(bytes, height);
                codec::write_set(bytes, columns);
            },
        );
    }

    /// Adds a record of any form, which `write` appends to the bytes.
    #[inline(always)]
    pub fn push_with(&mut self, bound: u64, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.bytes);
        self.records.push(BatchedRecord { bucket: bucket_of(bound), end: self.bytes.len() });
    }
}

/// Reads a short record's columns, and returns its height.
#[inline(always)]
pub fn read_record(bytes: &mut &[u8], columns: &mut Vec<u32>) -> u64 {
    let height = codec::read_number(bytes);
    codec::read_set(bytes, columns);
    height
}

impl Stream {
    /// Lists the concepts as short records, holding about `room` bytes of them at most.
    pub fn list(context: &Context, room: usize, runtime: &Runtime) -> Result<Self> {
        Self::of(
            context,
            room,
            Detail::Height,
            runtime,
            #[inline(always)]
            |batch, walker, Rectangle { columns, .. }| {
                walker.copy_columns(columns);
                let height = walker.height(context);
                batch.push(height * context.width(columns), height, columns);
            },
        )
    }

    /// As [`Self::list`], where `record` adds the walker's concept to a batch, with a rectangle as
    /// scratch memory.
    pub fn of(
        context: &Context,
        room: usize,
        detail: Detail,
        runtime: &Runtime,
        record: impl Fn(&mut RecordBatch, &Walker, &mut Rectangle) + Sync,
    ) -> Result<Self> {
        let stream = Mutex::new(Self { room, ..Self::default() });
        let mut listers: Vec<Lister> = (0..runtime.threads).map(|_| Lister::default()).collect();
        let branches = Branch::all(context, runtime.threads);
        cbo::for_each(
            context,
            &branches,
            detail,
            runtime,
            &mut listers,
            #[inline(always)]
            |Lister { batch, concept }, walker| {
                record(batch, walker, concept);
                if batch.bytes.len() > BLOCK_BYTES {
                    lock(&stream).flush(batch, runtime)
                } else {
                    Ok(())
                }
            },
        )?;
        let mut stream = std::mem::take(&mut *lock(&stream));
        listers.iter_mut().try_for_each(|lister| stream.flush(&mut lister.batch, runtime))?;
        let (n_concepts, held_bytes) = (stream.n_flushed, stream.held_bytes);
        log::debug!(
            "listed {n_concepts} concepts; {held_bytes} of {room} allowed bytes are in memory"
        );
        Ok(stream)
    }

    /// Moves a batch's records to their buckets, and those to the file if they outgrow the room.
    pub fn flush(&mut self, batch: &mut RecordBatch, runtime: &Runtime) -> Result<()> {
        self.n_flushed += batch.records.len();
        let mut start = 0;
        for BatchedRecord { bucket, end } in batch.records.drain(..) {
            let record = &batch.bytes[std::mem::replace(&mut start, end)..end];
            if let Some(Block::Held(open)) = self.bucket(bucket).last_mut()
                && open.len() + record.len() <= BLOCK_BYTES
            {
                let before = open.capacity();
                if before - open.len() < record.len() {
                    open.reserve_exact(
                        (BLOCK_GROWTH * before + record.len()).min(BLOCK_BYTES - open.len()),
                    );
                }
                open.extend_from_slice(record);
                self.held_bytes += open.capacity() - before;
            } else {
                self.put_back(TakenBlock { bucket, block: Block::Held(record.to_vec()) });
            }
        }
        batch.bytes.clear();
        self.fit_into(self.room, runtime)
    }

    /// Moves the buckets to the file if they take more than so many `bytes`.
    pub fn fit_into(&mut self, bytes: usize, runtime: &Runtime) -> Result<()> {
        if self.held_bytes > bytes { self.spill(runtime) } else { Ok(()) }
    }

    #[inline(always)]
    fn bucket(&mut self, bucket: usize) -> &mut Vec<Block> {
        if self.buckets.len() <= bucket {
            self.buckets.resize_with(bucket + 1, Vec::new);
        }
        &mut self.buckets[bucket]
    }

    /// Returns a block to its bucket, unread.
    pub fn put_back(&mut self, taken: TakenBlock) {
        self.held_bytes += taken.block.held_bytes();
        self.bucket(taken.bucket).push(taken.block);
    }

    /// Moves every block to the file.
    fn spill(&mut self, runtime: &Runtime) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(spill_error)?),
        };
        let old_size = file.seek(SeekFrom::End(0)).map_err(spill_error)?;
        let mut offset = old_size;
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
        // With little room spills are many, so one is logged only when the size passes a power of
        // two.
        if offset.checked_ilog2() > old_size.checked_ilog2() {
            log::debug!(
                "the concepts outgrew {} bytes of memory; their temporary file has {offset} bytes",
                self.room
            );
        }
        writer.flush().map_err(spill_error)
    }

    /// Empties the highest buckets before `cursor` that may hold a bound of `least`, until there
    /// are `bytes` to read. The cursor moves on, so what is put back waits for the next pass.
    pub fn take(&mut self, cursor: &mut usize, least: u64, bytes: usize) -> Vec<TakenBlock> {
        while self.buckets.pop_if(|blocks| blocks.is_empty()).is_some() {}
        *cursor = self.buckets.len().min(*cursor);
        let (mut taken, mut taken_bytes) = (Vec::new(), 0);
        while *cursor > bucket_of(least) && taken_bytes < bytes {
            *cursor -= 1;
            for block in self.buckets[*cursor].drain(..) {
                self.held_bytes -= block.held_bytes();
                let block = TakenBlock { bucket: *cursor, block };
                taken_bytes += block.len();
                taken.push(block);
            }
        }
        taken
    }

    /// The records of a block, from the file if need be.
    pub fn read(&mut self, taken: TakenBlock) -> Result<Vec<u8>> {
        match (taken.block, &mut self.file) {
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

impl TakenBlock {
    /// The bytes of its records.
    pub fn len(&self) -> usize {
        match &self.block {
            Block::Held(bytes) => bytes.len(),
            Block::Spilled { len, .. } => *len,
        }
    }

    /// Whether its bucket may hold a bound of `gain` or more.
    pub fn may_reach(&self, gain: u64) -> bool {
        self.bucket >= bucket_of(gain)
    }
}

fn spill_error(source: io::Error) -> Error {
    Error::Spill { source }
}
