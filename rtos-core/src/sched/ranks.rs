//! The priorities that tasks share, and how a fixed rank, which is any 64-bit number, gets a level.
//!
//! The fixed ranks that are in use stand in order of level. A new rank takes the first free level,
//! and finds its place by swapping with its neighbours. The ranks that have been placed stay in
//! order after each swap, so tasks can run between swaps, and can even be placing other ranks.

use core::cell::Cell;

use rtos_abi::{Error, LEAST_URGENT};

use super::priority::*;
use super::task::{Priority, PriorityRef};
use crate::base::Result;
use crate::base::bitmap::Bitmap;
use crate::base::config::PRIORITIES;

/// Has the queues follow, when two levels have exchanged their priorities.
type Follow<'a> = &'a dyn Fn(usize, usize);

struct Place {
    /// `None` until the level is first used.
    priority: Cell<Option<PriorityRef>>,
    /// The priority is in use, and has found its place.
    is_settled: Cell<bool>,
}

pub struct Ranks {
    /// The numbered priorities, and then the root stage's and that of held tasks.
    numbered: [Priority; PRIORITIES + 2],
    fixed: [Priority; FIXED_RANKS],
    places: [Place; FIRST_NUMBERED_LEVEL],
    in_use: Bitmap<{ LEVELS / 32 }>,
}

impl Ranks {
    pub fn prepare(&self) {
        (FIRST_NUMBERED_LEVEL..).zip(&self.numbered).for_each(|(level, it)| it.set_level(level));
    }

    pub fn numbered(&'static self, number: u32) -> Result<PriorityRef> {
        let number = if number == LEAST_URGENT { PRIORITIES } else { number as usize };
        self.numbered[..PRIORITIES].get(number.wrapping_sub(1)).ok_or(Error::BadPriority)
    }

    pub fn root(&'static self) -> PriorityRef {
        &self.numbered[ROOT_LEVEL - FIRST_NUMBERED_LEVEL]
    }

    pub fn held(&'static self) -> PriorityRef {
        &self.numbered[HELD_LEVEL - FIRST_NUMBERED_LEVEL]
    }

    /// A priority for `key`, which has yet to find its place.
    pub fn take(&'static self, key: Key) -> Option<PriorityRef> {
        let level = self.in_use.first_absent_from(FIRST_FIXED_LEVEL);
        let place = &self.places.get(level)?.priority;
        let priority = place.get().or(self.fixed.get(level - FIRST_FIXED_LEVEL))?;
        place.set(Some(priority));
        priority.set_level(level);
        priority.set_key(key);
        self.in_use.insert(level);
        Some(priority)
    }

    /// Frees a priority, if it is a fixed rank.
    pub fn give_back(&self, priority: PriorityRef) {
        if let Some(place) = self.places.get(priority.level()).filter(|_| !priority.is_dynamic()) {
            place.is_settled.set(false);
            self.in_use.remove(priority.level());
        }
    }

    /// Moves a new priority past one neighbour, backwards or else forwards. False if the neighbour
    /// belongs where it is. Going backwards, and then forwards, until then settles the priority.
    pub fn step(&self, new: PriorityRef, backwards: bool, follow: Follow<'_>) -> bool {
        let has_moved = self.pass_neighbour(new, backwards, follow).is_some();
        if let Some(place) = self.places.get(new.level()) {
            place.is_settled.set(!has_moved && !backwards);
        }
        has_moved
    }

    fn pass_neighbour(&self, new: PriorityRef, backwards: bool, follow: Follow<'_>) -> Option<()> {
        let from = new.level();
        let to = if backwards { self.in_use.after(from) } else { self.in_use.before(from) }?;
        let (own, place) = (self.places.get(from)?, self.places.get(to)?);
        let other = place.priority.get()?;
        if place.is_settled.get() && new.has_lesser_key(other) == backwards {
            return None;
        }
        own.priority.swap(&place.priority);
        own.is_settled.set(place.is_settled.get());
        new.set_level(to);
        other.set_level(from);
        follow(from, to);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[derive(Clone, Copy)]
    enum Progress {
        Free,
        Moving(PriorityRef, bool),
        Placed(PriorityRef),
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn interleaved_placings_keep_the_order(turns in prop::collection::vec((0..40usize, 0..6u64, 1..30usize), 0..400)) {
            let ranks = &*Box::leak(Box::new(Ranks {
                numbered: [const { Priority::new() }; _],
                fixed: [const { Priority::new() }; _],
                places: [const { Place { priority: Cell::new(None), is_settled: Cell::new(false) } }; _],
                in_use: Bitmap::new(),
            }));
            let mut users = [Progress::Free; 40];
            for (user, rank, steps) in turns {
                for step in 0..steps {
                    users[user] = match users[user] {
                        Progress::Free => Progress::Moving(ranks.take((rank, 0, user as u64)).unwrap(), true),
                        Progress::Moving(new, backwards) if ranks.step(new, backwards, &|_, _| ()) => users[user],
                        Progress::Moving(new, true) => Progress::Moving(new, false),
                        Progress::Placed(old) if step == 0 => {
                            ranks.give_back(old);
                            Progress::Free
                        }
                        Progress::Moving(new, false) | Progress::Placed(new) => Progress::Placed(new),
                    };
                }
                let mut placed: Vec<_> = users.iter().filter_map(|it| if let Progress::Placed(it) = it { Some(*it) } else { None }).collect();
                placed.sort_by_key(|priority| priority.key());
                prop_assert!(placed.is_sorted_by(|a, b| a.is_above(b) && a.is_fixed() && b.is_fixed()));
            }
        }
    }
}
