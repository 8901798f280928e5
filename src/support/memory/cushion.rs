//! An allocator with a reserve, which turns a failed allocation into an error at the next check.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::system;
use crate::support::error::{Error, Result};
use crate::support::thread_pool::lock;

/// What a job may allocate between two checks without announcing it.
const LEAST_BYTES: usize = 24 << 20;

/// From here on, as in numpy, large pages save more in faults and look-ups than they waste.
const HUGE_BYTES: usize = 4 << 20;

/// The address and the layout of the reserve. It is never touched, so it takes only address space.
static RESERVE: Mutex<Option<(usize, Layout)>> = Mutex::new(None);
static COUNT: AtomicUsize = AtomicUsize::new(0);
static LAST_BYTES: AtomicUsize = AtomicUsize::new(0);

/// The system's allocator. When that fails, it gives up the reserve and tries again.
pub struct Cushioned;

// SAFETY: every call goes to `System` unchanged, and a failed call has changed nothing.
unsafe impl GlobalAlloc for Cushioned {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        retried(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        retried(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        retried(size, || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline(always)]
fn retried(bytes: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if !block.is_null() {
        if bytes >= HUGE_BYTES {
            system::advise_huge_pages(block, bytes);
        }
        return block;
    }
    LAST_BYTES.store(bytes, Relaxed);
    COUNT.fetch_add(1, Relaxed);
    let mut reserve = lock(&RESERVE);
    release(reserve.take());
    allocate()
}

fn obtain(bytes: usize) -> Option<(usize, Layout)> {
    let layout = Layout::from_size_align(bytes.max(1), 1).ok()?;
    // SAFETY: the size is not zero. An unused allocation could be optimized into a success.
    let block = std::hint::black_box(unsafe { System.alloc(layout) });
    (!block.is_null()).then(|| (block.expose_provenance(), layout))
}

fn release(block: Option<(usize, Layout)>) {
    if let Some((address, layout)) = block {
        // SAFETY: `obtain` made the pair, and it is consumed here.
        unsafe { System.dealloc(std::ptr::with_exposed_provenance_mut(address), layout) }
    }
}

pub(super) fn is_granted(bytes: usize) -> bool {
    obtain(bytes).map(|block| release(Some(block))).is_some()
}

/// Shrinks the reserve to its least, for a new matrix.
pub fn reset_cushion() -> Result<()> {
    release(lock(&RESERVE).take_if(|(_, layout)| layout.size() > LEAST_BYTES));
    cushion(0)
}

/// Makes the reserve hold an unannounced allocation of `bytes`.
pub fn cushion(bytes: usize) -> Result<()> {
    let (wanted, mut reserve) = (LEAST_BYTES + bytes, lock(&RESERVE));
    let held = reserve.map_or(0, |(_, layout)| layout.size());
    if held + LEAST_BYTES / 2 < wanted {
        release(reserve.take());
        *reserve = obtain(wanted);
    }
    reserve.map(drop).ok_or(Error::OutOfMemory { bytes: wanted, purpose: "working space" })
}

/// How often the reserve has been given up.
#[derive(Clone, Copy)]
pub struct Shortages(usize);

impl Shortages {
    pub fn so_far() -> Self {
        Self(COUNT.load(Relaxed))
    }

    /// Fails if there has been another since.
    #[inline]
    pub fn check(self) -> Result<()> {
        if COUNT.load(Relaxed) == self.0 {
            return Ok(());
        }
        Err(Error::OutOfMemory { bytes: LAST_BYTES.load(Relaxed), purpose: "working space" })
    }
}
