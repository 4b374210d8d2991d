use core::cell::Cell;

use rtos_abi::{NEVER, Policy, Rank, Timing};

/// EMERALDS's mix. The shortest periods go by deadline, and the rest, which can do without the cost
/// of that, by period.
pub struct Combined {
    /// The longest period that goes by deadline.
    pub split: Cell<u64>,
}

impl Policy for Combined {
    fn rank(&self, task: &Timing) -> Rank {
        match task.period {
            NEVER => Rank::ByPriority,
            period if period <= self.split.get() => Rank::PerJob,
            period => Rank::Fixed(period),
        }
    }

    fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        release.saturating_add(task.deadline)
    }
}
