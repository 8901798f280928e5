//! What a running computation shares with its caller: threads, deadline, cancelling, progress.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::memory::{self, Shortages};
use super::thread_pool::{ThreadPool, lock};
use super::tuning::{ITEMS_TO_SHARE, WORK_BETWEEN_CHECKS};
use crate::bits::Backend;
use crate::support::error::{Error, Result};

/// Written by the computation and read by a watching thread, except for `cancelled`.
#[derive(Default)]
pub struct Status {
    pub cancelled: Arc<AtomicBool>,
    pub factors: AtomicU64,
    /// The ones that the factors cover.
    pub covered: AtomicU64,
    /// The zeros that they cover.
    pub added: AtomicU64,
}

/// What a computation may use, and when it must end. Clones share their threads and their status.
#[derive(Clone)]
pub struct Runtime {
    pub status: Arc<Status>,
    pub backend: Backend,
    pub threads: usize,
    pub stack_bytes: usize,
    deadline: Option<Instant>,
    shortages: Shortages,
    /// Owned and started on demand: a global pool would hang in a forked child.
    pool: Arc<OnceLock<ThreadPool>>,
}

impl Runtime {
    pub fn new(wanted_threads: usize, backend: Backend) -> Self {
        let (threads, stack_bytes) = memory::plan_threads(wanted_threads.max(1));
        if threads < wanted_threads {
            log::debug!(
                "the address space has room for only {threads} of {wanted_threads} threads"
            );
        }
        let (status, pool, shortages) = (Arc::default(), Arc::default(), Shortages::so_far());
        Self { status, backend, threads, stack_bytes, deadline: None, shortages, pool }
    }

    /// The same threads and status, with a deadline at most `limit` from now.
    pub fn limited_to(&self, limit: Option<Duration>) -> Self {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline: deadline.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// For a step whose progress is not that of the whole.
    pub fn unwatched(&self) -> Self {
        let status = Status { cancelled: self.status.cancelled.clone(), ..Status::default() };
        Self { status: Arc::new(status), ..self.clone() }
    }

    /// For a short step that saves the work of a run, and so must end even once that is cancelled.
    pub fn uncancellable(&self) -> Self {
        Self { status: Arc::default(), ..self.clone() }
    }

    /// Fails once the run is cancelled, past its deadline or short of memory.
    pub fn check(&self) -> Result<()> {
        if self.status.cancelled.load(Relaxed) {
            Err(Error::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::TimeLimit)
        } else {
            self.shortages.check()
        }
    }

    pub fn pacer(&self) -> Pacer<'_> {
        Pacer { runtime: self, work: 0, next_check: WORK_BETWEEN_CHECKS }
    }

    /// Cuts `0..len` into a part for each thread that is worth using. The whole has so many
    /// `items`, and each part must first do a `setup` that takes as long as so many items.
    pub fn parts(
        &self,
        len: usize,
        items: usize,
        setup: usize,
    ) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator + use<> {
        let count = (items / (ITEMS_TO_SHARE + setup)).min(self.threads).min(len).max(1);
        (0..count).map(move |part| len * part / count..len * (part + 1) / count)
    }

    /// Runs `job` on each of `parts`, on all threads.
    pub fn each<T: Send>(
        &self,
        parts: impl IntoIterator<Item = T>,
        job: impl Fn(T) -> Result<()> + Sync,
    ) -> Result<()> {
        let parts: Vec<_> = parts.into_iter().map(|part| Mutex::new(Some(part))).collect();
        let run = |(): &mut (), index: usize| lock(&parts[index]).take().map_or(Ok(()), &job);
        self.share(&mut vec![(); self.threads], parts.len(), run)
    }

    /// Runs `job` on the tasks `0..tasks`, started in that order, with one of `states` per thread.
    pub fn share<S: Send>(
        &self,
        states: &mut [S],
        tasks: usize,
        job: impl Fn(&mut S, usize) -> Result<()> + Sync,
    ) -> Result<()> {
        let next = AtomicUsize::new(0);
        let failure = OnceLock::new();
        let drain = |state: &mut S| {
            while failure.get().is_none() {
                let task = next.fetch_add(1, Relaxed);
                if task >= tasks {
                    break;
                }
                if let Err(error) = job(state, task) {
                    failure.get_or_init(|| error);
                }
            }
        };
        let busy = states.len().min(tasks).min(self.threads);
        match &mut states[..busy] {
            [] => {}
            [only] => drain(only),
            several => {
                let states: Vec<_> = several.iter_mut().map(Mutex::new).collect();
                let pool =
                    self.pool.get_or_init(|| ThreadPool::new(self.threads - 1, self.stack_bytes));
                pool.run(busy - 1, &|thread| drain(&mut lock(&states[thread])));
            }
        }
        failure.into_inner().map_or(Ok(()), Err)
    }
}

/// Counts work, in units of about a nanosecond, and looks at the clock only now and then.
pub struct Pacer<'a> {
    runtime: &'a Runtime,
    pub work: u64,
    next_check: u64,
}

impl<'a> Pacer<'a> {
    /// A level of a walk takes no more of the stack, and its callers no more than so many levels.
    const FRAME_BYTES: usize = 4096;
    const CALLER_FRAMES: usize = 32;

    pub fn runtime(&self) -> &'a Runtime {
        self.runtime
    }

    /// Fails before a recursion of this depth could overflow the stack.
    #[inline]
    pub fn descend(&self, depth: usize) -> Result<()> {
        let bytes = (depth + Self::CALLER_FRAMES) * Self::FRAME_BYTES;
        if bytes <= self.runtime.stack_bytes {
            return Ok(());
        }
        Err(Error::OutOfMemory {
            bytes: memory::ADDRESS_SPACE_PER_STACK * bytes,
            purpose: "the stack of the search",
        })
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work as u64;
        if self.work < self.next_check {
            return Ok(());
        }
        self.next_check = self.work + WORK_BETWEEN_CHECKS;
        self.runtime.check()
    }
}
