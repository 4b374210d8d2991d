use core::cell::Cell;

use rtos_abi::{NEVER, Policy, PolicyTable, Progress, Rank, Timing, Turn};

/// An app's own policy.
pub struct Installed(pub Cell<Option<PolicyTable>>);

impl Policy for Installed {
    fn rank(&self, task: &Timing) -> Rank {
        self.0.get().map_or(Rank::ByPriority, |policy| policy.rank(task))
    }

    fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        self.0.get().map_or(release, |policy| policy.job_rank(task, release))
    }

    fn turn(&self, job: &Progress) -> Turn {
        let last = Turn { rank: NEVER, not_before: 0, until_used: NEVER };
        self.0.get().map_or(last, |policy| policy.turn(job))
    }
}
