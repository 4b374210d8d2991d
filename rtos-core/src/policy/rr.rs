use rtos_abi::{Policy, Rank, Timing};

/// The most urgent priority runs, and its tasks take turns.
pub struct RoundRobin;

/// The thesis's 200 ms.
pub const DEFAULT_QUANTUM: u64 = 200_000_000;

impl Policy for RoundRobin {
    fn rank(&self, _task: &Timing) -> Rank {
        Rank::ByPriority
    }

    fn quantum(&self) -> Option<u64> {
        Some(DEFAULT_QUANTUM)
    }
}
