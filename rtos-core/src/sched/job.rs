//! The life of a job: release, completion and miss.
//!
//! The wake timer waits for the next release only while no job is in progress: jobs that queue
//! behind a late one are mere arithmetic. The deadline timer moves on as each job ends, so it fires
//! only on a miss.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, NEVER};

use super::state::Scheduler;
use super::task::flag::*;
use super::task::{State, TaskRef};
use crate::base::port::Port;
use crate::base::time::{Moment, Stage};

impl<P: Port> Scheduler<P> {
    /// When a job after the current one is due, or `NEVER` if it is sporadic and has not arrived.
    pub fn release_of(&self, task: TaskRef, number: u64) -> u64 {
        match self.hooks.get().filter(|_| task.job.is_sporadic.get()) {
            Some(hooks) => hooks.release_of(task, number),
            None => task.job.release_of(number),
        }
    }

    /// Has a task that is in no queue wait for job `number`.
    pub fn await_job(&self, task: TaskRef, number: u64, release: u64, now: u64) {
        let (job, (period, _)) = (&task.job, task.job.period_of(number));
        job.number.set(number);
        job.release.set(release);
        job.deadline.set(release.saturating_add(job.relative_deadline(period)));
        // Whole nanoseconds, so no rounding adds up. The board rounds each release alone.
        job.next_release.set(release.saturating_add(period));
        task.state.set(State::AwaitingRelease);
        self.wake_at(task, release, now);
        if job.watched.get() <= number {
            self.pause_if_locked();
            self.watch_deadline(task, number);
        }
    }

    /// Has the deadline timer wait for job `number`.
    pub fn watch_deadline(&self, task: TaskRef, number: u64) {
        let job = &task.job;
        job.watched.set(number);
        let due = if number == job.number.get() {
            job.deadline.get()
        } else {
            let (period, _) = job.period_of(number);
            self.release_of(task, number).saturating_add(job.relative_deadline(period))
        };
        self.cancel_timer(&task.deadline_timer);
        self.pause_if_locked();
        // A handler may have released the job meanwhile, and then knew its deadline better.
        if !task.deadline_timer.is_queued() {
            self.start_timer(&task.deadline_timer, Moment::new(due, Stage::Deadline, task.age()));
        }
    }

    /// The job is released, and its task is about to become ready.
    #[inline(always)]
    pub(super) fn begin_job(&self, task: TaskRef) {
        task.set(UNSTARTED);
        if task.base.get().is_dynamic() {
            self.rank_job(task);
        }
    }

    /// Has the policy rank the job of a task that is in no queue by its own priority.
    #[inline(always)]
    pub(super) fn rank_job(&self, task: TaskRef) {
        self.job_ranker.get().inspect(|rank| rank(self, task));
    }

    /// Call this before a policy may rank a task job by job.
    pub fn use_job_ranks(&self) {
        self.job_ranker.set(Some(Self::ask_job_rank));
    }

    fn ask_job_rank(&self, task: TaskRef) {
        let (timing, release) = (task.job_timing(), task.release());
        let rank = self.ask_policy(NEVER, |policy| policy.job_rank(&timing, release));
        self.ready.set_key(&task.job_priority, (rank, release, task.age()));
        // The new rank may be above what the task has inherited, or below.
        if task.held.get().is_some() || !task.clients.is_empty() || !task.served.is_empty() {
            self.request_update(task);
        }
    }

    /// The task has had the processor time that it asked for.
    pub(super) fn end_work(&self, task: TaskRef, instant: u64) {
        task.clear(WORKING);
        task.work_end.set(NEVER);
        if task.job.ends_with_work.get() {
            self.complete_job(task, instant);
        }
    }

    pub(super) fn complete_job(&self, task: TaskRef, instant: u64) {
        self.count_completion(task, instant);
        self.end_job(task);
    }

    pub(super) fn count_completion(&self, task: TaskRef, instant: u64) {
        let response = instant.saturating_sub(task.job.release.get());
        task.totals.completed.update(|jobs| jobs + 1);
        task.totals.worst_response.update(|worst| worst.max(response));
        task.job.last_completed_at.set(instant);
        self.record_job(Kind::Completed, task, task.job.number.get());
    }

    /// The deadline timer has fired.
    pub(super) fn miss(&self, task: TaskRef) {
        let (job, late) = (&task.job, task.job.watched.get());
        self.trace.count_miss();
        task.totals.misses.update(|misses| misses + 1);
        self.record_job(Kind::Missed, task, late);
        if job.drops_when_late.get() {
            if late != job.number.get() {
                // It queued behind a job that waits to be dropped, and never began.
                self.record_job(Kind::Dropped, task, late);
            } else if task.held.get().is_none() {
                return self.drop_job(task);
            }
            job.drop_pending.set(true);
        }
        self.watch_deadline(task, late + 1);
    }

    pub(super) fn drop_job(&self, task: TaskRef) {
        self.record_job(Kind::Dropped, task, task.job.number.get());
        self.end_job(task);
    }

    /// A task with neither a period nor arrivals ends with its job.
    fn end_job(&self, task: TaskRef) {
        let job = &task.job;
        if !task.is_periodic() && !job.is_sporadic.get() {
            return self.end_task(task);
        }
        self.leave_job(task);
        task.totals.used_by_earlier_jobs.update(|earlier| earlier + task.used.take());
        self.pause_if_locked();
        let mut next = job.number.get() + 1;
        // The jobs that missed while this one waited to be dropped were dropped then.
        if job.drop_pending.take() && job.drops_when_late.get() {
            next = next.max(job.watched.get());
        }
        self.await_job(task, next, self.release_of(task, next), self.instant());
    }

    /// Takes a task whose job is over out of every queue.
    pub(super) fn leave_job(&self, task: TaskRef) {
        self.withdraw(task, Error::JobDropped);
        task.state.set(State::AwaitingRelease);
        task.clear(WORKING | UNSTARTED);
        task.work_end.set(NEVER);
        if task.has(HOOKED) {
            self.hooks.get().inspect(|hooks| hooks.job_ended(self, task));
        }
    }
}
