//! Timers, and the queue of those that fire as soon as they are due.
//!
//! Such a timer is *prompt*. Only the end of a sleep can be postponed, and waits in a queue of its own.

use core::cell::Cell;

use rtos_abi::NEVER;

use crate::base::heap::{Heap, Item, Links};
use crate::base::late::Late;
use crate::base::time::Moment;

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
    LineFaulted,
    Started,
    Stopped,
}

pub const EVENTS: usize = Event::Stopped as usize + 1;

/// A timer of a scheduler whose tasks are of type `T`.
#[repr(C)]
pub struct TimerOf<T: 'static> {
    links: Links<Self>,
    /// `Moment::NEVER` while the timer is not in the queue.
    pub(super) moment: Cell<Moment>,
    event: Cell<Event>,
    /// It is in the sleep queue.
    pub(super) is_postponable: Cell<bool>,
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

pub struct TimerQueue<T: 'static>(Heap<TimerOf<T>>);

impl<T> TimerQueue<T> {
    #[inline(always)]
    pub fn first(&self) -> Option<&'static TimerOf<T>> {
        self.0.first()
    }

    /// Queues a timer, or moves it. An instant of `NEVER` only takes it out.
    #[inline(never)]
    pub fn set(&self, timer: &'static TimerOf<T>, moment: Moment) {
        if timer.is_queued() {
            self.0.remove(timer);
        }
        timer.moment.set(moment);
        if timer.is_queued() {
            self.0.insert(timer);
        }
    }

    #[inline(never)]
    pub fn cancel(&self, timer: &'static TimerOf<T>) {
        if timer.is_queued() {
            timer.moment.set(Moment::NEVER);
            self.0.remove(timer);
        }
    }
}
