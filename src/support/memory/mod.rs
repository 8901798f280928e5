//! How much memory there is, and ending with an error instead of an abort when there is none.
//!
//! Rust aborts when an allocation fails. So whatever grows with the input is announced with
//! [`require`] or [`reserve`], which fail cleanly, and [`Cushioned`] catches the small rest.

mod budget;
mod cushion;
mod system;

pub use budget::Budget;
pub use cushion::{Cushioned, Shortages, cushion, reset_cushion};
pub use system::{ADDRESS_SPACE_PER_STACK, available, plan_threads};

use crate::support::error::{Error, Result};

/// Less is not worth a look at the system; the cushion holds several times as much.
const SMALL: usize = 1 << 20;
/// From here on the system must also have the memory, since it grants more than it has.
const LARGE: usize = 1 << 28;
/// A vector that cannot double grows by this part instead.
const MODEST_GROWTH_PART: usize = 8;
/// What a vector takes beyond its items: its own 24 bytes, and the allocator's smallest block.
const VECTOR_BYTES: usize = 24 + 32;

/// Fails unless so many bytes can be allocated now. `purpose` follows "for".
pub fn require(bytes: usize, purpose: &'static str) -> Result<()> {
    if bytes < SMALL || (cushion::is_granted(bytes) && (bytes < LARGE || bytes <= available())) {
        return Ok(());
    }
    Err(Error::OutOfMemory { bytes, purpose })
}

/// As [`require`], for so many `Vec<u32>` with so many items in all.
pub fn require_vectors(n_vectors: usize, n_items: usize, purpose: &'static str) -> Result<()> {
    require(VECTOR_BYTES * n_vectors + size_of::<u32>() * n_items, purpose)
}

/// Fails unless a thread's stack fits. It needs new address space, whereas [`require`] is content
/// with what the allocator has set aside already.
pub fn require_stack(stack_bytes: usize) -> Result<()> {
    // The system adds a guard page and the thread's own variables.
    let bytes = stack_bytes + SMALL;
    match system::address_space_left() {
        Some(left) if left < bytes as u64 => Err(Error::OutOfMemory { bytes, purpose: "a thread" }),
        _ => Ok(()),
    }
}

/// As `Vec::reserve`, but with an error. When doubling does not fit, it grows by less.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize, purpose: &'static str) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    let bytes = |count: usize| count.saturating_mul(size_of::<T>());
    let mut step = more.max(items.len());
    // A block that cannot grow in place is copied, and then both exist.
    if require(bytes(items.len() + step), purpose).is_err() {
        step = more.max(items.len() / MODEST_GROWTH_PART);
        require(bytes(items.len() + step), purpose)?;
    }
    items.try_reserve_exact(step).map_err(|_| Error::OutOfMemory { bytes: bytes(step), purpose })
}

/// Zeros that the system clears only when they are first touched, and so on that thread.
pub fn zeros<T: bytemuck::Zeroable>(count: usize, purpose: &'static str) -> Result<Vec<T>> {
    let bytes = count.saturating_mul(size_of::<T>());
    require(bytes, purpose)?;
    bytemuck::try_zeroed_vec(count).map_err(|()| Error::OutOfMemory { bytes, purpose })
}
