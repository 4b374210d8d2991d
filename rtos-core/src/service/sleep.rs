//! Sleeping.

use crate::port::Masked;
use crate::task::State;
use crate::trace::Kind;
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
            self.ready.remove(task);
            self.wake_at(task, State::Sleeping, instant(now));
            self.record(Kind::Blocked, Some(task), 0);
            self.settle_call(now);
        })
    }
}
