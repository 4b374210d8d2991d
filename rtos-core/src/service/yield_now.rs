//! Giving way to equals.

use crate::dispatch::Changed;
use crate::port::{Caller, Masked};
use crate::task::TaskRef;
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_yield`.
    #[inline(always)]
    pub fn yield_now(&self) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        if let Some(ring) = self.short_way(task)
            && let Some(next) = task.next.get().filter(|next| !next.watched.get())
        {
            self.ready.rotate(ring, task);
            if !core::ptr::eq(next, task) {
                self.switch_from(task, Some(next));
            }
        } else {
            self.yield_fully(task);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn yield_fully(&self, task: TaskRef) {
        if task.watched.get() {
            // The new quantum counts from now, not from the last event.
            self.charge_until(self.catch_up());
            self.record(Kind::Yielded, Some(task), 0);
        }
        self.end_turn(task);
        self.reschedule(Caller::TASK, Changed);
    }
}
