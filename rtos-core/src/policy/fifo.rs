use rtos_abi::{Policy, Rank, Timing};

/// The most urgent priority runs until it blocks or yields.
pub struct Fifo;

impl Policy for Fifo {
    fn rank(&self, _task: &Timing) -> Rank {
        Rank::ByPriority
    }
}
