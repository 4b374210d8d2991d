//! Turns fixed ranks, which are any 64-bit numbers, into levels of the ready queue.
//!
//! Every slot has a place in one list, and the place is the level. A new task finds its own by
//! swapping with its neighbour: to the end of the list, then forward until it meets a more urgent
//! task. The tasks already placed stay in order after each swap, so they can run between swaps,
//! and can even be making tasks themselves.

use core::cell::Cell;

use super::ready::{ReadyQueue, level_of_place};
use crate::config::TASKS;
use crate::task::{State, Task, TaskRef};

pub struct Ranking {
    places: [Cell<Option<TaskRef>>; TASKS],
}

impl Ranking {
    pub const fn new() -> Self {
        Self { places: [const { Cell::new(None) }; _] }
    }

    pub fn put(&self, task: TaskRef, place: u16) {
        self.places[usize::from(place)].set(Some(task));
        task.place.set(place);
    }

    /// Moves a new task one place back. False once it is last.
    pub fn step_back(&self, task: TaskRef, ready: &ReadyQueue) -> bool {
        let behind = self.at(task.place.get() + 1);
        behind.inspect(|other| self.swap(task, other, ready)).is_some()
    }

    /// Moves a new task one place forward. False once it has its place, and with it its level.
    pub fn step_forward(&self, task: TaskRef, ready: &ReadyQueue) -> bool {
        let key = |task: &Task| (task.rank.get(), task.birth.get());
        match self.at(task.place.get().wrapping_sub(1)) {
            Some(other) if !other.placed.get() || key(task) < key(other) => {
                self.swap(task, other, ready);
                true
            }
            _ => {
                task.level.set(level_of_place(task.place.get()));
                task.placed.set(true);
                false
            }
        }
    }

    fn at(&self, place: u16) -> Option<TaskRef> {
        self.places.get(usize::from(place))?.get()
    }

    fn swap(&self, new: TaskRef, other: TaskRef, ready: &ReadyQueue) {
        let vacated = new.place.get();
        self.put(new, other.place.get());
        self.put(other, vacated);
        if other.placed.get() {
            let queued = other.state.get() == State::Ready;
            if queued {
                ready.remove(other);
            }
            other.level.set(level_of_place(vacated));
            if queued {
                ready.push(other);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[derive(Clone, Copy)]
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
            turns in prop::collection::vec((0..8usize, 0..6u64, 1..30usize), 0..200)
        ) {
            let tasks = crate::task::table();
            let (ranking, ready) = (Ranking::new(), ReadyQueue::new());
            tasks.iter().for_each(|task| ranking.put(task, task.slot.get()));
            let mut phases = [Phase::Free; 8];
            for (slot, rank, steps) in turns {
                let task = &tasks[slot];
                for step in 0..steps {
                    phases[slot] = match phases[slot] {
                        Phase::Free => {
                            task.rank.set(rank);
                            Phase::Back
                        }
                        Phase::Back if ranking.step_back(task, &ready) => Phase::Back,
                        Phase::Back => Phase::Forward,
                        Phase::Forward if ranking.step_forward(task, &ready) => Phase::Forward,
                        Phase::Forward => {
                            task.state.set(State::Ready);
                            ready.push(task);
                            Phase::Placed
                        }
                        Phase::Placed if step == 0 && rank == 0 => {
                            ready.remove(task);
                            task.placed.set(false);
                            Phase::Free
                        }
                        Phase::Placed => Phase::Placed,
                    };
                }
                let mut placed: Vec<_> = tasks.iter().filter(|task| task.placed.get()).collect();
                placed.sort_by_key(|task| (task.rank.get(), task.birth.get()));
                prop_assert!(placed.is_sorted_by(|a, b| a.level.get() < b.level.get()));
                prop_assert!(crate::task::same(ready.first(), placed.first().copied()));
            }
        }
    }
}
