//! A priority queue of tasks: the first in constant time, a change in log time.
//!
//! Each task slot has its own leaf, and each node above holds the winner of its two children. A
//! change replays the matches on one path, and stops where the old winner still stands. That is
//! one comparison a level, where a binary heap needs two and an index to find the task by.

use core::cell::Cell;
use core::marker::PhantomData;

use crate::config::TASKS;
use crate::task::{Task, TaskRef, same};

/// A total order of tasks.
pub trait Order {
    fn is_before(a: &Task, b: &Task) -> bool;
}

const LEAVES: usize = TASKS.next_power_of_two();

pub struct Tournament<O> {
    /// Node 1 is the root, and the children of n are 2n and 2n + 1.
    winners: [Cell<Option<TaskRef>>; 2 * LEAVES],
    order: PhantomData<O>,
}

impl<O: Order> Tournament<O> {
    pub const fn new() -> Self {
        Self { winners: [const { Cell::new(None) }; _], order: PhantomData }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<TaskRef> {
        self.winners[1].get()
    }

    /// Adds a task, or moves one whose key has changed.
    pub fn place(&self, task: TaskRef) {
        self.replay(task, Some(task));
    }

    /// Takes a task out, if it is in.
    pub fn remove(&self, task: TaskRef) {
        self.replay(task, None);
    }

    #[inline(never)]
    fn replay(&self, changed: TaskRef, mut winner: Option<TaskRef>) {
        let mut node = LEAVES + changed.slot() % LEAVES;
        loop {
            let old = self.winners[node].replace(winner);
            if node <= 1 || (same(old, winner) && !same(winner, Some(changed))) {
                return;
            }
            if let Some(rival) = self.winners[node ^ 1].get()
                && winner.is_none_or(|winner| O::is_before(rival, winner))
            {
                winner = Some(rival);
            }
            node /= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    struct ByRank;

    impl Order for ByRank {
        fn is_before(a: &Task, b: &Task) -> bool {
            (a.rank.get(), a.slot()) < (b.rank.get(), b.slot())
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn first_is_the_least(changes in prop::collection::vec((0..TASKS, prop::option::of(0..20u64)), 0..300)) {
            let tasks = crate::task::table();
            let queue = Tournament::<ByRank>::new();
            let mut model = BTreeMap::new();
            for (slot, rank) in changes {
                if let Some(rank) = rank {
                    tasks[slot].rank.set(rank);
                    queue.place(&tasks[slot]);
                    model.insert(slot, rank);
                } else {
                    queue.remove(&tasks[slot]);
                    model.remove(&slot);
                }
                let least = model.iter().map(|(slot, rank)| (*rank, *slot)).min();
                prop_assert_eq!(queue.first().map(Task::slot), least.map(|(_, slot)| slot));
            }
        }
    }
}
