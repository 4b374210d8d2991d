//! Gives the processor to the most urgent ready task, or to the root stage.

use crate::kernel::Phase;
use crate::port::{Caller, Masked};
use crate::task::{State, TaskRef, same};
use crate::trace::Kind;
use crate::{Kernel, Port};

/// A call changed the ready queue, and must pass this to [`Kernel::reschedule`].
#[must_use]
pub(crate) struct Changed;

impl<P: Port> Kernel<P> {
    /// Whether the root stage has the processor, and the kernel is not in the middle of anything.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.running.get().is_none() && !self.settling.get()
    }

    /// Puts a task behind its equals, with a new quantum, unless it is suspended.
    #[inline(always)]
    pub(crate) fn make_ready(&self, task: TaskRef) {
        if task.suspended.get() {
            return task.state.set(State::Suspended);
        }
        task.state.set(State::Ready);
        if task.watched.get() {
            self.prepare_watched(task);
        }
        self.ready.push(task);
    }

    #[inline(never)]
    fn prepare_watched(&self, task: TaskRef) {
        self.renew_turn(task);
        self.regulator.get().inspect(|regulator| regulator.becomes_ready(task));
    }

    /// Takes a task out of the ready queue. The caller gives it its next state.
    #[inline(always)]
    pub(crate) fn make_unready(&self, task: TaskRef) {
        self.ready.remove(task);
        self.regulator.get().inspect(|regulator| regulator.ceases_to_be_ready(task));
    }

    /// Switches after a call that set no timer. Unwatched tasks do not pay for a clock reading.
    #[inline(always)]
    pub(crate) fn reschedule(&self, caller: Caller, _: Changed) {
        if caller.is_nested {
            return self.defer();
        }
        let (running, next) = (self.running.get(), self.ready.first());
        let watched = |task: Option<TaskRef>| task.is_some_and(|task| task.watched.get());
        if self.unsettled.get() || watched(running) || watched(next) {
            self.settle_now();
        } else if !same(running, next) {
            self.switch_to(next);
        }
    }

    /// Ends a call that changed what is due.
    pub(crate) fn settle_soon(&self, masked: &Masked<P>) {
        self.unsettled.set(true);
        self.reschedule(masked.caller(), Changed);
    }

    #[inline(never)]
    fn settle_now(&self) {
        self.settle_call(self.clock());
    }

    /// Leaves the switch to the end of the interrupt. The kernel does not see a critical section
    /// end, so for one of those it makes an interrupt, with the timer.
    #[inline(never)]
    pub(crate) fn defer(&self) {
        self.unsettled.set(true);
        if !self.in_handler.get() && !self.settling.get() && self.phase.get() == Phase::Running {
            P::arm_timer(0);
            self.timer_aim.set(0);
        }
    }

    /// The last step of `settle`.
    #[inline]
    pub(crate) fn dispatch(&self) {
        let next = self.ready.first().filter(|_| self.phase.get() == Phase::Running);
        let switches = !same(self.running.get(), next);
        let starts_job = next.is_some_and(|task| task.unstarted.replace(false));
        if switches && self.trace.narrates() {
            self.narrate_preemption();
        }
        if switches || starts_job {
            self.record(Kind::Dispatched, next, 0);
        }
        if switches {
            self.switch_to(next);
        }
    }
}
