//! Sleeping, and waking early.

use rtos_abi::{Error, Handle};

use crate::dispatch::Changed;
use crate::port::Masked;
use crate::task::{State, TaskRef};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

#[inline(always)]
fn slept(outcome: Result) -> Result {
    if outcome == Err(Error::Timeout) { Ok(()) } else { outcome }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_sleep`.
    pub fn sleep(&self, time: u64) -> Result {
        self.sleep_to(0, time)
    }

    /// Serves `zinux_task_sleep_until`.
    pub fn sleep_until(&self, instant: u64) -> Result {
        self.sleep_to(instant, 0)
    }

    /// Sleeps until `instant` has come and `time` has passed.
    #[inline(never)]
    fn sleep_to(&self, instant: u64, time: u64) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        if let Some(ring) = self.short_way(task) {
            let now = P::now();
            let due = now.saturating_add(time).max(instant);
            if now < due && now < self.next_due.get() {
                let job = task.job.get();
                self.sleep_shortly(task, ring, due);
                let is_dropped = task.job.get() != job;
                return if is_dropped { Err(Error::JobDropped) } else { slept(task.outcome.get()) };
            }
        }
        self.sleep_fully(task, instant, time)
    }

    #[inline(never)]
    fn sleep_fully(&self, task: TaskRef, instant: u64, time: u64) -> Result {
        self.within_job(task, |now| {
            let due = now.saturating_add(time).max(instant);
            self.begin_wait(task, 0);
            self.record_wake_due(task, due);
            slept(self.block_until(task, due, now))
        })
    }

    /// Serves `zinux_task_wake`, and says whether the task was waiting.
    pub fn wake(&'static self, id: Handle) -> Result<bool> {
        let masked = Masked::<P>::new();
        while let Some(object) = self.task(id)?.busy_object() {
            self.finish(masked.caller(), object);
        }
        let task = self.task(id)?;
        let is_waiting = task.state.get() == State::Waiting && !self.is_overdue(task);
        if is_waiting {
            self.give_up_wait(task, Error::Interrupted);
            self.record(Kind::Woke, Some(task), 0);
            self.make_ready(task);
            self.reschedule(masked.caller(), Changed);
        }
        Ok(is_waiting)
    }
}
