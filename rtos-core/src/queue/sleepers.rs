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
    /// No level above this has ever had a sleeper.
    top: Cell<usize>,
    heaps: [Cell<Option<TaskRef>>; LEVELS],
    levels: Tournament<ByInstant, { nodes(LEVELS) }>,
    /// Changes to the heaps that wait for a masked stretch of their own. The leaver's comes first,
    /// since its moment is no longer its place in the heap.
    leaving: Cell<Option<(Ring, TaskRef)>>,
    joining: Cell<Option<(Ring, TaskRef)>>,
}

impl Sleepers {
    pub const fn new() -> Self {
        let heaps = [const { Cell::new(None) }; _];
        let (leaving, joining) = (Cell::new(None), Cell::new(None));
        Self {
            stale: LevelSet::new(),
            top: Cell::new(LEVELS),
            heaps,
            levels: Tournament::new(),
            leaving,
            joining,
        }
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

    /// Whether [`refresh`](Self::refresh) has anything to do.
    #[inline(always)]
    pub fn is_behind(&self) -> bool {
        self.is_stale() || self.leaving.get().is_some() || self.joining.get().is_some()
    }

    /// Makes one change that was put off, or else plays the matches of one stale level.
    #[inline(always)]
    pub fn refresh(&self) {
        if !self.change_one() {
            let level = self.stale.first();
            self.stale.remove(level);
            self.levels.replay(level, self.heaps[level].get());
        }
    }

    #[inline(never)]
    fn change_one(&self) -> bool {
        if let Some((ring, task)) = self.leaving.take() {
            self.remove(ring, task);
        } else if let Some((ring, task)) = self.joining.take() {
            heap::insert::<ByMoment>(&self.heaps[ring.level()], task);
            if same(self.earliest_of(ring), Some(task)) {
                self.stale.insert(ring.level());
                self.note_used(ring);
            }
        } else {
            return false;
        }
        true
    }

    fn change_all(&self) {
        while self.change_one() {}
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

    /// Whether that is sure to find none, which spares the most urgent task the search.
    #[inline(always)]
    pub fn has_none_above(&self, ring: Ring) -> bool {
        ring.level() <= self.top.get()
    }

    #[inline(always)]
    fn note_used(&self, ring: Ring) {
        self.top.update(|top| top.min(ring.level()));
    }

    /// It walks the heap or the tournament, and never both.
    #[inline(always)]
    pub fn insert(&self, ring: Ring, task: TaskRef) {
        heap::insert::<ByMoment>(&self.heaps[ring.level()], task);
        if same(self.earliest_of(ring), Some(task)) {
            self.note_used(ring);
            self.levels.promote(ring.level(), task);
        }
    }

    /// `insert`, for a caller that will see to the refresh before any task runs.
    pub fn insert_later(&self, ring: Ring, task: TaskRef) {
        if self.joining.get().is_some() {
            self.change_all();
        }
        self.joining.set(Some((ring, task)));
    }

    #[inline(always)]
    pub fn remove(&self, ring: Ring, task: TaskRef) {
        if same(self.earliest_of(ring), Some(task)) {
            self.stale.insert(ring.level());
        }
        heap::remove::<ByMoment>(&self.heaps[ring.level()], task);
    }

    /// The same for `remove`.
    pub fn remove_later(&self, ring: Ring, task: TaskRef) {
        if same(self.joining.get().map(|(_, task)| task), Some(task)) {
            return self.joining.set(None);
        }
        if self.leaving.get().is_some() {
            self.change_one();
        }
        self.leaving.set(Some((ring, task)));
    }

    /// Exchanges the tasks of two levels, whose urgencies have been exchanged.
    pub fn swap_levels(&self, rings: [Ring; 2]) {
        self.change_all();
        if rings.iter().any(|ring| self.earliest_of(*ring).is_some()) {
            self.heaps[rings[0].level()].swap(&self.heaps[rings[1].level()]);
            for ring in rings {
                self.note_used(ring);
                self.levels.replay(ring.level(), self.earliest_of(ring));
            }
        }
    }
}
