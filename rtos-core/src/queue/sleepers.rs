//! The tasks with lazy timers: a heap for each level, and a tournament of the levels' earliest.
//! That finds the earliest of all, or of the levels above any one, in log time.

use core::cell::Cell;

use super::heap;
use super::levels::{LEVELS, LevelSet};
use super::ready::Ring;
use super::tournament::{Order, Tournament, nodes};
use crate::task::{Task, TaskRef, same};
use crate::timers::ByMoment;

/// Of those due together, the most urgent comes first, and hides the others.
struct ByInstant;

impl Order for ByInstant {
    type Item = Task;

    #[inline(always)]
    fn is_before(a: &Task, b: &Task) -> bool {
        a.due() < b.due()
    }
}

#[repr(C)]
pub struct Sleepers {
    /// Levels whose earliest has changed. Their matches wait, so that a task that wakes does not.
    stale: LevelSet,
    heaps: [Cell<Option<TaskRef>>; LEVELS],
    levels: Tournament<ByInstant, { nodes(LEVELS) }>,
}

impl Sleepers {
    pub const fn new() -> Self {
        let heaps = [const { Cell::new(None) }; _];
        Self { stale: LevelSet::new(), heaps, levels: Tournament::new() }
    }

    /// While this holds, the earliest of all is not known.
    #[inline(always)]
    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    /// While this holds, nor is the earliest above `ring`.
    #[inline(always)]
    pub fn is_stale_above(&self, ring: Ring) -> bool {
        self.is_stale() && self.stale.first() < ring.level()
    }

    /// Plays the matches of one stale level.
    #[inline(always)]
    pub fn refresh(&self) {
        let level = self.stale.first();
        self.stale.remove(level);
        self.levels.replay(level, self.heaps[level].get());
    }

    #[inline(always)]
    pub fn earliest(&self) -> Option<TaskRef> {
        self.levels.first()
    }

    #[inline(always)]
    pub fn earliest_of(&self, ring: Ring) -> Option<TaskRef> {
        self.heaps[ring.level()].get()
    }

    #[inline(never)]
    pub fn earliest_above(&self, ring: Ring) -> Option<TaskRef> {
        self.levels.first_before(ring.level())
    }

    /// It walks the heap or the tournament, and never both.
    #[inline(always)]
    pub fn insert(&self, ring: Ring, task: TaskRef) {
        heap::insert::<ByMoment>(&self.heaps[ring.level()], task);
        if same(self.earliest_of(ring), Some(task)) {
            self.levels.promote(ring.level(), task);
        }
    }

    /// `insert`, for a caller that will see to the refresh.
    #[inline(always)]
    pub fn insert_stale(&self, ring: Ring, task: TaskRef) {
        heap::insert::<ByMoment>(&self.heaps[ring.level()], task);
        if same(self.earliest_of(ring), Some(task)) {
            self.stale.insert(ring.level());
        }
    }

    /// True if that has made it stale.
    #[inline(always)]
    pub fn remove(&self, ring: Ring, task: TaskRef) -> bool {
        let was_earliest = same(self.earliest_of(ring), Some(task));
        heap::remove::<ByMoment>(&self.heaps[ring.level()], task);
        if was_earliest {
            self.stale.insert(ring.level());
        }
        was_earliest
    }

    /// Exchanges the tasks of two levels, whose urgencies have been exchanged.
    pub fn swap_levels(&self, rings: [Ring; 2]) {
        if rings.iter().any(|ring| self.earliest_of(*ring).is_some()) {
            self.heaps[rings[0].level()].swap(&self.heaps[rings[1].level()]);
            for ring in rings {
                self.levels.replay(ring.level(), self.earliest_of(ring));
            }
        }
    }
}
