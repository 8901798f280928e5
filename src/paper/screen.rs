//! Reading the stream: on all threads, and by a concept's columns before its rows.
//!
//! Only a concept that can match the best one so far goes on to take a slot. Another returns to
//! the stream under its new bound, without the columns that give it nothing. If the remaining
//! columns have more rows than it, it is dropped: their concept will always gain as much, and wins
//! a tie.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stream::{self, Hand, Stream};
use crate::bits::with_kernel;
use crate::context::cover::{Cover, Gauge};
use crate::context::merge::Context;
use crate::support::crew::lock;
use crate::support::error::{Error, Result};
use crate::support::runtime::Runtime;

/// So many bytes of records are worth waking a thread for.
const BYTES_TO_SHARE: usize = if cfg!(test) { 8 } else { 1 << 14 };

const SHORT_COLUMN: usize = if cfg!(test) { 16 } else { 2048 };

pub struct Contender {
    pub gain: u64,
    pub height: u64,
    pub columns: Vec<u32>,
}

pub struct Screen {
    pub stream: Mutex<Stream>,
    readers: Vec<Reader>,
    cursor: usize,
    best: AtomicU64,
}

#[derive(Default)]
struct Reader {
    hand: Hand,
    columns: Vec<u32>,
    gauge: Gauge,
    contenders: Vec<Contender>,
}

impl Screen {
    pub fn new(stream: Mutex<Stream>, runtime: &Runtime) -> Self {
        let readers = (0..runtime.threads).map(|_| Reader::default()).collect();
        Self { stream, readers, cursor: 0, best: AtomicU64::new(0) }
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
        let wanted = 1 + 16 * BYTES_TO_SHARE * (runtime.threads - 1);
        let lots = lock(stream).take(&mut self.cursor, best.load(Relaxed), wanted);
        if lots.is_empty() {
            return Ok(None);
        }
        let bytes: usize = lots.iter().map(|lot| lot.len()).sum();
        let readers = &mut self.readers[..runtime.threads.min(1 + bytes / BYTES_TO_SHARE)];
        let (count, lots) = (lots.len(), Mutex::new(lots.into_iter()));
        runtime.share(readers, count, |reader, _| {
            let next = lock(&lots).next();
            let Some(lot) = next else { return Ok(()) };
            if !lot.may_reach(best.load(Relaxed)) {
                lock(stream).put_back(lot);
                return Ok(());
            }
            let records = lock(stream).read(lot)?;
            let (mut rest, mut pacer) = (&records[..], runtime.pacer());
            with_kernel!(runtime.backend, _kernel => {
                while !rest.is_empty() {
                    pacer.spend(reader.judge(&mut rest, context, cover, best))?;
                }
                Ok::<_, Error>(())
            })?;
            runtime.check()?;
            lock(stream).deal(&mut reader.hand, runtime)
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
        let (least, mut work) = (best.load(Relaxed), 32);
        // A loose bound would soon bring the record back, which costs more than short columns do.
        cover.drop_finished(context, columns);
        let is_short = context.rows.len() <= SHORT_COLUMN;
        let mut bound = if is_short { u64::MAX } else { cover.bound(context, columns, height) };
        if bound >= least || columns.len() == 1 {
            work += columns.len() * (16 + context.rows.len() / 64);
            bound = cover.gain_up_to(context, columns, height, &mut self.gauge);
        }
        if bound >= least {
            best.fetch_max(bound, Relaxed);
            self.contenders.push(Contender { gain: bound, height, columns: columns.clone() });
        } else if bound > 0 {
            self.hand.push(bound, height, columns);
        }
        work
    }
}
