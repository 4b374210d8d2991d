//! The tasks' timers, and how a less urgent task's wake is kept from costing a more urgent one.
//!
//! A *prompt* timer's event is handled when it is due. A sleep or a release that only its own task
//! can tell of has a *lazy* one. While a task at least as urgent is ready, a lazy timer that is due
//! is *hidden*: the board's timer passes it by, and its task is made ready only when it would be the
//! one to run. Each ready task remembers the [`Moment`] at which it became so, and so the order among
//! equals is the same as if every timer were prompt.

use rtos_abi::Error;

use crate::queue::ready::Ring;
use crate::queue::tournament::Order;
use crate::task::{State, Task, TaskRef};
use crate::trace::Kind;
use crate::{Kernel, Port};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Timer {
    Off,
    /// It is among the kernel's `wakes`.
    Prompt,
    /// It is among its `sleepers`.
    Lazy,
}

/// An instant, and a place among all that happens in it: other events, then timeouts and then
/// releases, each by age, and last the calls.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(u128);

impl Moment {
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    fn new(instant: u64, place: u64) -> Self {
        Self(u128::from(instant) << 64 | u128::from(place))
    }

    pub fn before_wakes(instant: u64) -> Self {
        Self::new(instant, 0)
    }

    #[inline(always)]
    pub fn of_wake(task: TaskRef, instant: u64) -> Self {
        let is_release = task.state.get() == State::AwaitingRelease;
        Self::new(instant, u64::from(is_release) << 63 | task.age())
    }

    #[inline(always)]
    pub fn of_timeout(task: TaskRef, instant: u64) -> Self {
        Self::new(instant, task.age())
    }

    fn after_wakes(instant: u64) -> Self {
        Self::new(instant, u64::MAX)
    }
}

impl Task {
    /// When its timer is due.
    #[inline(always)]
    pub fn due(&self) -> u64 {
        (self.moment.get().0 >> 64) as u64
    }
}

pub(crate) struct ByMoment;

impl Order for ByMoment {
    type Item = Task;

    #[inline(always)]
    fn is_before(a: &Task, b: &Task) -> bool {
        a.moment < b.moment
    }
}

impl<P: Port> Kernel<P> {
    /// Sets a task's timer, at `now`. Its state says what for.
    pub(crate) fn wake_at(&self, task: TaskRef, instant: u64, now: u64) {
        self.cancel_timer(task);
        task.moment.set(Moment::of_wake(task, instant));
        if instant <= now {
            self.set_late_at.set(self.moment.get().unwrap_or(Moment::after_wakes(now)));
        }
        // A timeout changes a queue that others see, and the trace and the regulator see everything.
        let is_seen =
            task.queue.get().is_some() || self.trace.is_on() || self.regulator.get().is_some();
        self.start_timer(task, !is_seen && instant > now);
    }

    pub(crate) fn start_timer(&self, task: TaskRef, may_be_lazy: bool) {
        task.shortcut.set(None);
        match Ring::of(task).filter(|_| may_be_lazy) {
            Some(ring) => {
                task.timer.set(Timer::Lazy);
                self.sleepers.insert_later(ring, task);
                self.unsettle();
            }
            None => {
                task.timer.set(Timer::Prompt);
                self.wakes.promote(task.slot(), task);
                self.prompt_due.update(|due| due.min(task.due()));
            }
        }
    }

    /// Has the board's timer fire by `due`, for a call that does not settle.
    #[inline(always)]
    pub(crate) fn fire_by(&self, due: u64) {
        if due < self.next_due.get() {
            self.next_due.set(due);
            self.arm_timer(due);
        }
    }

    #[inline(always)]
    pub(crate) fn cancel_timer(&self, task: TaskRef) {
        if task.timer.get() != Timer::Off {
            self.stop_timer(task);
            task.moment.set(Moment::ZERO);
        }
    }

    #[inline(never)]
    pub(crate) fn stop_timer(&self, task: TaskRef) {
        match (task.timer.replace(Timer::Off), Ring::of(task)) {
            (Timer::Lazy, Some(ring)) => {
                self.sleepers.remove_later(ring, task);
                self.unsettle();
            }
            _ => self.wakes.remove(task.slot()),
        }
        task.review_shortcut();
    }

    /// Handles a task's timer.
    #[inline(never)]
    pub(crate) fn wake_by_timer(&self, task: TaskRef) {
        self.stop_timer(task);
        if task.state.get() == State::AwaitingRelease {
            self.begin_job(task);
        } else {
            match task.queue.get() {
                Some(_) => self.give_up_wait(task, Error::Timeout),
                None => task.outcome.set(Err(Error::Timeout)),
            }
            self.record(Kind::Woke, Some(task), 0);
        }
        self.make_ready(task);
    }

    /// The task of the next lazy timer that is not hidden by `first`, the first ready task.
    #[inline(always)]
    pub(crate) fn next_sleeper(&self, first: Option<TaskRef>, now: u64) -> Option<TaskRef> {
        let earliest = self.sleepers.earliest();
        let is_due = earliest.is_some_and(|task| task.due() <= now);
        self.hides_sleepers.set(is_due);
        let sleeper = earliest?;
        let Some(rival) = first.filter(|rival| rival.level() <= sleeper.level()) else {
            return earliest;
        };
        // Hiding spares a task the interrupt, but bars it from the short way. A watched one loses nothing.
        if !is_due && !rival.watched.get() {
            return earliest;
        }
        self.hides_sleepers.set(true);
        let ring = Ring::of(rival)?;
        let equal = self.sleepers.earliest_of(ring).filter(|task| ByMoment::is_before(task, rival));
        equal.or_else(|| self.sleepers.earliest_above(ring))
    }

    /// Whether a task would be ready by now, were its timer not hidden.
    pub(crate) fn is_overdue(&self, task: TaskRef) -> bool {
        self.hides_sleepers.get()
            && task.timer.get() == Timer::Lazy
            && task.moment.get() < self.present_moment()
    }

    fn present_moment(&self) -> Moment {
        self.moment.get().unwrap_or_else(|| Moment::after_wakes(self.clock()))
    }

    /// Ends a hidden wait, for a call that is about to take the task from its place anyway.
    pub(crate) fn reveal(&self, task: TaskRef) {
        if self.is_overdue(task) {
            self.wake_by_timer(task);
        }
    }

    /// The task is going behind its equals, which may be hidden.
    #[inline(always)]
    pub(crate) fn note_moment(&self, task: TaskRef) {
        if self.hides_sleepers.get() {
            task.moment.set(self.present_moment());
        }
    }
}
