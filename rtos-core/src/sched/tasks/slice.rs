//! Time slices for single tasks, under a policy that may give none.

use rtos_abi::{Handle, NEVER};

use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::sched::state::Scheduler;
use crate::sched::task::flag::{ACCOUNTED, SLICED};

/// What Linux gives a thread of `SCHED_RR`.
const DEFAULT_SLICE: u64 = 100_000_000;

impl<P: Port> Scheduler<P> {
    /// The time slice of each task that has one.
    #[inline(always)]
    pub(in crate::sched) fn slice(&self) -> u64 {
        if self.quantum.get() == NEVER { DEFAULT_SLICE } else { self.quantum.get() }
    }

    /// Has a task take turns with its equals, or no longer. It must not be the running task.
    pub fn set_sliced(&'static self, id: Handle, is_sliced: bool) -> Result {
        let _masked = Masked::<P>::new();
        let task = self.task(id)?;
        if is_sliced {
            task.set(ACCOUNTED | SLICED);
            task.slice_end.set(task.used.get().saturating_add(self.slice()));
        } else {
            task.clear(SLICED);
            task.slice_end.set(NEVER);
        }
        Ok(())
    }
}
