//! Sleeping, and waking early.

use rtos_abi::{Error, Handle};

use crate::dispatch::Changed;
use crate::port::Masked;
use crate::task::State;
use crate::trace::Kind;
use crate::wait::Waiter;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_sleep`.
    pub fn sleep(&self, time: u64) -> Result {
        self.sleep_to(|now| now.saturating_add(time))
    }

    /// Serves `zinux_task_sleep_until`.
    pub fn sleep_until(&self, instant: u64) -> Result {
        self.sleep_to(|now| instant.max(now))
    }

    #[inline(always)]
    fn sleep_to(&self, instant: impl FnOnce(u64) -> u64) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        self.within_job(task, |now| {
            self.begin_wait(task, 0);
            match self.block(Waiter { task, times: Some((now, instant(now))) }) {
                Err(Error::Timeout) => Ok(()),
                outcome => outcome,
            }
        })
    }

    /// Serves `zinux_task_wake`, and says whether the task was waiting.
    pub fn wake(&'static self, id: Handle) -> Result<bool> {
        let masked = Masked::<P>::new();
        while let Some(object) = self.task(id)?.busy_object() {
            self.finish(masked.caller(), object);
        }
        let task = self.task(id)?;
        let is_waiting = task.state.get() == State::Waiting;
        if is_waiting {
            self.give_up_wait(task, Error::Interrupted);
            self.record(Kind::Woke, Some(task), 0);
            self.make_ready(task);
            self.reschedule(masked.caller(), Changed);
        }
        Ok(is_waiting)
    }
}
