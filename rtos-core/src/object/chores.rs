//! Gets the work of busy objects done.
//!
//! A task does the work of its own call, and can be preempted in it. If tasks are waiting for that
//! work, the object is also a *chore*: the kernel itself finishes it before running anything that
//! is no more urgent than they are. A waiter is so never held up by a less urgent caller.

use core::cell::Cell;

use rtos_abi::Error;

use super::{ObjectRef, Step};
use crate::dispatch::{Changed, Course};
use crate::port::{Caller, let_interrupts_in};
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port};

pub(crate) struct Chores {
    first: Cell<Option<ObjectRef>>,
    /// That of the most urgent waiter, since the list was last empty.
    urgency: Cell<Option<UrgencyRef>>,
}

impl Chores {
    pub const fn new() -> Self {
        Self { first: Cell::new(None), urgency: Cell::new(None) }
    }

    #[inline(always)]
    pub fn are_pending(&self) -> bool {
        self.first.get().is_some()
    }
}

impl<P: Port> Kernel<P> {
    /// Makes an object busy: its state or its queues have changed, and a waiter may be able to go on.
    pub(crate) fn disturb(&self, object: ObjectRef) {
        let (header, chores) = (&object.header, &self.chores);
        header.busy.set(true);
        header.shut();
        for waiter in header.first_waiters() {
            chores.urgency.set(Some(waiter.urgency().at_least(chores.urgency.get())));
            if !header.is_chore.replace(true) {
                header.next_chore.set(chores.first.replace(Some(object)));
            }
            self.unsettle();
        }
    }

    /// Ends a call that has begun a transfer, or changed what waiters wait for. A handler does only
    /// its own copy, and leaves the waiters as a chore.
    pub(crate) fn carry_out(&self, caller: Caller, object: ObjectRef) {
        if caller.is_nested {
            while object.header.transfer.step() {}
            if object.header.has_waiters() {
                self.disturb(object);
                self.defer();
            }
            return;
        }
        self.disturb(object);
        let task = self.running.get();
        task.inspect(|task| task.object.set(Some(object)));
        let_interrupts_in::<P>();
        self.finish(caller, object);
        task.inspect(|task| task.object.set(None));
    }

    /// Returns when the object is not busy. Unless the caller is nested, others may run meanwhile.
    #[inline(never)]
    pub(crate) fn finish(&self, caller: Caller, object: ObjectRef) {
        while object.header.is_busy() {
            let step = self.step(object);
            if !caller.is_nested {
                let_interrupts_in::<P>();
            }
            if !matches!(step, Step::Worked) && self.is_unsettled() {
                self.reschedule(caller, Changed);
            }
        }
    }

    /// One bounded step of a busy object.
    pub(crate) fn step(&self, object: ObjectRef) -> Step {
        let header = &object.header;
        if header.transfer.step() || (!header.exists() && object.state.wind_up()) {
            return Step::Worked;
        }
        let (step, outcome) = match header.exists() {
            true => (object.state.step(header), Ok(())),
            false => {
                (header.first_waiters().next().map_or(Step::Idle, Step::Wake), Err(Error::Deleted))
            }
        };
        match step {
            Step::Worked => {}
            Step::Wake(task) => {
                let Changed = self.end_wait(task, outcome);
                self.unsettle();
            }
            Step::Idle => {
                header.busy.set(false);
                if header.exists() {
                    header.open.set(header.handle.get())
                } else {
                    self.retire(object)
                }
            }
        }
        step
    }

    /// Works on a chore that comes before the first ready task, until a waiter wakes or an
    /// interrupt has news. False if there is no such chore. Only `settle` calls this.
    #[inline(never)]
    pub(crate) fn do_chore(&self) -> bool {
        let chores = &self.chores;
        let Some(object) = chores.first.get() else { return false };
        let header = &object.header;
        if !header.is_busy() {
            header.is_chore.set(false);
            chores.first.set(header.next_chore.get());
            chores.urgency.update(|urgency| urgency.filter(|_| chores.are_pending()));
            let_interrupts_in::<P>();
            return true;
        }
        let rivals = self.ready.first().zip(chores.urgency.get());
        if rivals.is_some_and(|(task, chores)| task.urgency().is_above(chores)) {
            return false;
        }
        self.course.set(Course::Careful);
        while !self.is_unsettled() && header.is_busy() {
            self.step(object);
            let_interrupts_in::<P>();
        }
        true
    }
}
