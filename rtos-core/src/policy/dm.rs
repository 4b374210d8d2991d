use rtos_abi::{NEVER, Policy, Rank, Timing};

/// The shorter the relative deadline, the more urgent the task.
pub struct DeadlineMonotonic;

impl Policy for DeadlineMonotonic {
    fn rank(&self, task: &Timing) -> Rank {
        match task.deadline {
            NEVER => Rank::ByPriority,
            deadline => Rank::Fixed(deadline),
        }
    }
}
