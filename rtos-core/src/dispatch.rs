//! Gives the processor to the most urgent ready task, or to the root stage.

use crate::kernel::Phase;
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

    /// Puts a task behind its equals, with a new quantum.
    #[inline]
    pub(crate) fn make_ready(&self, task: TaskRef) {
        task.state.set(State::Ready);
        self.renew_turn(task);
        self.ready.push(task);
    }

    /// Takes a task out of whatever queue its state puts it in.
    pub(crate) fn unqueue(&self, task: TaskRef) {
        match task.state.get() {
            State::Ready => self.ready.remove(task),
            State::Sleeping | State::AwaitingRelease => self.wakes.remove(task),
            State::Free | State::Embryo => {}
        }
    }

    /// Switches after a call that set no timer. Unwatched tasks do not pay for a clock reading.
    #[inline(always)]
    pub(crate) fn reschedule(&self, _: Changed) {
        let (running, next) = (self.running.get(), self.ready.first());
        let watched = |task: Option<TaskRef>| task.is_some_and(|task| task.watched.get());
        if watched(running) || watched(next) {
            self.settle_call(P::now());
        } else if !same(running, next) {
            self.switch_to(next);
        }
    }

    /// The last step of `settle`.
    #[inline]
    pub(crate) fn dispatch(&self) {
        let next = self.ready.first().filter(|_| self.phase.get() == Phase::Running);
        let switches = !same(self.running.get(), next);
        let starts_job = next.is_some_and(|task| task.unstarted.replace(false));
        if switches || starts_job {
            self.record(Kind::Dispatched, next, 0);
        }
        if switches {
            self.switch_to(next);
        }
    }
}
