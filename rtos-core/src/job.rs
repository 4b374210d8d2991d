//! The life of a job: release, completion and miss.
//!
//! A task has two timers. One wakes it, and waits for the next release only while no job is in
//! progress: jobs that queue behind a late one are mere arithmetic. The other waits for the
//! first deadline not yet judged, so it fires only on a miss.

use rtos_abi::NEVER;

use crate::queue::ready::PER_JOB_LEVEL;
use crate::task::{State, TaskRef, Work};
use crate::trace::Kind;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// Has a task that is in no queue wait for job `number`.
    pub(crate) fn await_job(&self, task: TaskRef, number: u64, release: u64) {
        task.job.set(number);
        task.release.set(release);
        self.wake_at(task, State::AwaitingRelease, release);
        if task.judged_job.get() <= number {
            self.watch_deadline(task, number, task.deadline());
        }
    }

    #[inline]
    pub(crate) fn begin_job(&self, task: TaskRef) {
        task.used.set(0);
        task.unstarted.set(true);
        if task.level.get() == PER_JOB_LEVEL {
            task.rank.set(self.policy().job_rank(&task.timing.get(), task.release.get()));
        }
        self.record_job(Kind::Released, task, task.job.get());
    }

    pub(crate) fn complete_job(&self, task: TaskRef) {
        self.record_job(Kind::Completed, task, task.job.get());
        self.end_job(task);
    }

    /// The task has had the processor time that it asked for.
    pub(crate) fn end_work(&self, task: TaskRef) {
        task.work_ends.set(NEVER);
        if task.work.replace(Work::None) == Work::ThenComplete {
            self.complete_job(task);
        }
    }

    pub(crate) fn miss(&self, task: TaskRef) {
        let late = task.judged_job.get();
        self.trace.count_miss();
        self.record_job(Kind::Missed, task, late);
        if task.drops_late_jobs.get() {
            self.record_job(Kind::Dropped, task, late);
            self.end_job(task);
        } else {
            let next = task.judged_at.get().saturating_add(task.timing.get().period);
            self.watch_deadline(task, late + 1, next);
        }
    }

    /// A task with no period ends with its job.
    fn end_job(&self, task: TaskRef) {
        if !task.is_periodic() {
            return self.end_task(task);
        }
        self.unqueue(task);
        task.work.set(Work::None);
        task.work_ends.set(NEVER);
        // Whole nanoseconds, so no rounding adds up. The board rounds each release alone.
        let release = task.release.get().saturating_add(task.timing.get().period);
        self.await_job(task, task.job.get() + 1, release);
    }

    fn watch_deadline(&self, task: TaskRef, job: u64, deadline: u64) {
        task.judged_job.set(job);
        task.judged_at.set(deadline);
        self.deadlines.place(task);
    }
}
