//! The one wait queue: by current urgency, and equals in order of arrival.

use core::cell::Cell;

use super::heap;
use super::tournament::Order;
use crate::task::{Task, TaskRef};

pub type QueueRef = &'static WaitQueue;

pub struct WaitQueue {
    root: Cell<Option<TaskRef>>,
    /// The task that the waiters wait for. Deadlocks are found by following these.
    pub owner: Cell<Option<TaskRef>>,
}

struct ByUrgency;

impl Order for ByUrgency {
    type Item = Task;

    #[inline(always)]
    fn is_before(a: &Task, b: &Task) -> bool {
        match core::ptr::eq(a.urgency(), b.urgency()) {
            true => a.arrival.get() < b.arrival.get(),
            false => a.urgency().is_above(b.urgency()),
        }
    }
}

impl WaitQueue {
    pub const fn new() -> Self {
        Self { root: Cell::new(None), owner: Cell::new(None) }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<TaskRef> {
        self.root.get()
    }

    #[inline(always)]
    pub fn insert(&'static self, task: TaskRef) {
        task.queue.set(Some(self));
        heap::insert::<ByUrgency>(&self.root, task);
    }

    /// `insert`, in an empty queue.
    #[inline(always)]
    pub fn insert_alone(&'static self, task: TaskRef) {
        task.queue.set(Some(self));
        task.node.reset();
        self.root.set(Some(task));
    }

    /// `remove`, of the only task.
    #[inline(always)]
    pub fn remove_alone(&self, task: TaskRef) {
        task.queue.set(None);
        self.root.set(None);
    }

    /// Takes out a task that is in the queue.
    #[inline(always)]
    pub fn remove(&self, task: TaskRef) {
        task.queue.set(None);
        heap::remove::<ByUrgency>(&self.root, task);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::config::TASKS;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn first_is_the_earliest_of_the_most_urgent(changes in prop::collection::vec((0..TASKS, 0..4usize), 0..300)) {
            let tasks = crate::task::table();
            let queue = &*Box::leak(Box::new(WaitQueue::new()));
            let mut waiting: Vec<(usize, usize)> = Vec::new();
            for (arrival, (slot, level)) in changes.into_iter().enumerate() {
                if let Some(index) = waiting.iter().position(|(other, _)| *other == slot) {
                    queue.remove(&tasks[waiting.remove(index).0]);
                } else {
                    tasks[level].job_urgency.level.set(level as u16 + 1);
                    tasks[slot].set_urgency(&tasks[level].job_urgency);
                    tasks[slot].arrival.set(arrival as u64);
                    queue.insert(&tasks[slot]);
                    waiting.push((slot, level));
                }
                let expected = waiting.iter().min_by_key(|(_, level)| level).map(|(slot, _)| *slot);
                prop_assert_eq!(queue.first().map(Task::slot), expected);
                let spine = std::iter::successors(queue.first(), |task| task.node.right.get()).count();
                prop_assert!(spine <= (waiting.len() + 1).ilog2() as usize);
            }
        }
    }
}
