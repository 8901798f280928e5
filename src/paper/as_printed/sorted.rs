//! The paper's list 𝓑\*: all concepts with their rows and columns, in order of falling size.
//!
//! The stream has them in buckets of like size, and each bucket is sorted when its turn comes.

use crate::cbo::Detail;
use crate::context::merge::{Context, Rectangle};
use crate::paper::candidates::{read_concept, write_concept};
use crate::paper::stream::Stream;
use crate::paper::tuning::{STREAM_LIMIT_DIVISOR, work};
use crate::support::codec;
use crate::support::error::Result;
use crate::support::memory::Budget;
use crate::support::runtime::{Pacer, Runtime};

pub struct SortedConcepts {
    stream: Stream,
    /// The buckets from this one up have been taken.
    cursor: usize,
    /// The records of the last bucket taken.
    records: Vec<u8>,
    /// The size of each that has not been read, and where its sets start; the largest comes last.
    order: Vec<(u64, usize)>,
    /// The concept last read.
    concept: Rectangle,
}

impl SortedConcepts {
    pub fn list(context: &Context, budget: &Budget, runtime: &Runtime) -> Result<Self> {
        let room = budget.limit / STREAM_LIMIT_DIVISOR;
        let stream = Stream::of(context, room, Detail::Rows, runtime, |batch, walker, concept| {
            walker.copy_to(concept);
            let size = context.height(&concept.rows) * context.width(&concept.columns);
            batch.push_with(size, |bytes| {
                codec::write_number(bytes, size);
                write_concept(bytes, concept);
            });
        })?;
        Ok(Self {
            stream,
            cursor: usize::MAX,
            records: Vec::new(),
            order: Vec::new(),
            concept: Rectangle::default(),
        })
    }

    /// The next concept, unless there is none left.
    pub fn read(&mut self, budget: &mut Budget, pacer: &mut Pacer) -> Result<Option<&Rectangle>> {
        // The slots and the cells have the first claim on memory.
        self.stream.fit_into(budget.left(), pacer.runtime())?;
        if self.order.is_empty() {
            self.take_bucket(budget, pacer)?;
        }
        let Some((_, start)) = self.order.pop() else { return Ok(None) };
        read_concept(&mut &self.records[start..], &mut self.concept);
        Ok(Some(&self.concept))
    }

    fn take_bucket(&mut self, budget: &mut Budget, pacer: &mut Pacer) -> Result<()> {
        self.records.clear();
        // Asking for one byte of any size gives the next bucket that is not empty.
        for block in self.stream.take(&mut self.cursor, 0, 1) {
            let (block, start) = (self.stream.read(block)?, self.records.len());
            budget.reserve(&mut self.records, block.len())?;
            self.records.extend_from_slice(&block);
            let mut rest = &self.records[start..];
            while !rest.is_empty() {
                pacer.spend(work::RECORD)?;
                let size = codec::read_number(&mut rest);
                budget.reserve(&mut self.order, 1)?;
                self.order.push((size, self.records.len() - rest.len()));
                read_concept(&mut rest, &mut self.concept);
            }
        }
        self.order.sort_unstable();
        pacer.spend(work::SORTED_SLOT * self.order.len())
    }
}
