//! Helper threads that answer within a microsecond, so that even short steps can be shared.
//!
//! A step of the search often takes less time than waking a sleeping thread. Helpers therefore
//! poll for a moment after each job before they sleep, and a job never waits for one to arrive.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::tuning::{NAP, POLLING, SPINS_PER_YIELD};

type Job<'a> = &'a (dyn Fn(usize) + Sync);
type Panic = Box<dyn std::any::Any + Send>;

#[derive(Default)]
struct Shared {
    /// The job that is open, and how many helpers may take part.
    job: Mutex<Option<(Job<'static>, usize)>>,
    /// It rises with each job, which is how polling helpers notice one.
    round: AtomicUsize,
    /// The helpers that have taken the job and not left it yet.
    busy: AtomicUsize,
    panic: Mutex<Option<Panic>>,
    is_dismissed: AtomicBool,
}

pub struct ThreadPool {
    shared: Arc<Shared>,
    helpers: Vec<JoinHandle<()>>,
    /// It is held for the length of a job, so that there is only one at a time.
    turn: Mutex<()>,
}

impl ThreadPool {
    /// Starts as many of `count` helpers as the system allows; a job needs none of them.
    pub fn new(count: usize, stack_bytes: usize) -> Self {
        let shared = Arc::<Shared>::default();
        let start = |index| {
            let shared = shared.clone();
            thread::Builder::new().stack_size(stack_bytes).spawn(move || shared.serve(index)).ok()
        };
        let helpers = (1..=count).map_while(start).collect();
        Self { shared, helpers, turn: Mutex::default() }
    }

    /// Calls `job(0)` here, and `job(1)` to `job(helpers)` on those helpers that come in time.
    pub fn run(&self, helpers: usize, job: Job) {
        // A job within a job has no helpers to spare.
        let _turn = match self.turn.try_lock() {
            Err(TryLockError::WouldBlock) => return job(0),
            turn => turn,
        };
        let shared = &*self.shared;
        // SAFETY: a helper copies the job and counts itself as busy under one lock. Below, even
        // after a panic, the job is withdrawn under that lock and no helper stays busy, so the
        // reference is not used after this call returns.
        *lock(&shared.job) =
            Some((unsafe { std::mem::transmute::<Job, Job<'static>>(job) }, helpers));
        shared.round.fetch_add(1, SeqCst);
        self.helpers.iter().take(helpers).for_each(|helper| helper.thread().unpark());
        let outcome_here = catch_unwind(AssertUnwindSafe(|| job(0)));
        *lock(&shared.job) = None;
        let nap = || thread::sleep(NAP);
        wait_until(|| shared.busy.load(SeqCst) == 0, nap);
        if let Some(panic) = outcome_here.err().or_else(|| lock(&shared.panic).take()) {
            resume_unwind(panic);
        }
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        self.shared.is_dismissed.store(true, SeqCst);
        self.shared.round.fetch_add(1, SeqCst);
        self.helpers.iter().for_each(|helper| helper.thread().unpark());
        self.helpers.drain(..).for_each(|helper| drop(helper.join()));
    }
}

impl Shared {
    /// The life of helper `index`: it takes part in each job that has a place for it.
    fn serve(&self, index: usize) {
        let mut seen = 0;
        while !self.is_dismissed.load(SeqCst) {
            wait_until(|| self.round.load(SeqCst) != seen, thread::park);
            seen = self.round.load(SeqCst);
            let open = lock(&self.job);
            let Some((job, _)) = open.filter(|&(_, helpers)| index <= helpers) else { continue };
            self.busy.fetch_add(1, SeqCst);
            drop(open);
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| job(index))) {
                *lock(&self.panic) = Some(panic);
            }
            self.busy.fetch_sub(1, SeqCst);
        }
    }
}

/// Polls, giving way to other threads that want the core, and after a while rests instead.
fn wait_until(is_over: impl Fn() -> bool, rest: impl Fn()) {
    let started = Instant::now();
    loop {
        for _ in 0..SPINS_PER_YIELD {
            if is_over() {
                return;
            }
            std::hint::spin_loop();
        }
        if started.elapsed() < POLLING { thread::yield_now() } else { rest() }
    }
}

/// A panic elsewhere is passed on in any case, so a poisoned lock needs no second one.
pub fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_helpers_panic_reaches_the_caller_and_the_pool_goes_on() {
        let (pool, arrived) = (ThreadPool::new(2, 1 << 16), AtomicUsize::new(0));
        let meet = |count: usize| {
            arrived.fetch_add(1, SeqCst);
            wait_until(|| arrived.load(SeqCst) >= count, thread::yield_now);
        };
        let failing = |index: usize| {
            meet(3);
            assert_ne!(index, 2);
        };
        assert!(catch_unwind(AssertUnwindSafe(|| pool.run(2, &failing))).is_err());
        pool.run(1, &|_| meet(5));
        assert_eq!(arrived.load(SeqCst), 5);
    }
}
