//! The timers that end sleeps and release jobs.
//!
//! The end of a sleep matters only to the sleeper, so that timer is filed under the sleeper's level,
//! and is *postponed* for as long as a more urgent task is ready. The most urgent of many tasks that
//! are due together so starts without waiting for the rest to be queued.

use core::cell::Cell;

use rtos_abi::NEVER;

use super::priority::LEVELS;
use super::task::Timer;
use crate::base::heap::Heap;
use crate::base::time::Moment;
use crate::base::tournament::Tournament;

#[repr(C)]
pub struct SleepQueue {
    /// A level whose place in `earliest` may be out of date, or 0. The update waits for the next
    /// use, so that the task that has just been woken does not wait for it.
    changed_level: Cell<usize>,
    /// The result of the last search: a level, and when the first timer above it is due. Searching
    /// ahead of time keeps that work out of a wake's latency. A time of 0 means that there is none.
    found_level: Cell<usize>,
    due_above_found: Cell<u64>,
    /// When each level's first timer is due.
    earliest: Tournament<LEVELS>,
    levels: [Heap<Timer>; LEVELS],
}

impl SleepQueue {
    pub fn prepare(&self) {
        self.earliest.clear();
    }

    /// Queues a timer that is not in the queue, to fire only when no task above `level` is ready.
    #[inline(always)]
    pub fn insert(&self, timer: &'static Timer, moment: Moment, level: usize) {
        timer.moment.set(moment);
        timer.is_postponable.set(true);
        self.change(level).insert(timer);
    }

    #[inline(always)]
    pub fn remove(&self, timer: &'static Timer, level: usize) {
        self.change(level).remove(timer);
        timer.is_postponable.set(false);
        timer.moment.set(Moment::NEVER);
    }

    /// The most urgent level that has a timer due by `instant`, with its first timer. And when the
    /// next timer above that level is due, or if there is no such level, the next of all.
    /// The queue must not [need an update](Self::needs_update_at).
    #[inline(always)]
    pub fn most_urgent_due(&self, instant: u64) -> (Option<(usize, &'static Timer)>, u64) {
        debug_assert!(!self.needs_update_at(instant));
        let least = self.earliest.least();
        if least > instant {
            if least != NEVER && self.due_above_found.get() == 0 {
                self.search(least);
            }
            return (None, least);
        }
        if self.due_above_found.get() <= instant {
            self.search(instant);
        }
        let level = self.found_level.get();
        let first = self.levels[level % LEVELS].first();
        (first.map(|timer| (level, timer)), self.due_above_found.get())
    }

    #[inline(never)]
    fn search(&self, instant: u64) {
        let (level, due_above) = self.earliest.first_within(instant);
        self.found_level.set(level);
        self.due_above_found.set(due_above);
    }

    /// Exchanges the timers of two levels, whose priorities have been exchanged.
    pub fn swap_levels(&self, a: usize, b: usize) {
        self.change(a).swap(&self.levels[b % LEVELS]);
        self.change(b);
    }

    /// Whether a search at `instant` must begin with an [`update`](Self::update). Equals that are
    /// due together need none between them.
    #[inline(always)]
    pub fn needs_update_at(&self, instant: u64) -> bool {
        let level = self.changed_level.get();
        let is_still_found = || {
            level == self.found_level.get()
                && self.levels[level % LEVELS].first().is_some_and(|timer| timer.due() <= instant)
                && (self.earliest.least()..self.due_above_found.get()).contains(&instant)
        };
        level != 0 && !is_still_found()
    }

    /// Whether a change at this level would have to begin with an [`update`](Self::update).
    #[inline(always)]
    pub fn needs_update_before(&self, level: usize) -> bool {
        self.changed_level.get() != 0 && self.changed_level.get() != level
    }

    /// A level's heap, for a change.
    #[inline(always)]
    fn change(&self, level: usize) -> &Heap<Timer> {
        if self.needs_update_before(level) {
            self.update();
        }
        self.changed_level.set(level);
        &self.levels[level % LEVELS]
    }

    #[inline(never)]
    pub fn update(&self) {
        let level = self.changed_level.take() % LEVELS;
        self.due_above_found.set(0);
        self.earliest.set(level, self.levels[level].first().map_or(NEVER, Timer::due));
    }
}
