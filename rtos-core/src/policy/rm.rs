use rtos_abi::{NEVER, Policy, Rank, Timing};

/// The shorter the period, the more urgent the task.
pub struct RateMonotonic;

impl Policy for RateMonotonic {
    fn rank(&self, task: &Timing) -> Rank {
        match task.period {
            NEVER => Rank::ByPriority,
            period => Rank::Fixed(period),
        }
    }
}
