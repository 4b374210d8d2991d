//! The tasks that can run, the running one and the root stage among them.
//!
//! Each priority has a circular list of its ready tasks, and the priorities that have any are in a
//! heap. A task that preempts goes on top of the heap, and leaves from there, in a few stores.

use core::ptr;

use super::priority::Key;
use super::task::{Priority, PriorityRef, TaskRef};
use crate::base::heap::Heap;
use crate::base::is_same;

pub struct ReadyQueue {
    priorities: Heap<Priority>,
}

impl ReadyQueue {
    /// The task that should run.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn first(&self) -> TaskRef {
        debug_assert!(self.priorities.first().is_some());
        // SAFETY: `prepare` queues the root stage for good, and nothing is scheduled before that.
        unsafe { self.priorities.first().unwrap_unchecked() }.first_ready.get()
    }

    /// Puts a task behind its equals.
    #[inline(always)]
    pub fn push_back(&self, task: TaskRef) {
        let priority = task.priority();
        if let Some(first) = priority.first_ready.try_get() {
            link(first.previous.get(), task);
            link(task, first);
        } else {
            link(task, task);
            priority.first_ready.set(task);
            self.priorities.insert_near_front(priority);
        }
    }

    /// Puts a task ahead of its equals, but behind `running`: no task preempts its equal.
    #[inline(always)]
    pub fn push_front(&self, task: TaskRef, running: TaskRef) {
        if is_same(task.priority().first_ready.try_get(), running) {
            link(task, running.next.get());
            link(running, task);
        } else {
            self.push_back(task);
            self.make_first(task);
        }
    }

    /// Makes a task the first of its equals, who keep their circular order.
    #[inline(always)]
    pub fn make_first(&self, task: TaskRef) {
        task.priority().first_ready.set(task);
    }

    /// Takes out a task that is in the queue.
    #[inline(always)]
    pub fn remove(&self, task: TaskRef) {
        let (priority, next) = (task.priority(), task.next.get());
        if ptr::eq(next, task) {
            priority.first_ready.clear();
            self.priorities.remove(priority);
        } else {
            link(task.previous.get(), next);
            if ptr::eq(priority.first_ready.get(), task) {
                priority.first_ready.set(next);
            }
        }
    }

    /// Changes a dynamic priority, which ready tasks may have.
    #[inline(never)]
    pub fn set_key(&self, priority: PriorityRef, key: Key) {
        let is_queued = priority.first_ready.try_get().is_some();
        if is_queued {
            self.priorities.remove(priority);
        }
        priority.set_key(key);
        if is_queued {
            self.priorities.insert(priority);
        }
    }
}

#[inline(always)]
fn link(first: TaskRef, second: TaskRef) {
    first.next.set(second);
    second.previous.set(first);
}
