//! Holding a ready task off the processor until an instant.
//!
//! A held task's own urgency is below the root stage's. Inheritance works on it as on any other, so
//! it cannot keep a mutex from a task that waits for it.

use core::cell::Cell;

use rtos_abi::Handle;

use crate::queue::tournament::Order;
use crate::task::{State, Task, TaskRef};
use crate::trace::Kind;
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port};

pub(crate) struct Hold {
    /// The urgency that it goes back to, while it is held.
    pub rank: Cell<Option<UrgencyRef>>,
    end: Cell<u64>,
}

impl Hold {
    pub const fn new() -> Self {
        Self { rank: Cell::new(None), end: Cell::new(0) }
    }

    pub fn is_on(&self) -> bool {
        self.rank.get().is_some()
    }

    pub fn end(&self) -> u64 {
        self.end.get()
    }
}

pub(super) struct ByEnd;

impl Order for ByEnd {
    type Item = Task;

    fn is_before(a: &Task, b: &Task) -> bool {
        (a.terms.hold.end(), a.birth.get()) < (b.terms.hold.end(), b.birth.get())
    }
}

impl<P: Port> Kernel<P> {
    /// Holds a ready task. `awaited` tells the trace what for.
    pub(super) fn hold(&'static self, task: TaskRef, end: u64, awaited: Handle) {
        self.record(Kind::Blocked, Some(task), awaited);
        self.leave_rota(task);
        task.terms.hold.rank.set(task.own_urgency.get());
        task.terms.hold.end.set(end);
        self.regulation.holds.place(task.slot(), task);
        self.set_own_urgency(task, &self.held);
    }

    pub(super) fn lift(&self, task: TaskRef) {
        self.forget_hold(task);
        if task.state.get() == State::Ready {
            self.record(Kind::Woke, Some(task), 0);
            self.count_in_rota(task);
        }
    }

    pub(super) fn forget_hold(&self, task: TaskRef) {
        if let Some(rank) = task.terms.hold.rank.take() {
            self.regulation.holds.remove(task.slot());
            self.set_own_urgency(task, rank);
        }
    }
}
