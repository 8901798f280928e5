//! Reading the stream: on all threads, and by a concept's columns before its rows.
//!
//! Only a concept that can match the best one so far goes on to take a slot. Another returns to
//! the stream under its new bound, without the columns that give it nothing. If the remaining
//! columns have more rows than it, it is dropped: their concept will always gain as much, and wins
//! a tie.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stream::{self, RecordBatch, Stream};
use super::tuning::{BYTES_PER_EXTRA_THREAD, BYTES_TO_SHARE, SHORT_COLUMN, work};
use crate::bits::with_kernel;
use crate::context::cover::{Cover, ScoreBuffers};
use crate::context::merge::Context;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// A concept from the stream that matched the best gain when it was read.
pub struct Contender {
    pub gain: u64,
    pub height: u64,
    pub columns: Vec<u32>,
}

/// The stream, with a reader for each thread.
pub struct Screen {
    pub stream: Mutex<Stream>,
    readers: Vec<Reader>,
    /// The buckets from this one up have been read in this step.
    cursor: usize,
    /// The best gain of this step so far.
    best: AtomicU64,
}

/// One thread's scratch memory and findings.
#[derive(Default)]
struct Reader {
    /// The records that go back to the stream.
    batch: RecordBatch,
    columns: Vec<u32>,
    buffers: ScoreBuffers,
    contenders: Vec<Contender>,
}

impl Screen {
    pub fn new(stream: Stream, runtime: &Runtime) -> Self {
        let readers = (0..runtime.threads).map(|_| Reader::default()).collect();
        Self { stream: Mutex::new(stream), readers, cursor: 0, best: AtomicU64::new(0) }
    }

    /// Starts a step, in which the queue has given a gain of `best`.
    pub fn rewind(&mut self, best: u64) {
        (self.cursor, self.best) = (usize::MAX, AtomicU64::new(best.max(1)));
    }

    /// The contenders among the next concepts, with exact gains; `None` once no more can win.
    pub fn next(
        &mut self,
        context: &Context,
        cover: &Cover,
        runtime: &Runtime,
    ) -> Result<Option<Vec<Contender>>> {
        let (stream, best) = (&self.stream, &self.best);
        let wanted = 1 + BYTES_PER_EXTRA_THREAD * (runtime.threads - 1);
        let blocks = lock(stream).take(&mut self.cursor, best.load(Relaxed), wanted);
        if blocks.is_empty() {
            return Ok(None);
        }
        let bytes: usize = blocks.iter().map(|block| block.len()).sum();
        let readers = &mut self.readers[..runtime.threads.min(1 + bytes / BYTES_TO_SHARE)];
        let (count, blocks) = (blocks.len(), Mutex::new(blocks.into_iter()));
        runtime.share(readers, count, |reader, _| {
            let next = lock(&blocks).next();
            let Some(block) = next else { return Ok(()) };
            if !block.may_reach(best.load(Relaxed)) {
                lock(stream).put_back(block);
                return Ok(());
            }
            let records = lock(stream).read(block)?;
            let (mut rest, mut pacer) = (&records[..], runtime.pacer());
            with_kernel!(runtime.backend, _kernel => {
                while !rest.is_empty() {
                    pacer.spend(reader.judge(&mut rest, context, cover, best))?;
                }
                Ok::<_, Error>(())
            })?;
            runtime.check()?;
            lock(stream).flush(&mut reader.batch, runtime)
        })?;
        Ok(Some(readers.iter_mut().flat_map(|reader| reader.contenders.drain(..)).collect()))
    }
}

impl Reader {
    /// Decides on the next record, and returns the work that it took.
    #[inline(always)]
    fn judge(
        &mut self,
        rest: &mut &[u8],
        context: &Context,
        cover: &Cover,
        best: &AtomicU64,
    ) -> usize {
        let columns = &mut self.columns;
        let height = stream::read_record(rest, columns);
        let (least, mut work) = (best.load(Relaxed), work::RECORD);
        cover.drop_finished(context, columns);
        // A loose bound would soon bring the record back, which costs more than counting short
        // columns.
        let is_short = context.rows.len() <= SHORT_COLUMN;
        let mut bound = if is_short { u64::MAX } else { cover.bound(context, columns, height) };
        if bound >= least || columns.len() == 1 {
            work += columns.len() * (work::COUNTED_COLUMN + context.rows.len() / 64);
            bound = cover.gain_up_to(context, columns, height, &mut self.buffers);
        }
        if bound >= least {
            best.fetch_max(bound, Relaxed);
            self.contenders.push(Contender { gain: bound, height, columns: columns.clone() });
        } else if bound > 0 {
            self.batch.push(bound, height, columns);
        }
        work
    }
}
