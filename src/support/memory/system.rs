//! What the machine, the control groups and the limits of the process leave.

use std::fs::read_to_string;
use std::path::Path;

/// The search recurses once per column of a rectangle. Untouched pages cost only address space.
const STACK_BYTES: std::ops::RangeInclusive<usize> = 2 << 20..=64 << 20;

/// Under a limit on the address space, all stacks together take one part in so many of it.
pub const ADDRESS_SPACE_PER_STACK: usize = 8;
/// What a system that `sysinfo` does not know is taken to have free.
const ASSUMED_BYTES: u64 = 4 << 30;

/// The bytes that this process can still use.
pub fn available() -> usize {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = match system.total_memory() {
        0 => ASSUMED_BYTES,
        // Its "available" subtracts the compressed pages from the idle ones, often down to zero.
        total if cfg!(target_os = "macos") => total.saturating_sub(system.used_memory()),
        _ => system.available_memory(),
    };
    let limits = [left_in_groups(Path::new("/")), address_space_left()];
    usize::try_from(limits.into_iter().flatten().fold(machine, u64::min)).unwrap_or(usize::MAX)
}

/// How many of the `wanted` threads to start, and with what stack, so that they leave most of a
/// limited address space to the data.
pub fn plan_threads(wanted: usize) -> (usize, usize) {
    let Some(left) = address_space_left() else { return (wanted, *STACK_BYTES.end()) };
    let share = usize::try_from(left / ADDRESS_SPACE_PER_STACK as u64).unwrap_or(usize::MAX);
    let threads = wanted.min(share / STACK_BYTES.start()).max(1);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // glibc reserves so much for the heap of each thread, unless it is told to keep fewer.
        const HEAP_BYTES: usize = 64 << 20;
        let n_heaps = share / HEAP_BYTES;
        if threads > n_heaps {
            // SAFETY: it only sets a number.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1 + n_heaps as i32) };
        }
    }
    (threads, (share / threads).clamp(*STACK_BYTES.start(), *STACK_BYTES.end()))
}

#[cfg(unix)]
pub(super) fn address_space_left() -> Option<u64> {
    let left = |(resource, field): (rlimit::Resource, &str)| {
        let limit = resource.get_soft().ok().filter(|&soft| soft != rlimit::INFINITY)?;
        let kilobytes = field_of(Path::new("/proc/self/status"), field)?;
        Some(limit.saturating_sub(1024 * kilobytes))
    };
    let limits = [(rlimit::Resource::AS, "VmSize:"), (rlimit::Resource::DATA, "VmData:")];
    limits.into_iter().filter_map(left).min()
}

#[cfg(not(unix))]
pub(super) fn address_space_left() -> Option<u64> {
    None
}

/// The number after `name` in a file with one field on each line.
fn field_of(file: &Path, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
}

/// The least that the process's control group and those above it leave. Cached files count as free.
fn left_in_groups(root: &Path) -> Option<u64> {
    let read = |name: &str| read_to_string(root.join("proc/self").join(name)).ok();
    let (groups, mounts) = (read("cgroup")?, read("mountinfo")?);
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let in_mount = |line: &str| {
        let (place, kind) = line.split_once(" - ")?;
        let (is_unified, limit, used) = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => (true, "memory.max", "anon"),
            ["cgroup", _, options] if has_memory(options) => {
                (false, "memory.limit_in_bytes", "total_rss")
            }
            _ => return None,
        };
        let group_path = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            (if is_unified { controllers.is_empty() } else { has_memory(controllers) })
                .then_some(path)
        })?;
        // A container mounts only its part of the tree.
        let mut fields = place.split(' ').skip(3);
        let (mounted, top) = (fields.next()?, root.join(fields.next()?.trim_start_matches('/')));
        let group = top.join(Path::new(group_path).strip_prefix(mounted).unwrap_or(Path::new("")));
        let left = |group: &Path| {
            let limit: u64 = read_to_string(group.join(limit)).ok()?.trim().parse().ok()?;
            Some(limit.saturating_sub(field_of(&group.join("memory.stat"), used).unwrap_or(0)))
        };
        group.ancestors().take_while(|group| group.starts_with(&top)).filter_map(left).min()
    };
    mounts.lines().filter_map(in_mount).min()
}

/// Asks for large pages under a block, where the system gives them only on request.
pub(super) fn advise_huge_pages(_block: *mut u8, _bytes: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the advice changes no contents, and a refusal does no harm. It takes in the whole
    // pages at both ends, since a mapping in parts could no longer grow in place.
    unsafe {
        let lead = _block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::madvise(_block.wrapping_sub(lead).cast(), lead + _bytes, libc::MADV_HUGEPAGE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        left_in_groups(root.path())
    }

    #[test]
    fn the_tightest_of_nested_unified_groups_counts() {
        let files = [
            ("proc/self/cgroup", "0::/jobs/one/step\n"),
            ("proc/self/mountinfo", "3 2 0:9 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"),
            ("sys/fs/cgroup/jobs/memory.max", "9000\n"),
            ("sys/fs/cgroup/jobs/one/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/one/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n"),
            ("sys/fs/cgroup/jobs/one/step/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/other/memory.max", "10\n"),
        ];
        assert_eq!(left_with(&files), Some(4000));
        assert_eq!(left_with(&files[..2]), None);
    }

    #[test]
    fn a_first_version_group_is_found_within_a_containers_mount() {
        let mounts = "3 2 0:8 /box /cg/cpu rw - cgroup cgroup rw,cpu\n\
                      4 2 0:9 /box /cg/memory rw - cgroup cgroup rw,memory\n";
        let files = [
            ("proc/self/cgroup", "5:cpu:/box\n4:memory:/box/job\n0::/\n"),
            ("proc/self/mountinfo", mounts),
            ("cg/memory/memory.limit_in_bytes", "9000\n"),
            ("cg/memory/job/memory.limit_in_bytes", "3000\n"),
            ("cg/memory/job/memory.stat", "rss 1\ntotal_rss 500\n"),
        ];
        assert_eq!(left_with(&files), Some(2500));
    }
}
