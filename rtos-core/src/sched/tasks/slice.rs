//! Time slices: a policy's for all its tasks, or a single task's under a policy that gives none.

use rtos_abi::{Handle, NEVER};

use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::sched::state::Scheduler;
use crate::sched::task::TaskRef;
use crate::sched::task::flag::{ACCOUNTED, SLICED};

/// What Linux gives a thread of `SCHED_RR`.
const DEFAULT_SLICE: u64 = 100_000_000;

/// 292 years. No account can overflow when this is added.
const LONGEST_SLICE: u64 = NEVER / 2;

impl<P: Port> Scheduler<P> {
    #[inline(always)]
    pub(super) fn set_quantum(&self, quantum: u64) {
        if quantum != NEVER {
            self.use_slices();
        }
        self.slices_all.set(quantum != NEVER);
        self.slice.set(if quantum == NEVER { DEFAULT_SLICE } else { quantum.min(LONGEST_SLICE) });
    }

    /// Has a task take turns with its equals, or no longer. It must not be the running task.
    pub fn set_sliced(&'static self, id: Handle, is_sliced: bool) -> Result {
        let _masked = Masked::<P>::new();
        let task = self.task(id)?;
        if is_sliced {
            self.use_slices();
            task.set(ACCOUNTED | SLICED);
            self.renew_slice(task);
        } else {
            task.clear(SLICED);
            task.slice_end.set(NEVER);
        }
        Ok(())
    }

    /// An image in which nothing calls this links no code for ending a slice.
    #[inline(always)]
    fn use_slices(&self) {
        self.slice_ender.set(Some(Self::end_slice));
    }

    fn end_slice(&self, task: TaskRef) {
        self.goes_behind_equals(task);
        self.requeue(task, task.priority(), false);
    }
}
