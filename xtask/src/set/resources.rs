//! How much memory and disk this process may still use. Where the host does not say, as off
//! Linux, the answer is `u64::MAX`.

use std::path::Path;

/// The least of what the machine, the container and `ulimit` leave, in bytes.
pub fn free_memory() -> u64 {
    let kibibytes = |file, label| number_after(file, label).map(|size| size << 10);
    let machine = kibibytes("/proc/meminfo", "MemAvailable:")
        .map(|free| free + kibibytes("/proc/meminfo", "SwapFree:").unwrap_or(0));
    let container = number_after("/sys/fs/cgroup/memory.max", "")
        .or_else(|| number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    let mapped = kibibytes("/proc/self/status", "VmSize:").unwrap_or(0);
    let process = address_space_limit().saturating_sub(mapped);
    machine.into_iter().chain(container).fold(process, u64::min)
}

/// What `ulimit -v` and `ulimit -d` allow to each process.
pub fn address_space_limit() -> u64 {
    limit("Max address space").min(limit("Max data size"))
}

/// How many bytes can be written into `folder`, within `ulimit -f`. The large files of an earlier
/// run count as free, since the next run replaces them.
pub fn free_disk(folder: &Path) -> u64 {
    // The folder may not exist yet. The last ancestor of a relative path is empty.
    let disk = folder.ancestors().find_map(|it| rustix::fs::statvfs(Path::new(".").join(it)).ok());
    let free = disk.filter(|disk| disk.f_blocks > 0);
    let free = free.map_or(u64::MAX, |disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    let replaced = ["run.trace", "jobs.csv", "perfetto.json"].map(|name| folder.join(name));
    let replaced = replaced.iter().filter_map(|file| Some(file.metadata().ok()?.len()));
    replaced.fold(free, u64::saturating_add).min(limit("Max file size"))
}

fn limit(label: &str) -> u64 {
    number_after("/proc/self/limits", label).unwrap_or(u64::MAX)
}

fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}
