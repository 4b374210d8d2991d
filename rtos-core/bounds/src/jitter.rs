//! Release jitter: a job may be released some time after the instant that it is due.

use crate::task::Task;

/// A task whose releases can be late. Its period, its deadline and its response time all count
/// from the instants that its jobs are due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Jittered {
    /// The task as it would be with no jitter.
    pub task: Task,
    /// The longest delay from the instant that a job is due to its release.
    pub jitter: u64,
}

impl Jittered {
    /// The most jobs that are released in an interval of this length, its end excluded.
    #[inline]
    pub fn jobs_released(&self, length: u64) -> u64 {
        Load::jobs_released(self, length)
    }

    /// The most jobs that have both release and deadline in an interval of this length.
    #[inline]
    pub fn jobs_due(&self, length: u64) -> u64 {
        Load::jobs_due(self, length)
    }

    /// The least time from a release to its deadline, or 0 if the release can come after it.
    #[inline]
    pub fn window(&self) -> Option<u64> {
        Load::window(self)
    }
}

impl From<Task> for Jittered {
    fn from(task: Task) -> Self {
        Self { task, jitter: 0 }
    }
}

/// A task with or without jitter. The analyses are generic over this trait, so that the kernel's
/// admission test, which has no jitter, links no code for it.
pub(crate) trait Load {
    fn task(&self) -> &Task;
    fn jitter(&self) -> u64;

    #[inline]
    fn jobs_released(&self, length: u64) -> u64 {
        let length = if length == 0 { 0 } else { length.saturating_add(self.jitter()) };
        self.task().jobs_released(length)
    }

    #[inline]
    fn jobs_due(&self, length: u64) -> u64 {
        self.task().jobs_due(length.saturating_add(self.jitter()))
    }

    #[inline]
    fn window(&self) -> Option<u64> {
        Some(self.task().deadline?.saturating_sub(self.jitter()))
    }
}

impl Load for Task {
    #[inline]
    fn task(&self) -> &Task {
        self
    }

    #[inline]
    fn jitter(&self) -> u64 {
        0
    }
}

impl Load for Jittered {
    #[inline]
    fn task(&self) -> &Task {
        &self.task
    }

    #[inline]
    fn jitter(&self) -> u64 {
        self.jitter
    }
}

/// `base` plus the compute time of `jobs(load)` jobs of each load. The sum stops at `u64::MAX`.
#[inline]
pub(crate) fn work<L: Load>(base: u64, loads: &[L], jobs: impl Fn(&L) -> u64) -> u64 {
    let mut sum = base;
    for load in loads {
        sum = sum.saturating_add(jobs(load).saturating_mul(load.task().compute));
    }
    sum
}
