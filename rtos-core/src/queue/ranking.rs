//! Turns fixed ranks, which are any 64-bit numbers, into levels of the ready queue.
//!
//! Every such urgency has a place in one list, and the place is the level. A new one finds its own
//! by swapping with its neighbour: to the end of the list, then forward until it meets a more
//! urgent one. Those already placed stay in order after each swap, so tasks can run between swaps,
//! and can even be placing others.

use core::cell::Cell;

use super::ready::Ring;
use crate::urgency::{FIRST_FIXED_LEVEL, Key, PLACES, Urgency, UrgencyRef};

/// Has the queues follow, when two levels have exchanged their urgencies.
type Follow<'a> = &'a dyn Fn([Ring; 2]);

struct Place {
    urgency: Cell<Option<UrgencyRef>>,
    /// Its urgency is in use, and has found its place.
    is_settled: Cell<bool>,
}

pub struct Ranking {
    urgencies: [Urgency; PLACES],
    places: [Place; PLACES],
    unused: [Cell<Option<UrgencyRef>>; PLACES],
    unused_count: Cell<usize>,
}

impl Ranking {
    pub const fn new() -> Self {
        Self {
            urgencies: [const { Urgency::new() }; _],
            places: [const { Place { urgency: Cell::new(None), is_settled: Cell::new(false) } }; _],
            unused: [const { Cell::new(None) }; _],
            unused_count: Cell::new(0),
        }
    }

    pub fn prepare(&'static self) {
        for (index, urgency) in self.urgencies.iter().enumerate() {
            urgency.level.set(FIRST_FIXED_LEVEL + index as u16);
            self.places[index].urgency.set(Some(urgency));
            self.give_back(urgency);
        }
    }

    /// An urgency that has yet to find its place.
    pub fn take(&self, key: Key) -> Option<UrgencyRef> {
        self.unused_count.set(self.unused_count.get().checked_sub(1)?);
        self.unused[self.unused_count.get()].get().inspect(|urgency| urgency.key.set(key))
    }

    /// Frees an urgency, if it is one of these.
    pub fn give_back(&self, urgency: UrgencyRef) {
        if let Some(place) = self.at(urgency.level.get()) {
            place.is_settled.set(false);
            self.unused[self.unused_count.get()].set(Some(urgency));
            self.unused_count.update(|count| count + 1);
        }
    }

    /// Moves a new urgency one place back. False once it is last.
    pub fn step_back(&self, new: UrgencyRef, follow: Follow<'_>) -> bool {
        self.swap(new.level.get(), new.level.get() + 1, follow).is_some()
    }

    /// Moves a new urgency one place forward. False once it has its place.
    pub fn step_forward(&self, new: UrgencyRef, follow: Follow<'_>) -> bool {
        let level = new.level.get();
        let gives_way = |ahead: &Place| {
            let is_below = |other: UrgencyRef| new.key.get() < other.key.get();
            !ahead.is_settled.get() || ahead.urgency.get().is_some_and(is_below)
        };
        if self.at(level - 1).is_some_and(gives_way) {
            return self.swap(level - 1, level, follow).is_some();
        }
        self.at(level).inspect(|place| place.is_settled.set(true));
        false
    }

    fn at(&self, level: u16) -> Option<&Place> {
        self.places.get(usize::from(level.checked_sub(FIRST_FIXED_LEVEL)?))
    }

    fn swap(&self, upper: u16, lower: u16, follow: Follow<'_>) -> Option<()> {
        let (a, b) = (self.at(upper)?, self.at(lower)?);
        a.urgency.swap(&b.urgency);
        a.is_settled.swap(&b.is_settled);
        a.urgency.get()?.level.set(upper);
        b.urgency.get()?.level.set(lower);
        follow([Ring::at(upper)?, Ring::at(lower)?]);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::queue::ready::ReadyQueue;

    #[derive(Clone, Copy, PartialEq)]
    enum Phase {
        Free,
        Back,
        Forward,
        Placed,
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn interleaved_spawns_and_exits_keep_the_order(
            turns in prop::collection::vec((0..8usize, 0..6u64, 1..60usize), 0..200)
        ) {
            let tasks = crate::task::table();
            let (ranking, ready) = (&*Box::leak(Box::new(Ranking::new())), ReadyQueue::new());
            ranking.prepare();
            let follow = |rings| ready.swap_levels(rings);
            let mut phases = [Phase::Free; 8];
            for (slot, rank, steps) in turns {
                let task = &tasks[slot];
                for step in 0..steps {
                    phases[slot] = match phases[slot] {
                        Phase::Free => {
                            task.set_urgency(ranking.take((rank, 0, slot as u64)).unwrap());
                            Phase::Back
                        }
                        Phase::Back if ranking.step_back(task.urgency(), &follow) => Phase::Back,
                        Phase::Back => Phase::Forward,
                        Phase::Forward if ranking.step_forward(task.urgency(), &follow) => Phase::Forward,
                        Phase::Forward => {
                            ready.push(task);
                            Phase::Placed
                        }
                        Phase::Placed if step == 0 && rank == 0 => {
                            ready.remove(task);
                            ranking.give_back(task.urgency());
                            Phase::Free
                        }
                        Phase::Placed => Phase::Placed,
                    };
                }
                let mut placed: Vec<_> = tasks[..8].iter().filter(|task| phases[task.slot()] == Phase::Placed).collect();
                placed.sort_by_key(|task| task.urgency().key.get());
                prop_assert!(placed.is_sorted_by(|a, b| a.urgency().is_above(b.urgency())));
                prop_assert!(crate::task::same(ready.first(), placed.first().copied()));
            }
        }
    }
}
