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
        let task = self.running.get().ok_or(Error::WrongContext)?;
        Ok(JobInfo {
            number: task.job.get(),
            release: task.release.get(),
            deadline: task.deadline(),
        })
    }

    /// Serves `zinux_job_wait_next_period`.
    pub fn wait_next_period(&self) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        let now = self.catch_up();
        self.complete_job(task);
        self.settle_call(now);
        Ok(())
    }

    /// Serves `zinux_job_complete_iteration`.
    pub fn complete_iteration(&self) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        let now = self.catch_up();
        self.charge_until(now);
        match task.timing.get().compute {
            NEVER => {
                self.complete_job(task);
                self.settle(now);
            }
            compute => self.burn(task, compute, Work::ThenComplete, now),
        }
        Ok(())
    }

    /// Runs a wait that a drop of the job cuts short, and says whether one did.
    #[inline(always)]
    pub(crate) fn within_job(&self, task: TaskRef, wait: impl FnOnce(u64)) -> Result {
        let job = task.job.get();
        let now = self.catch_up();
        if task.job.get() == job {
            wait(now);
        }
        if task.job.get() == job { Ok(()) } else { Err(Error::JobDropped) }
    }
}
