//! The timer queue.
//!
//! A timer that others can notice, such as a timeout or an alarm, is *prompt*: it fires when it is
//! due. The end of a sleep matters only to the sleeper, so that timer is filed under the sleeper's
//! level, and is *postponed* for as long as a more urgent task is ready. The most urgent of many
//! tasks that are due together so starts without waiting for the rest to be queued.

use core::cell::Cell;

use rtos_abi::NEVER;

use super::priority::LEVELS;
use crate::base::heap::{Heap, Item, Links};
use crate::base::late::Late;
use crate::base::time::Moment;
use crate::base::tournament::Tournament;

/// What a timer does when it fires. The scheduler handles the first five itself. The others go to a
/// [callback](super::OnEvent), which is linked only if something installs it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Event {
    Wake,
    Timeout,
    Deadline,
    Update,
    Stop,
    Alarm,
    HoldEnds,
    RaisedLine,
    Watchdog,
    // No timer has these. The scheduler calls their callbacks as they happen.
    Overflow,
    Idle,
    BlockLeft,
    Stopped,
}

pub const EVENTS: usize = Event::Stopped as usize + 1;

/// A timer of a scheduler whose tasks are of type `T`.
#[repr(C)]
pub struct TimerOf<T: 'static> {
    links: Links<Self>,
    /// `Moment::NEVER` while the timer is not in the queue.
    moment: Cell<Moment>,
    event: Cell<Event>,
    is_postponable: Cell<bool>,
    /// The slot of the object that it belongs to, or else its task.
    slot: Cell<u16>,
    task: Late<T>,
}

impl<T> TimerOf<T> {
    /// It must be [set up](Self::set_up) before use.
    #[allow(unsafe_code)]
    pub const fn new() -> Self {
        // SAFETY: zeros are a value of every field, and only the events of tasks read `task`.
        const { unsafe { core::mem::zeroed() } }
    }

    /// Sets up an object's timer, which must not be in the queue.
    pub fn set_up(&self, event: Event, slot: usize) {
        debug_assert!(event as u8 > Event::Update as u8, "that event is a task's");
        self.moment.set(Moment::NEVER);
        self.event.set(event);
        self.slot.set(slot as u16);
    }

    pub(super) fn set_up_for(&self, event: Event, task: &'static T) {
        self.moment.set(Moment::NEVER);
        self.event.set(event);
        self.task.set(task);
    }

    /// The task of a timer that was [set up for one](Self::set_up_for).
    #[inline(always)]
    pub(super) fn task(&self) -> &'static T {
        self.task.get()
    }

    #[inline(always)]
    pub fn moment(&self) -> Moment {
        self.moment.get()
    }

    #[inline(always)]
    pub fn due(&self) -> u64 {
        self.moment().instant()
    }

    #[inline(always)]
    pub fn is_queued(&self) -> bool {
        self.due() != NEVER
    }

    #[inline(always)]
    pub(super) fn is_postponable(&self) -> bool {
        self.is_postponable.get()
    }

    #[inline(always)]
    pub(super) fn target(&self) -> (Event, usize) {
        (self.event.get(), self.slot.get().into())
    }
}

impl<T> Item for TimerOf<T> {
    #[inline(always)]
    fn links(&self) -> &Links<Self> {
        &self.links
    }

    #[inline(always)]
    fn is_before(&self, other: &Self) -> bool {
        self.moment().is_before(other.moment())
    }
}

#[repr(C)]
pub struct TimerQueue<T: 'static> {
    prompt: Heap<TimerOf<T>>,
    /// A level whose place in `earliest` may be out of date, or 0. The update waits for the next
    /// use, so that the task that has just been woken does not wait for it.
    changed_level: Cell<usize>,
    /// The result of the last search: a level, and when the first timer above it is due. Searching
    /// ahead of time keeps that work out of a wake's latency. A time of 0 means that there is none.
    found_level: Cell<usize>,
    due_above_found: Cell<u64>,
    /// When each level's first timer is due.
    earliest: Tournament<LEVELS>,
    levels: [Heap<TimerOf<T>>; LEVELS],
}

impl<T> TimerQueue<T> {
    pub fn prepare(&self) {
        self.earliest.clear();
    }

    #[inline(always)]
    pub fn first_prompt(&self) -> Option<&'static TimerOf<T>> {
        self.prompt.first()
    }

    /// Queues a prompt timer, or moves it. An instant of `NEVER` only takes it out.
    #[inline(never)]
    pub fn set_prompt(&self, timer: &'static TimerOf<T>, moment: Moment) {
        if timer.is_queued() {
            self.prompt.remove(timer);
        }
        timer.moment.set(moment);
        if timer.is_queued() {
            self.prompt.insert(timer);
        }
    }

    /// Queues a timer that is not in the queue, to fire only when no task above `level` is ready.
    #[inline(always)]
    pub fn insert_postponable(&self, timer: &'static TimerOf<T>, moment: Moment, level: usize) {
        timer.moment.set(moment);
        timer.is_postponable.set(true);
        self.change(level).insert(timer);
    }

    #[inline(always)]
    pub fn remove_postponable(&self, timer: &'static TimerOf<T>, level: usize) {
        self.change(level).remove(timer);
        timer.is_postponable.set(false);
        timer.moment.set(Moment::NEVER);
    }

    /// The most urgent level that has a timer due by `instant`, with its first timer. And when the
    /// next timer above that level is due, or if there is no such level, the next of all.
    /// The queue must not [need an update](Self::needs_update_at).
    #[inline(always)]
    pub fn most_urgent_due(&self, instant: u64) -> (Option<(usize, &'static TimerOf<T>)>, u64) {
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
    fn change(&self, level: usize) -> &Heap<TimerOf<T>> {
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
        self.earliest.set(level, self.levels[level].first().map_or(NEVER, TimerOf::due));
    }
}
