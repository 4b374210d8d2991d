//! Suspension, which adds to whatever else a task waits for.

use rtos_abi::{Error, Handle};

use crate::dispatch::Changed;
use crate::port::{Caller, Masked};
use crate::task::{State, TaskRef, same};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_suspend`.
    #[inline(never)]
    pub fn suspend(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        if let Ok(task) = self.caller(&masked)
            && task.id.get() == id
            && let Some(ring) = self.short_way(task)
        {
            task.suspended.set(true);
            self.leave_shortly(task, ring, State::Suspended);
            return Ok(());
        }
        self.suspend_fully(masked, id)
    }

    #[inline(never)]
    fn suspend_fully(&'static self, masked: Masked<P>, id: Handle) -> Result {
        let (task, caller) = (self.task(id)?, masked.caller());
        let is_interrupted = caller.is_nested && same(self.running.get(), Some(task));
        if is_interrupted && !self.is_in_handler() {
            return Err(Error::WrongContext);
        }
        self.reveal(task);
        self.mark_suspended(task);
        if is_interrupted {
            // It may be in the middle of a call, which counts on its being in the ready queue.
            self.ask_for_review(task);
        } else if task.state.get() == State::Ready {
            self.set_aside(task);
            self.reschedule(caller, Changed);
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn mark_suspended(&self, task: TaskRef) {
        if !task.suspended.replace(true) {
            self.record(Kind::Suspended, Some(task), 1);
        }
    }

    #[inline(always)]
    pub(crate) fn set_aside(&self, task: TaskRef) {
        self.make_unready(task);
        task.state.set(State::Suspended);
    }

    /// Serves `zinux_task_resume`.
    #[inline(never)]
    pub fn resume(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        if task.state.get() == State::Suspended
            && let Some(ring) = self.short_way(task)
        {
            task.suspended.set(false);
            self.join_shortly(masked.caller(), task, ring);
        } else {
            self.resume_fully(masked.caller(), task);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn resume_fully(&self, caller: Caller, task: TaskRef) {
        if task.suspended.get() {
            self.reveal(task);
            task.suspended.set(false);
            self.record(Kind::Suspended, Some(task), 0);
        }
        if task.state.get() == State::Suspended {
            self.make_ready(task);
            self.reschedule(caller, Changed);
        }
    }
}
