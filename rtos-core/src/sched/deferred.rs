//! Work that is too long for one masked stretch: a long copy, a broadcast or a deletion.
//!
//! The call makes its object *busy*, and does the work a step at a time, where it can be preempted.
//! Whoever wants a busy object first helps to finish it, so each call still seems to happen at once.
//! If tasks wait for the work, the scheduler itself finishes it before it runs anything that is no
//! more urgent than they are. A waiter is so never held up by a less urgent caller.

use core::cell::Cell;

use super::schedule::NeedResched;
use super::state::Scheduler;
use super::state::pending::*;
use super::task::{Busy, ObjectRef, Step, TaskRef};
use crate::base::port::{Caller, Port, debug_assert_masked, let_interrupts_in};
use crate::base::time::{Moment, Stage};

/// A switch away from unfinished work costs about as much as this many steps, so a task that has been
/// woken waits for these, in case they are the last.
const STEPS_BEFORE_SWITCH: usize = 4;

impl Busy {
    pub const fn new() -> Self {
        Self { is_busy: Cell::new(false), is_listed: Cell::new(false), next: Cell::new(None) }
    }

    pub fn is_set(&self) -> bool {
        self.is_busy.get()
    }
}

impl<P: Port> Scheduler<P> {
    /// Makes an object busy. If it has waiters, the caller must reschedule.
    pub fn mark_busy(&self, object: ObjectRef) {
        debug_assert_masked::<P>();
        let busy = object.busy();
        busy.is_busy.set(true);
        object.close();
        for waiter in object.queues().iter().filter_map(|queue| queue.first()) {
            self.busy_priority.set(Some(waiter.priority().at_least(self.busy_priority.get())));
            if !busy.is_listed.replace(true) {
                busy.next.set(self.busy_objects.replace(Some(object)));
            }
            self.set_pending(BUSY_OBJECTS | NEED_RESCHED);
        }
    }

    /// Ends a call that has left work in an object. A handler leaves that work to the scheduler, so
    /// it must first have finished any copy of its own.
    #[inline(never)]
    pub fn complete(&self, caller: Caller<P>, object: ObjectRef) {
        if caller.is_nested() {
            if object.queues().iter().any(|queue| !queue.is_empty()) {
                self.mark_busy(object);
                self.set_need_resched();
            }
            return;
        }
        self.mark_busy(object);
        let own_object = &self.current.get().leftovers.object;
        own_object.set(Some(object));
        let_interrupts_in::<P>();
        self.finish(caller, object);
        own_object.set(None);
    }

    /// Returns when the object is not busy. Unless the caller is nested, others may run meanwhile.
    #[inline(never)]
    pub fn finish(&self, caller: Caller<P>, object: ObjectRef) {
        let (busy, mut steps_since_wake) = (object.busy(), 0);
        while busy.is_set() {
            let has_more_to_copy = self.step(object);
            caller.pause();
            if !has_more_to_copy || steps_since_wake > 0 {
                steps_since_wake += 1;
            }
            if steps_since_wake == STEPS_BEFORE_SWITCH || !busy.is_set() {
                steps_since_wake = 0;
                if self.is_pending(NEED_RESCHED | BUSY_OBJECTS) {
                    self.reschedule(caller, NeedResched);
                }
            }
        }
    }

    /// One bounded step of a busy object. True if it neither woke a task nor was the last.
    fn step(&self, object: ObjectRef) -> bool {
        match object.step() {
            Step::Worked => return true,
            Step::Wake(task, outcome) => {
                let NeedResched = self.wake(task, outcome);
                self.set_pending(NEED_RESCHED);
            }
            Step::Done => {
                object.busy().is_busy.set(false);
                self.unlist_if_done();
            }
        }
        false
    }

    /// Takes the first object off the list, unless it is still busy. False if it is.
    fn unlist_if_done(&self) -> bool {
        let first = self.busy_objects.get().map(|object| object.busy());
        let Some(done) = first.filter(|busy| !busy.is_busy.get()) else { return false };
        done.is_listed.set(false);
        self.busy_objects.set(done.next.get());
        if done.next.get().is_none() {
            self.busy_priority.set(None);
            self.clear_pending(BUSY_OBJECTS);
        }
        true
    }

    /// The object whose work must be finished before this task can be disturbed.
    pub fn busy_object_of(&self, task: TaskRef) -> Option<ObjectRef> {
        let object = task.leftovers.object.get().or_else(|| task.queue()?.object.get());
        object.filter(|object| object.busy().is_busy.get())
    }

    /// Does one step of that work. False if there is none.
    pub fn help(&self, task: TaskRef) -> bool {
        self.queue_calls.get().is_some_and(|calls| (calls.step_for)(self, task))
    }

    pub(super) fn step_for(&self, task: TaskRef) -> bool {
        self.busy_object_of(task).map(|object| self.step(object)).is_some()
    }

    /// One step for the waiters of a busy object. False if a more urgent task is ready.
    #[inline(never)]
    pub(super) fn step_deferred_work(&self) -> bool {
        if self.unlist_if_done() {
            return true;
        }
        let Some(object) = self.busy_objects.get() else { return false };
        let busy = object.busy();
        let first = self.ready.first().priority();
        if self.busy_priority.get().is_some_and(|waiter| first.is_above(waiter)) {
            return false;
        }
        // Whoever this wakes goes behind every sleeper of this instant, even one that is postponed.
        self.moment.set(Moment::new(self.instant(), Stage::Call, 0));
        let_interrupts_in::<P>();
        while busy.is_busy.get() && self.step(object) && !self.is_pending(NEED_RESCHED | FIRED) {
            let_interrupts_in::<P>();
        }
        true
    }

    /// Whether a handler has cut in ahead of the timer's events, or a policy is making a call.
    #[inline(always)]
    pub fn is_interrupted(&self) -> bool {
        self.is_pending(FIRED | LOCKED | IN_POLICY)
    }

    /// The clock's reading, if events are due that have not been handled.
    pub fn unhandled_until(&self) -> Option<u64> {
        let may_be = self.is_pending(FIRED | LOCKED) && !self.is_pending(HALTED);
        may_be.then(|| self.clock()).filter(|now| self.next_due.get() <= *now)
    }
}
