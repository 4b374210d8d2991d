//! Suspension, which adds to whatever else a task waits for.

use core::ptr;

use rtos_abi::trace::Kind;
use rtos_abi::{Error, Handle};

use crate::base::Result;
use crate::base::port::{Masked, Port};
use crate::sched::schedule::NeedResched;
use crate::sched::state::Scheduler;
use crate::sched::task::flag::SUSPENDED;
use crate::sched::task::{State, TaskRef};

impl<P: Port> Scheduler<P> {
    #[inline(never)]
    pub fn suspend(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        match self.calling_task(&masked) {
            Ok(task) if task.id() == id => self.suspend_running(task),
            _ => return self.suspend_other(masked, id),
        }
        Ok(())
    }

    #[inline(always)]
    fn suspend_running(&self, task: TaskRef) {
        task.set(SUSPENDED);
        task.state.set(State::Suspended);
        self.ready.remove(task);
        self.switch_away(task, || {
            self.tell_hooks_of_leaving(task);
            self.record(Kind::Suspended, task, 1);
        });
    }

    #[inline(never)]
    fn suspend_other(&'static self, masked: Masked<P>, id: Handle) -> Result {
        let task = self.task(id)?;
        if ptr::eq(self.current.get(), task) {
            return self
                .is_in_handler()
                .then(|| self.suspend_soon(task))
                .ok_or(Error::WrongContext);
        }
        self.mark_suspended(task);
        if task.state() == State::Ready {
            self.make_unready(task);
            task.state.set(State::Suspended);
            self.reschedule(masked.caller(), NeedResched);
        }
        Ok(())
    }

    /// Leaves it to the scheduler to take the task out of the ready queue. A task that has been
    /// interrupted may be in the middle of a call, which counts on its being there.
    #[cold]
    pub fn suspend_soon(&self, task: TaskRef) {
        self.mark_suspended(task);
        self.use_queues();
        self.request_update(task);
    }

    #[inline(always)]
    fn mark_suspended(&self, task: TaskRef) {
        if !task.has(SUSPENDED) {
            task.set(SUSPENDED);
            self.record(Kind::Suspended, task, 1);
        }
    }

    #[inline(never)]
    pub fn resume(&'static self, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        let task = self.task(id)?;
        if task.state() == State::Suspended || self.resume_unready(task) {
            task.clear(SUSPENDED);
            self.make_ready(task, Kind::Suspended);
            self.reschedule_inline(masked.caller());
        }
        Ok(())
    }

    /// Resumes a task that something else keeps from running. True if that was a sleep which ended
    /// during the suspension: the task is then still to be resumed, and goes behind its equals.
    #[inline(never)]
    fn resume_unready(&self, task: TaskRef) -> bool {
        let has_slept = task.has(SUSPENDED) && self.is_overdue(task);
        if has_slept {
            self.stop_postponing(task);
        } else if task.has(SUSPENDED) {
            task.clear(SUSPENDED);
            self.record(Kind::Suspended, task, 0);
        }
        has_slept
    }
}
