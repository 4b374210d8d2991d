//! A task's calls about its own job: ending it, and using up processor time in it.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, NEVER};

use crate::base::Result;
use crate::base::port::{Contexts, Masked, Port, unmasked};
use crate::sched::state::Scheduler;
use crate::sched::task::TaskRef;
use crate::sched::task::flag::{ACCOUNTED, WORKING};

impl<P: Port> Scheduler<P> {
    /// Completes the caller's job once that has had `total` of processor time, or at once for
    /// `NEVER`. With `None` the total is what the task declared. Returns the releases missed.
    #[inline(never)]
    pub fn end_iteration(&self, total: Option<u64>) -> Result<u32> {
        let masked = Masked::<P>::new();
        let task = self.calling_task(&masked)?;
        let now = self.catch_up();
        self.lock_at(now);
        match total.unwrap_or(task.timing().compute) {
            NEVER => {
                self.complete_job(task, now);
                self.schedule_at(now);
            }
            total => self.burn(task, total, true, now),
        }
        Ok(missed_releases(task))
    }

    /// Uses up processor time, as a stand-in for real work, until the job has had `time` more, and
    /// at least `total`.
    pub fn work(&self, total: u64, time: u64) -> Result {
        let masked = Masked::<P>::new();
        let task = self.calling_task(&masked)?;
        self.within_job(task, |now| {
            self.lock_at(now);
            self.burn(task, task.used().saturating_add(time).max(total), false, now);
            Ok(())
        })
    }

    /// Spins until the running task's account, which is up to date, reads `total`. The timer ends
    /// the wait, so the end is exact even if a more urgent task is released at that very instant.
    fn burn(&self, task: TaskRef, total: u64, completes_job: bool, now: u64) {
        task.set(ACCOUNTED | WORKING);
        task.work_end.set(total);
        task.job.ends_with_work.set(completes_job);
        self.schedule_at(now);
        unmasked::<P>(|| {
            while task.has(WORKING) {
                P::Cpu::spin();
            }
        });
    }

    /// Runs a wait that a drop of the job cuts short, and fails if one did. `wait` gets the time.
    #[inline(always)]
    pub(super) fn within_job(&self, task: TaskRef, wait: impl FnOnce(u64) -> Result) -> Result {
        let job = task.job_number();
        let now = self.catch_up();
        let outcome = if task.job_number() == job { wait(now) } else { Ok(()) };
        if task.job_number() == job { outcome } else { Err(Error::JobDropped) }
    }

    /// Counts a job that needs more than its budget. A throttled one is dropped once it holds no lock.
    pub fn count_overrun(&self, task: TaskRef, throttles: bool) {
        task.totals.overruns.update(|overruns| overruns + 1);
        self.record_job(Kind::Overran, task, task.job_number());
        if throttles {
            task.job.drop_pending.set(true);
            self.request_update(task);
        }
    }
}

/// How many releases, not yet reported, came before the task last became free for one.
#[inline(always)]
fn missed_releases(task: TaskRef) -> u32 {
    let (job, number) = (&task.job, task.job_number());
    let (completed_at, reported) = (job.last_completed_at.get(), job.reported.get());
    // The usual case comes first, since the job's own code waits for this.
    if completed_at <= job.release.get() && reported + 1 == number {
        job.reported.set(number);
        return 0;
    }
    let last_missed = match completed_at > job.release.get() {
        false => number - 1,
        true if task.is_sporadic() => number,
        true => job.first_after(completed_at - 1) - 1,
    };
    job.reported.set(reported.max(number).max(last_missed));
    last_missed.saturating_sub(reported).try_into().unwrap_or(u32::MAX)
}
