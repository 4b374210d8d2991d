//! The life of a job: release, completion and miss.
//!
//! A task has two timers. One wakes it, and waits for the next release only while no job is in
//! progress: jobs that queue behind a late one are mere arithmetic. The other waits for the
//! first deadline not yet judged, so it fires only on a miss.

use rtos_abi::{Error, NEVER};

use crate::task::{State, TaskRef, Totals, Work};
use crate::trace::Kind;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// Has a task that is in no queue wait for job `number`.
    pub(crate) fn await_job(&self, task: TaskRef, number: u64, release: u64, now: u64) {
        let timing = task.timing.get();
        task.job.set(number);
        task.release.set(release);
        task.deadline.set(release.saturating_add(timing.deadline));
        // Whole nanoseconds, so no rounding adds up. The board rounds each release alone.
        task.next_release.set(release.saturating_add(timing.period));
        task.state.set(State::AwaitingRelease);
        self.wake_at(task, release, now);
        if task.judged_job.get() <= number {
            self.pause_if_settling();
            self.watch_deadline(task, number);
        }
    }

    #[inline]
    pub(crate) fn begin_job(&self, task: TaskRef) {
        task.unstarted.set(true);
        if task.own_urgency().is_per_job() {
            self.rank_job(task);
        }
        self.record_job(Kind::Released, task, task.job.get());
    }

    /// The task is in no queue. If it holds a mutex, its new rank may be above its boost, or below.
    pub(crate) fn rank_job(&self, task: TaskRef) {
        let release = task.release.get();
        let rank = self.policies.current().job_rank(&task.job_timing(), release);
        task.job_urgency.key.set((rank, release, task.age()));
        self.ask_for_review_if_awaited(task);
    }

    #[inline(always)]
    fn ask_for_review_if_awaited(&self, task: TaskRef) {
        if task.has_clients() || task.held.get().is_some() {
            self.ask_for_review(task);
        }
    }

    pub(crate) fn complete_job(&self, task: TaskRef, instant: u64) {
        task.totals.update(|totals| Totals {
            completed: totals.completed + 1,
            worst_response: totals.worst_response.max(instant.saturating_sub(task.release.get())),
            ..totals
        });
        task.completed_at.set(instant);
        self.record_job(Kind::Completed, task, task.job.get());
        self.end_job(task);
    }

    /// The task has had the processor time that it asked for.
    pub(crate) fn end_work(&self, task: TaskRef, instant: u64) {
        task.work_ends.set(NEVER);
        if task.work.replace(Work::None) == Work::ThenComplete {
            self.complete_job(task, instant);
        }
    }

    pub(crate) fn miss(&self, task: TaskRef) {
        let late = task.judged_job.get();
        self.trace.count_miss();
        task.totals.update(|totals| Totals { misses: totals.misses + 1, ..totals });
        self.record_job(Kind::Missed, task, late);
        if task.drops_late_jobs.get() {
            if late != task.job.get() {
                // It queued behind a doomed job, and never began.
                self.record_job(Kind::Dropped, task, late);
            } else if task.held.get().is_none() {
                return self.drop_job(task);
            }
            task.doomed.set(true);
        }
        self.watch_deadline(task, late + 1);
    }

    pub(crate) fn drop_job(&self, task: TaskRef) {
        self.record_job(Kind::Dropped, task, task.job.get());
        self.end_job(task);
    }

    /// A task with neither a period nor arrivals ends with its job.
    fn end_job(&self, task: TaskRef) {
        let has_arrivals = task.terms.arrivals.are_used();
        if !task.is_periodic() && !has_arrivals {
            return self.end_task(task);
        }
        self.unqueue(task);
        task.work.set(Work::None);
        task.work_ends.set(NEVER);
        let used = task.used.replace(0);
        task.totals.update(|totals| Totals {
            used_by_earlier_jobs: totals.used_by_earlier_jobs + used,
            ..totals
        });
        let next = task.job.get() + 1;
        // The jobs that missed behind a doomed one were dropped then.
        let skips = task.doomed.replace(false) && task.drops_late_jobs.get();
        let next = if skips { next.max(task.judged_job.get()) } else { next };
        let release =
            if skips || has_arrivals { task.release_of(next) } else { task.next_release.get() };
        self.await_job(task, next, release, self.charged_since.get());
    }

    /// Takes a task whose job is over out of whatever queue its state puts it in.
    pub(crate) fn unqueue(&self, task: TaskRef) {
        match task.state.get() {
            State::Ready => self.make_unready(task),
            State::Waiting => self.give_up_wait(task, Error::JobDropped),
            _ => self.cancel_timer(task),
        }
        task.state.set(State::AwaitingRelease);
        self.regulator.get().inspect(|regulator| regulator.job_ended(task));
    }

    pub(crate) fn watch_deadline(&self, task: TaskRef, job: u64) {
        task.judged_job.set(job);
        task.judged_at.set(match job == task.job.get() {
            true => task.deadline.get(),
            false => task.release_of(job).saturating_add(task.timing.get().deadline),
        });
        match task.judged_at.get() {
            NEVER => self.deadlines.remove(task.slot()),
            _ => self.deadlines.place(task.slot(), task),
        }
    }
}
