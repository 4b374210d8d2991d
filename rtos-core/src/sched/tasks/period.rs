//! Changing a task's period.

use rtos_abi::{Error, Handle, NEVER, Timing};

use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::sched::job_state::Job;
use crate::sched::state::Scheduler;
use crate::sched::task::{PriorityRef, State, TaskRef};

impl<P: Port> Scheduler<P> {
    pub fn set_period(&'static self, id: Handle, period: u64) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let task = self.task(id)?;
        if period == 0 || period == NEVER || !task.is_periodic() || task.is_sporadic() {
            return Err(if period == 0 { Error::BadTime } else { Error::BadArgument });
        }
        let deadline =
            if task.job.deadline_is_period.get() { period } else { task.timing().deadline };
        let timing = Timing { period, deadline, ..task.timing() };
        drop(masked);
        let ranked = self.rank(task, &timing)?;
        let priority = || ranked.map_or_else(|| self.ranks.numbered(task.number.get().into()), Ok);
        let hooks = self.hooks.get();
        let tested =
            hooks.map_or(Ok(()), |hooks| hooks.test_timing(self, task, &timing, priority()?));

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.lock_at(now);
        self.keep_rank();
        hooks.inspect(|hooks| hooks.timing_tested(self.own_id()));
        let outcome =
            tested.and(self.task(id)).and_then(|_| self.retime(task, timing, priority()?, now));
        if outcome.is_err() {
            ranked.inspect(|unused| self.ranks.give_back(unused));
        }
        self.schedule_at(now);
        outcome
    }

    /// The new timing holds from the next release on, and neither that nor an earlier one moves.
    fn retime(&self, task: TaskRef, timing: Timing, priority: PriorityRef, now: u64) -> Result {
        if task.takes_turns() && !priority.is_dynamic() {
            return Err(Error::BadArgument);
        }
        let (job, old) = (&task.job, task.assigned());
        let is_between_jobs = task.state() == State::AwaitingRelease && !self.is_overdue(task);
        let next = if is_between_jobs { job.number.get() } else { job.first_after(now) };
        let release = if is_between_jobs { job.release.get() } else { self.release_of(task, next) };
        if timing.period != task.timing().period {
            keep_old_period(job, next)?;
        }
        job.timing.set(timing);
        self.load_has_changed.set(true);
        if is_between_jobs {
            self.cancel_wake(task);
        }
        if priority.is_dynamic() && !old.is_dynamic() {
            self.rank_job(task);
        }
        self.pause_if_locked();
        self.assign(task, priority);
        self.pause_if_locked();
        // An owner that has inherited the old rank is updated before any rank can be taken.
        self.ranks.give_back(old);
        self.record_retiming(task, next, release);
        if is_between_jobs {
            self.await_job(task, next, release, now);
        } else if job.watched.get() >= next {
            self.watch_deadline(task, job.watched.get());
        }
        Ok(())
    }
}

/// Keeps the present period for the jobs that have been released and are queued, up to job `next`.
fn keep_old_period(job: &Job, next: u64) -> Result {
    let (mut count, mut covered) = (0, job.number.get() + 1);
    for index in 0..job.old_period_count.get() {
        if let Some(span) = job.old_periods.get(index).filter(|span| span.get().0 > covered) {
            covered = span.get().0;
            job.old_periods[count].set(span.get());
            count += 1;
        }
    }
    job.old_period_count.set(count);
    if next > covered {
        job.old_periods.get(count).ok_or(Error::Full)?.set((next, job.timing.get().period));
        job.old_period_count.set(count + 1);
    }
    Ok(())
}
