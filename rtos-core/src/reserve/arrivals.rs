//! Sporadic and aperiodic tasks, whose jobs are released by a call. A period is then the least gap.

use core::cell::Cell;

use rtos_abi::{Error, FOREVER, Handle, NEVER, Timeout};

use super::state::{Arrivals, Reserves};
use crate::base::Result;
use crate::base::app::AppState;
use crate::base::port::{Masked, Port};
use crate::base::time::instant_of;
use crate::sched::{NeedResched, Scheduler, State, TaskRef};

impl Arrivals {
    /// When an unfinished job is due, if it has arrived.
    pub fn release_of(&self, job: u64) -> u64 {
        let ring = self.buffer.span().numbers();
        let back = self.count.get().saturating_sub(job) as usize;
        let index =
            self.next.get().checked_sub(back).unwrap_or(self.next.get() + ring.len() - back);
        ring.get(index).filter(|_| back > 0).map_or(NEVER, Cell::get)
    }

    /// The soonest that the task's next job can be released.
    pub fn earliest(&self, task: TaskRef) -> u64 {
        self.earliest.get().max(task.created_at().saturating_add(task.timing().offset))
    }

    pub fn clear(&self) {
        self.count.set(0);
        self.next.set(0);
        self.earliest.set(0);
        self.buffer.free();
    }
}

impl<P: Port> Reserves<P> {
    pub fn release(
        &'static self,
        sched: &'static Scheduler<P>,
        id: Handle,
        when: Timeout,
    ) -> Result {
        let masked = Masked::<P>::new();
        let task = sched.task(id)?;
        let arrivals @ Arrivals { buffer, count, next, earliest } = &self.of(task).arrivals;
        let (ring, job, now) = (buffer.span().numbers(), count.get(), sched.clock());
        let place = ring.get(next.get()).filter(|_| when != FOREVER).ok_or(Error::BadArgument)?;
        if job - task.job_number() == ring.len() as u64 {
            return Err(Error::Full);
        }
        let due = instant_of(when, now).max(now).max(arrivals.earliest(task));
        place.set(due);
        next.update(|next| if next + 1 == ring.len() { 0 } else { next + 1 });
        count.set(job + 1);
        earliest.set(due.saturating_add(if task.is_periodic() { task.timing().period } else { 0 }));
        sched.record_arrival(task, job, due);

        // An app that is loaded late has no task run until it has started.
        let is_held_back =
            sched.is_running() && sched.app(task.app()).state() == AppState::Starting;
        if task.job_number() == job && task.state() == State::AwaitingRelease && !is_held_back {
            sched.await_job(task, job, due, now);
        } else if task.watched_job() == job {
            sched.watch_deadline(task, job);
        }
        sched.reschedule(masked.caller(), NeedResched);
        Ok(())
    }
}
