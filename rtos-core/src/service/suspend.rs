//! Suspension, which adds to whatever else a task waits for.

use rtos_abi::{Error, Handle};

use crate::dispatch::Changed;
use crate::port::Masked;
use crate::task::{State, TaskRef, same};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_suspend`.
    #[inline]
    pub fn suspend(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        let is_interrupted = masked.caller().is_nested && same(self.running.get(), Some(task));
        if is_interrupted && !self.in_handler.get() {
            return Err(Error::WrongContext);
        }
        self.mark_suspended(task);
        if is_interrupted {
            // It may be in the middle of a call, which counts on its being in the ready queue.
            self.ask_for_review(task);
        } else if task.state.get() == State::Ready {
            self.set_aside(task);
            self.reschedule(masked.caller(), Changed);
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
    #[inline]
    pub fn resume(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        if task.suspended.replace(false) {
            self.record(Kind::Suspended, Some(task), 0);
        }
        if task.state.get() == State::Suspended {
            self.make_ready(task);
            self.reschedule(masked.caller(), Changed);
        }
        Ok(())
    }
}
