//! Whether the host has the memory and the disk for a run. Rust aborts when memory runs out, so
//! the need is estimated, and a run that may not fit is refused before it starts.

use std::path::Path;

use super::resources;
use super::size::Size;

const MIB: u64 = 1 << 20;

/// The address space that the trace, the history and the reports take, beyond a fixed part.
/// The figures allow for lists that have just doubled their capacity.
const MEMORY_PER_EVENT: u64 = 64;
const MEMORY_PER_JOB: u64 = 200;
const MEMORY_FIXED: u64 = 32 * MIB;

/// The simulator is a process of its own. It reserves large stacks, which it hardly touches, and
/// copies its trace buffer into a list that grows.
const SIMULATOR_PER_EVENT: u64 = 48;
const SIMULATOR_FIXED: u64 = 400 * MIB;

/// The trace is on the disk twice, and the exports are text.
const DISK_PER_EVENT: u64 = 64;
const DISK_PER_JOB: u64 = 200;
const DISK_FIXED: u64 = MIB;

/// What the host has to spare, in bytes.
pub struct Room {
    memory: u64,
    disk: u64,
    /// The trace buffer that the user asked for, and the largest that fits in memory.
    wanted_events: u64,
    most_events: u64,
}

impl Room {
    /// For a run whose trace holds `events`, and whose files go to the folder `out`.
    pub fn measure(events: u32, is_simulated: bool, out: &Path) -> Self {
        let memory = resources::free_memory();
        // A trace has at least four events for each job that runs.
        let per_event = MEMORY_PER_EVENT + MEMORY_PER_JOB / 4;
        let mut most_events = memory.saturating_sub(MEMORY_FIXED) / per_event;
        if is_simulated {
            let spare = resources::address_space_limit().saturating_sub(SIMULATOR_FIXED);
            most_events = most_events.min(spare / SIMULATOR_PER_EVENT);
        }
        Self { memory, disk: resources::free_disk(out), wanted_events: events.into(), most_events }
    }

    /// The trace buffer to run with: the one asked for, unless memory is short.
    pub fn trace_records(&self) -> u32 {
        self.wanted_events.min(self.most_events) as u32
    }

    /// Whether the reports on a saved trace of `events` fit. Fails as [`Self::check`] does.
    pub fn check_trace(events: u32, out: &Path) -> Result<(), String> {
        let size = Size { jobs: u64::MAX, steps: 0, slices: 0, events: events.into() };
        Self::measure(events, false, out).check(size)
    }

    /// Nothing says beforehand how much an app will do, so this only asks for room to start.
    pub fn check_app(&self) -> Result<(), String> {
        let least = Size { jobs: 0, steps: 0, slices: 0, events: 1 };
        self.check(least).map_err(|cause| format!("the run {cause}"))
    }

    /// Fails with the rest of a sentence about the run.
    pub fn check(&self, size: Size) -> Result<(), String> {
        let events = size.events.min(self.wanted_events).max(1);
        // Jobs are listed only as far as the trace goes.
        let jobs = size.jobs.min(events / 4);
        if self.most_events == 0 {
            return Err(format!(
                "cannot start in the {} MiB of memory that are free",
                self.memory / MIB
            ));
        } else if events > self.most_events {
            return Err(format!(
                "has about {events} events, and the {} MiB of memory that are free hold only {}",
                self.memory / MIB,
                self.most_events
            ));
        }
        match DISK_FIXED + events * DISK_PER_EVENT + jobs * DISK_PER_JOB {
            needed if needed > self.disk => Err(format!(
                "writes about {} MiB, and there is room on the disk for {} MiB",
                needed.div_ceil(MIB),
                self.disk / MIB
            )),
            _ => Ok(()),
        }
    }
}
