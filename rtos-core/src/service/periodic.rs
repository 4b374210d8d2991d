//! A task's calls about its own job.

use rtos_abi::{Error, JobInfo, NEVER};

use crate::port::Masked;
use crate::task::{TaskRef, Work};
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_job_info`.
    #[inline]
    pub fn job_info(&self) -> Result<JobInfo> {
        let _masked = Masked::<P>::new();
        let task = self.current_task().ok_or(Error::WrongContext)?;
        Ok(JobInfo {
            number: task.job.get(),
            release: task.release.get(),
            deadline: task.deadline.get(),
        })
    }

    /// Serves `zinux_job_wait_next_period`, and returns the releases missed.
    pub fn wait_next_period(&self) -> Result<u32> {
        self.end_iteration(|_| NEVER)
    }

    /// Serves `zinux_job_complete_iteration`, and returns the releases missed.
    pub fn complete_iteration(&self) -> Result<u32> {
        self.end_iteration(|task| task.timing.get().compute)
    }

    /// Serves `zinux_job_complete_at`, and returns the releases missed.
    pub fn complete_at(&self, total: u64) -> Result<u32> {
        self.end_iteration(|task| {
            self.watch(task);
            total
        })
    }

    #[inline(always)]
    fn end_iteration(&self, compute: impl FnOnce(TaskRef) -> u64) -> Result<u32> {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        let now = self.catch_up();
        self.charge_until(now);
        match compute(task) {
            NEVER => {
                self.hold_switches();
                self.complete_job(task, now);
                self.settle_call(now);
            }
            compute => self.burn(task, compute, Work::ThenComplete, now),
        }
        Ok(missed_releases(task))
    }

    /// Runs a wait that a drop of the job cuts short, and says whether one did.
    #[inline(always)]
    pub(crate) fn within_job(&self, task: TaskRef, wait: impl FnOnce(u64) -> Result) -> Result {
        let job = task.job.get();
        let now = self.catch_up();
        let outcome = if task.job.get() == job { wait(now) } else { Ok(()) };
        if task.job.get() == job { outcome } else { Err(Error::JobDropped) }
    }
}

/// How many releases, not yet reported, came before the task last became free for one.
#[inline(always)]
fn missed_releases(task: TaskRef) -> u32 {
    let (job, reported) = (task.job.get(), task.reported_job.get());
    let last_missed = match task.completed_at.get().checked_sub(task.release.get()) {
        None | Some(0) => job - 1,
        Some(_) if task.terms.arrivals.are_used() => job,
        Some(late) => job + (late - 1) / task.timing.get().period,
    };
    task.reported_job.set(reported.max(job).max(last_missed));
    last_missed.saturating_sub(reported).try_into().unwrap_or(u32::MAX)
}
