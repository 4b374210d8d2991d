//! Inheritance: a task is as urgent as the most urgent of those that wait for it.
//!
//! A *review* works that out afresh for one task. If the task waits for another in turn, that one
//! goes on a list, which `settle` empties before anything else. A chain of any length so costs one
//! link for each masked stretch.

use crate::task::{State, TaskRef, same};
use crate::timers::{Moment, Timer};
use crate::trace::Kind;
use crate::urgency::UrgencyRef;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    pub(crate) fn ask_for_review(&self, task: TaskRef) {
        if !task.awaits_review.replace(true) {
            task.next_for_review.set(self.for_review.replace(Some(task)));
        }
        self.unsettle();
    }

    /// Reviews the first task of the list, and does what could not be done where it was asked for.
    #[inline(never)]
    pub(crate) fn review_first(&self, task: TaskRef) {
        if let Some(object) = task.busy_object().filter(|_| task.doomed.get()) {
            self.step(object);
            return;
        }
        self.for_review.set(task.next_for_review.get());
        task.awaits_review.set(false);
        if self.regulator.get().is_some_and(|regulator| regulator.review(task)) {
            return self.ask_for_review(task);
        }
        match task.state.get() {
            State::Free | State::Embryo => return,
            State::Dying => return self.bury(task),
            State::Ready if task.suspended.get() => self.set_aside(task),
            _ => {}
        }
        self.review(task);
        if task.doomed.get() && task.held.get().is_none() {
            self.drop_job(task);
        }
    }

    pub(crate) fn review(&self, task: TaskRef) {
        let was_boosted = task.is_boosted();
        self.review_after_change(task, was_boosted);
    }

    /// Gives a task another rank, which a hold puts off.
    pub(crate) fn set_rank(&self, task: TaskRef, rank: UrgencyRef) {
        match task.terms.hold.is_on() {
            true => task.terms.hold.rank.set(Some(rank)),
            false => self.set_own_urgency(task, rank),
        }
    }

    pub(crate) fn set_own_urgency(&self, task: TaskRef, own: UrgencyRef) {
        let was_boosted = task.is_boosted();
        task.own_urgency.set(Some(own));
        self.review_after_change(task, was_boosted);
    }

    #[inline(never)]
    fn review_after_change(&self, task: TaskRef, was_boosted: bool) {
        let mut urgency = task.own_urgency();
        for client in [task.clients.first(), task.served.first()] {
            urgency = urgency.at_least(client.map(|client| client.urgency()));
        }
        let mut held = task.held.get();
        while let Some(mutex) = held {
            urgency = mutex.raise(urgency);
            held = mutex.state.next_held.get();
        }
        let is_boosted = !same(Some(urgency), task.own_urgency.get());
        if !core::ptr::eq(urgency, task.urgency()) {
            self.change_urgency(task, urgency, was_boosted || is_boosted);
        }
        if was_boosted != is_boosted {
            self.record(Kind::Boosted, Some(task), is_boosted.into());
        }
    }

    /// A boost, or its end, puts a ready task at the head of its new equals: it stands in for the
    /// waiter, or has been preempted. So does the running task's change of its own priority.
    pub(crate) fn change_urgency(&self, task: TaskRef, urgency: UrgencyRef, is_inherited: bool) {
        if task.timer.get() == Timer::Lazy {
            self.reveal(task);
        }
        if task.state.get() == State::Ready {
            self.ready.remove(task);
            task.set_urgency(urgency);
            let running = self.running.get();
            if is_inherited || same(running, Some(task)) {
                task.moment.set(Moment::ZERO);
                self.ready.push_front(task, running);
            } else {
                self.note_moment(task);
                self.ready.push(task);
            }
        } else if let Some(queue) = task.queue.get() {
            queue.remove(task);
            task.set_urgency(urgency);
            queue.insert(task);
            self.queue_changed(Some(queue), task.object.get());
        } else if task.timer.get() == Timer::Lazy {
            self.stop_timer(task);
            task.set_urgency(urgency);
            self.start_timer(task, true);
        } else {
            task.set_urgency(urgency);
        }
    }
}
