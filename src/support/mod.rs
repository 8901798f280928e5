//! What every layer uses: errors, threads and deadlines, memory, and lists of indices.

pub mod clock;
pub mod codec;
pub mod error;
pub mod lists;
pub mod memory;
pub mod runtime;
pub mod thread_pool;
mod transpose_lists;
pub mod tuning;
