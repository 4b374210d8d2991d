//! A priority queue of tasks or alarms: the first in constant time, a change in log time.
//!
//! Each slot has its own leaf, and each node above holds the winner of its two children. A
//! change replays the matches on one path. That is one comparison a level, where a binary heap
//! needs two and an index to find the item by.

use core::cell::Cell;
use core::marker::PhantomData;

/// An order. Of two items that tie, the one in the lower slot is first.
pub trait Order {
    type Item: 'static;

    fn is_before(a: &Self::Item, b: &Self::Item) -> bool;
}

/// How many nodes a tournament of so many slots has.
pub const fn nodes(slots: usize) -> usize {
    2 * slots.next_power_of_two()
}

pub struct Tournament<O: Order, const NODES: usize> {
    /// Node 1 is the root, and the children of n are 2n and 2n + 1.
    winners: [Cell<Option<&'static O::Item>>; NODES],
    order: PhantomData<O>,
}

impl<O: Order, const NODES: usize> Tournament<O, NODES> {
    pub const fn new() -> Self {
        Self { winners: [const { Cell::new(None) }; _], order: PhantomData }
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&'static O::Item> {
        self.winners[1].get()
    }

    /// Adds an item, or moves one whose key has changed.
    pub fn place(&self, slot: usize, item: &'static O::Item) {
        self.replay(slot, Some(item));
    }

    /// Takes out a slot's item, if it is in.
    pub fn remove(&self, slot: usize) {
        if self.winners[Self::leaf(slot)].get().is_some() {
            self.replay(slot, None);
        }
    }

    #[inline(always)]
    fn leaf(slot: usize) -> usize {
        NODES / 2 + slot % (NODES / 2)
    }

    /// Whether the item of `node` beats that of its sibling.
    #[inline(always)]
    fn wins(node: usize, item: &O::Item, rival: &O::Item) -> bool {
        if node % 2 == 1 { O::is_before(item, rival) } else { !O::is_before(rival, item) }
    }

    /// `place`, for an item that is no later than the slot's last. It stops at its first defeat.
    #[inline(never)]
    pub fn promote(&self, slot: usize, item: &'static O::Item) {
        let mut node = Self::leaf(slot);
        for _ in 1..NODES.ilog2() {
            self.winners[node].set(Some(item));
            if self.winners[node ^ 1].get().is_some_and(|rival| !Self::wins(node, item, rival)) {
                return;
            }
            node /= 2;
        }
        self.winners[1].set(Some(item));
    }

    /// Either of those.
    #[inline(never)]
    pub fn replay(&self, slot: usize, changed: Option<&'static O::Item>) {
        let (mut node, mut winner) = (Self::leaf(slot), changed);
        // A count that the compiler knows spares the loop its bounds checks.
        for _ in 1..NODES.ilog2() {
            self.winners[node].set(winner);
            if let Some(rival) = self.winners[node ^ 1].get() {
                winner = winner.filter(|winner| Self::wins(node, winner, rival)).or(Some(rival));
            }
            node /= 2;
        }
        self.winners[1].set(winner);
    }

    /// The first of the slots below `slot`.
    #[inline(always)]
    pub fn first_before(&self, slot: usize) -> Option<&'static O::Item> {
        let (mut node, mut first) = (Self::leaf(slot), None);
        loop {
            // Only a right child has lower slots beside it.
            node >>= node.trailing_zeros();
            if node <= 1 {
                return first;
            }
            node -= 1;
            if let Some(rival) = self.winners[node % NODES].get()
                && first.is_none_or(|first| !O::is_before(first, rival))
            {
                first = Some(rival);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::config::TASKS;
    use crate::task::Task;

    struct ByRank;

    impl Order for ByRank {
        type Item = Task;

        fn is_before(a: &Task, b: &Task) -> bool {
            a.used < b.used
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn first_is_the_least(changes in prop::collection::vec((0..TASKS, prop::option::of(0..20u64)), 0..300)) {
            let tasks = crate::task::table();
            let queue = Tournament::<ByRank, { nodes(TASKS) }>::new();
            let mut model = BTreeMap::new();
            for (slot, rank) in changes {
                if let Some(rank) = rank {
                    tasks[slot].used.set(rank);
                    match model.insert(slot, rank).is_none_or(|old| rank <= old) {
                        true => queue.promote(slot, &tasks[slot]),
                        false => queue.place(slot, &tasks[slot]),
                    }
                } else {
                    queue.remove(slot);
                    model.remove(&slot);
                }
                let least = model.iter().map(|(slot, rank)| (*rank, *slot)).min();
                prop_assert_eq!(queue.first().map(Task::slot), least.map(|(_, slot)| slot));
                let least = model.range(..slot).map(|(slot, rank)| (*rank, *slot)).min();
                prop_assert_eq!(queue.first_before(slot).map(Task::slot), least.map(|(_, slot)| slot));
            }
        }
    }
}
