//! Keeping the methods that list concepts within a memory limit.

use crate::support::error::{Error, Result};

pub struct Budget {
    pub limit: usize,
    used: usize,
}

impl Budget {
    /// Without a limit, half of what is available.
    pub fn new(limit: Option<usize>) -> Self {
        Self { limit: limit.unwrap_or_else(|| available() / 2), used: 0 }
    }

    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.used += bytes;
        if self.used > self.limit { Err(self.exceeded()) } else { Ok(()) }
    }

    pub fn refund(&mut self, bytes: usize) {
        self.used -= bytes;
    }

    /// Makes room for `more` items, growing by a quarter so that little lies unused.
    #[inline]
    pub fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize) -> Result<()> {
        if items.capacity() - items.len() >= more {
            return Ok(());
        }
        let capacity = items.len() + more + items.len() / 4 + 16 / size_of::<T>();
        self.charge((capacity - items.capacity()) * size_of::<T>())?;
        items.try_reserve_exact(capacity - items.len()).map_err(|_| self.exceeded())
    }

    pub fn exceeded(&self) -> Error {
        Error::MemoryLimit { limit: self.limit }
    }
}

/// The bytes that this process can still use: the least of what the machine, the container and
/// the limit on its address space leave.
pub fn available() -> usize {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A system that sysinfo does not know reports zero.
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(4 << 30);
    let container =
        system.cgroup_limits().map(|group| group.total_memory.saturating_sub(group.rss));
    let least =
        [container, address_space_left(&mut system)].into_iter().flatten().fold(machine, u64::min);
    usize::try_from(least).unwrap_or(usize::MAX)
}

#[cfg(unix)]
fn address_space_left(system: &mut sysinfo::System) -> Option<u64> {
    let limit = rlimit::Resource::AS.get_soft().ok().filter(|&soft| soft != rlimit::INFINITY)?;
    let pid = sysinfo::get_current_pid().ok()?;
    system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[pid]), false);
    Some(limit.saturating_sub(system.process(pid)?.virtual_memory()))
}

#[cfg(not(unix))]
fn address_space_left(_: &mut sysinfo::System) -> Option<u64> {
    None
}
