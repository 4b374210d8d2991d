use rtos_abi::{NEVER, Policy, Rank, Timing};

/// The job whose deadline is nearest runs.
pub struct EarliestDeadlineFirst;

impl Policy for EarliestDeadlineFirst {
    fn rank(&self, task: &Timing) -> Rank {
        match task.deadline {
            NEVER => Rank::ByPriority,
            _ => Rank::PerJob,
        }
    }

    fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        release.saturating_add(task.deadline)
    }
}
