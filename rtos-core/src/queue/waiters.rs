//! The one wait queue: by current urgency, and equals in order of arrival.
//!
//! It is a leftist heap through the tasks themselves. Every change walks only right spines, which
//! have at most log n links, so it stays short with interrupts masked.

use core::cell::Cell;

use crate::task::{Task, TaskRef, same};

pub type QueueRef = &'static WaitQueue;

pub struct WaitQueue {
    root: Cell<Option<TaskRef>>,
    /// The task that the waiters wait for. Deadlocks are found by following these.
    pub owner: Cell<Option<TaskRef>>,
}

/// A task's part of the heap.
pub struct Node {
    parent: Cell<Option<TaskRef>>,
    left: Cell<Option<TaskRef>>,
    right: Cell<Option<TaskRef>>,
    /// The length of its right spine, which is never more than its left child's plus one.
    spine: Cell<u8>,
    pub arrival: Cell<u64>,
}

impl Node {
    pub const fn new() -> Self {
        Self {
            parent: Cell::new(None),
            left: Cell::new(None),
            right: Cell::new(None),
            spine: Cell::new(0),
            arrival: Cell::new(0),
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
        let node = &task.node;
        node.parent.set(None);
        node.left.set(None);
        node.right.set(None);
        node.spine.set(1);
        self.root.set(match self.root.get() {
            None => Some(task),
            root => merge(root, Some(task)),
        });
    }

    /// Takes out a task that is in the queue.
    #[inline(always)]
    pub fn remove(&self, task: TaskRef) {
        task.queue.set(None);
        // With no left child it has no right one.
        if task.node.parent.get().is_none() && task.node.left.get().is_none() {
            self.root.set(None);
        } else {
            self.remove_among_others(task);
        }
    }

    #[inline(never)]
    fn remove_among_others(&self, task: TaskRef) {
        let heir = merge(task.node.left.get(), task.node.right.get());
        let mut above = task.node.parent.get();
        heir.inspect(|heir| heir.node.parent.set(above));
        match above.map(|parent| &parent.node) {
            None => self.root.set(heir),
            Some(parent) if same(parent.left.get(), Some(task)) => parent.left.set(heir),
            Some(parent) => parent.right.set(heir),
        }
        while let Some(task) = above.filter(|task| rebalance(&task.node)) {
            above = task.node.parent.get();
        }
    }
}

fn is_before(a: &Task, b: &Task) -> bool {
    match core::ptr::eq(a.urgency(), b.urgency()) {
        true => a.node.arrival.get() < b.node.arrival.get(),
        false => a.urgency().is_above(b.urgency()),
    }
}

/// The root's parent is left as it was.
fn merge(a: Option<TaskRef>, b: Option<TaskRef>) -> Option<TaskRef> {
    let (Some(a), Some(b)) = (a, b) else { return a.or(b) };
    let (root, other) = if is_before(b, a) { (b, a) } else { (a, b) };
    let right = merge(root.node.right.get(), Some(other));
    right.inspect(|right| right.node.parent.set(Some(root)));
    root.node.right.set(right);
    rebalance(&root.node);
    Some(root)
}

/// Puts the shorter spine on the right. True if the node's own has changed.
fn rebalance(node: &Node) -> bool {
    let spine = |child: &Cell<Option<TaskRef>>| child.get().map_or(0, |task| task.node.spine.get());
    if spine(&node.left) < spine(&node.right) {
        node.left.swap(&node.right);
    }
    let length = spine(&node.right) + 1;
    node.spine.replace(length) != length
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
                    tasks[slot].urgency.set(Some(&tasks[level].job_urgency));
                    tasks[slot].node.arrival.set(arrival as u64);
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
