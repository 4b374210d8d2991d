//! The short way to block and to wake, for the usual case: the [course](Course) is plain, and the
//! task is in a ring, unwatched, and without a timer.
//!
//! An unwatched task implies that there is no trace and no regulator. So each function here does what
//! `make_ready` or `make_unready` and then `reschedule` would, less all that cannot apply.

use rtos_abi::{Error, NEVER};

use crate::dispatch::Course;
use crate::object::ObjectRef;
use crate::port::Caller;
use crate::queue::ready::Ring;
use crate::queue::waiters::WaitQueue;
use crate::task::{State, Task, TaskRef};
use crate::timers::{Moment, Timer};
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port};

impl Task {
    /// Works `shortcut` out again, after a change of what it depends on.
    #[inline(always)]
    pub fn review_shortcut(&self) {
        let is_simple = !self.watched.get() && self.timer.get() == Timer::Off;
        self.shortcut.set(Ring::of(self).filter(|_| is_simple).map(|_| self.urgency()));
    }
}

impl<P: Port> Kernel<P> {
    /// A task's ring, if it can leave that or join it the short way.
    #[inline(always)]
    pub(crate) fn short_way(&self, task: TaskRef) -> Option<Ring> {
        if self.is_plain() { task.shortcut.get().map(Ring::of_urgency) } else { None }
    }

    /// The same for a queue's first waiter, which must be its only one, and not suspended.
    #[inline(always)]
    pub(crate) fn short_way_from_queue(&self, first: TaskRef) -> Option<Ring> {
        if first.suspended.get() || !first.node.is_leaf() { None } else { self.short_way(first) }
    }

    /// Has the running task wait, for ever, on an object that has no other waiter.
    #[inline(always)]
    pub(crate) fn queue_shortly(&self, running: TaskRef, object: ObjectRef) {
        running.object.set(Some(object));
        // It came before any other.
        running.arrival.set(0);
        object.header.waiters.insert_alone(running);
    }

    /// Ends the wait of a queue's only waiter, which has what it waited for.
    #[inline(always)]
    pub(crate) fn unqueue_shortly(&self, queue: &WaitQueue, task: TaskRef) {
        queue.remove_alone(task);
        task.object.set(None);
        task.outcome.set(Ok(()));
    }

    /// Takes the running task out of its ring, and returns when it next runs.
    #[inline(always)]
    pub(crate) fn leave_shortly(&self, running: TaskRef, ring: Ring, state: State) {
        running.state.set(state);
        self.ready.remove_first(ring, running);
        match self.ready.first() {
            Some(next) if next.watched.get() => self.settle_now(),
            next => self.switch_from(running, next),
        }
    }

    /// Puts a task that is not suspended in its ring, and runs it if it is the most urgent.
    #[inline(always)]
    pub(crate) fn join_shortly(&self, caller: Caller, task: TaskRef, ring: Ring) {
        task.state.set(State::Ready);
        self.ready.append(ring, task);
        if self.running.get().is_some_and(|running| !ring.is_above(running)) {
            return;
        }
        if !caller.is_nested {
            self.switch_to(Some(task));
        } else if self.is_in_handler() {
            self.successor.set(Some(task));
            self.course.set(Course::Outranked);
        } else {
            self.defer();
        }
    }

    /// Puts the running task to sleep until `due`, which is yet to come, and returns when it next runs.
    #[inline(always)]
    pub(crate) fn sleep_shortly(&self, running: TaskRef, ring: Ring, due: u64) {
        running.moment.set(Moment::of_timeout(running, due));
        running.timer.set(Timer::Lazy);
        running.shortcut.set(None);
        if due < self.next_due.get() {
            return self.sleep_and_arm(running, ring);
        }
        self.sleepers.insert(ring, running);
        self.leave_shortly(running, ring, State::Waiting);
    }

    /// The rest of that, when the board's timer must be set too.
    #[inline(never)]
    fn sleep_and_arm(&self, running: TaskRef, ring: Ring) {
        self.sleepers.insert(ring, running);
        running.state.set(State::Waiting);
        self.ready.remove_first(ring, running);
        if self.pause_shortly() {
            self.course.set(Course::Plain);
            self.fire_by(running.due());
            self.run_first();
        } else {
            self.settle_now();
        }
    }

    /// Ends a masked stretch. False if a handler has had news, and the rest is for `settle`.
    #[inline(always)]
    fn pause_shortly(&self) -> bool {
        self.settling.set(true);
        let is_quiet = self.stays_quiet();
        self.settling.set(false);
        is_quiet
    }

    /// Ends the timer's interrupt, if all that is due is lazy timers. It runs the sleeper that
    /// outranks every ready task, if one does, and hides the rest. False leaves it to `settle`.
    #[inline(always)]
    pub(crate) fn wake_shortly(&self, now: u64) -> bool {
        if self.charged.get().is_some() || self.prompt_due.get() <= now {
            return false;
        }
        let (sleepers, running) = (&self.sleepers, self.running.get());
        let mut next = match running.map(Ring::of) {
            None if !sleepers.is_stale() => sleepers.earliest(),
            Some(Some(ring)) if !sleepers.is_stale_above(ring) => sleepers.earliest_above(ring),
            _ => return false,
        };
        // Each search is a masked stretch. The most urgent sleeper's wake from the root stage has no long one.
        if running.is_some() && !self.pause_shortly() {
            return false;
        }
        let woken = next.filter(|task| task.due() <= now);
        if let Some(task) = woken {
            if task.watched.get() || task.suspended.get() || task.is_boosted() {
                return false;
            }
            let ring = Ring::of_urgency(task.urgency());
            next = if sleepers.has_none_above(ring) { None } else { sleepers.earliest_above(ring) };
            if next.is_some_and(|task| task.due() <= now || !self.pause_shortly()) {
                return false;
            }
            sleepers.remove(ring, task);
            task.timer.set(Timer::Off);
            task.shortcut.set(Some(task.urgency()));
            if task.state.replace(State::Ready) == State::Waiting {
                task.outcome.set(Err(Error::Timeout));
            }
            self.ready.append(ring, task);
        }
        self.watchdog.note(running.is_none(), now);
        self.next_due.set(next.map_or(NEVER, Task::due).min(self.prompt_due.get()));
        self.arm_timer(self.next_due.get());
        self.hides_sleepers.set(true);
        self.course.set(Course::Careful);
        // All this ran on the task's stack, and may be what overflowed it.
        let is_done = self.overflowed.get().is_none();
        if is_done && woken.is_some() {
            self.switch_to(woken);
        }
        is_done
    }

    /// Moves a ready task to the head of the ring of `urgency`, as a boost or its end does.
    #[inline(always)]
    pub(crate) fn shift_shortly(&self, task: TaskRef, from: Ring, urgency: UrgencyRef) {
        self.ready.remove_from(from, task);
        task.set_urgency(urgency);
        task.moment.set(Moment::ZERO);
        self.ready.prepend(Ring::of_urgency(urgency), task);
    }
}
