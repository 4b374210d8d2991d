use rtos_abi::{NEVER, Policy, Progress, Rank, Timing, Turn};

/// The job with the least time to spare runs.
///
/// A job's rank is its latest start, which stands still while it waits and moves on while it runs.
/// Switching whenever two laxities cross would thrash. So a job keeps the processor until its latest
/// start reaches another's nearer deadline, which is as long as no miss can come of it (Oh and Yang).
pub struct LeastLaxityFirst;

impl Policy for LeastLaxityFirst {
    fn rank(&self, task: &Timing) -> Rank {
        match task.deadline {
            NEVER => Rank::ByPriority,
            _ => Rank::PerTurn,
        }
    }

    fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        release.saturating_add(task.deadline)
    }

    fn turn(&self, job: &Progress) -> Turn {
        let deadline = self.job_rank(&job.timing, job.release);
        let left = match job.timing.compute {
            NEVER => 0,
            compute => compute.saturating_sub(job.used),
        };
        let latest_start = deadline.saturating_sub(left);
        let until_used = match job.nearest_deadline < deadline {
            true => job.used.saturating_add(job.nearest_deadline.saturating_sub(latest_start)),
            false => NEVER,
        };
        Turn { rank: latest_start, not_before: 0, until_used }
    }
}
