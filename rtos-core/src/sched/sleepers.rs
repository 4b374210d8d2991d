//! Sleepers: tasks that wait for their wake timer, to end a sleep or to release a job.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, NEVER};

use super::state::Scheduler;
use super::state::pending::*;
use super::task::flag::HOOKED;
use super::task::{State, TaskRef, Timer};
use crate::base::port::{Caller, Port};
use crate::base::time::{Moment, Stage};

impl<P: Port> Scheduler<P> {
    /// Starts the timer of a task that is asleep or awaits a release, at `now`.
    pub(super) fn wake_at(&self, task: TaskRef, due: u64, now: u64) {
        let stage =
            if task.state.get() == State::Sleeping { Stage::Timeout } else { Stage::Release };
        let (timer, priority) = (&task.wake_timer, task.priority());
        let moment = Moment::new(due, stage, task.age());
        if due == NEVER {
            return;
        }
        if due < now {
            return self.start_timer(timer, Moment::new(now, Stage::LateWake, task.age()));
        }
        // Equals go by their keys in the dynamic level, and hooks and narration need the instant.
        let is_prompt = priority.is_dynamic() || task.has(HOOKED) || self.narrator.get().is_some();
        if is_prompt || (due == now && !self.is_pending(HALTED)) {
            return self.start_timer(timer, moment);
        }
        self.sleepers.insert(timer, moment, priority.level());
        if self.is_pending(LOCKED | HALTED) {
            self.set_pending(NEW_TIMER)
        } else {
            self.fire_by(due)
        }
    }

    pub(super) fn cancel_wake(&self, task: TaskRef) {
        match task.wake_timer.is_postponable.get() {
            true => self.sleepers.remove(&task.wake_timer, task.priority().level()),
            false => self.cancel_timer(&task.wake_timer),
        }
    }

    /// Gives the timer queue's update a masked stretch of its own, at the start of a call that may
    /// start or cancel this task's wake timer. True if it did, and so other tasks may have run.
    #[inline(always)]
    pub(super) fn prepare_timers(&self, caller: Caller<P>, task: TaskRef) -> bool {
        let is_needed = self.sleepers.needs_update_before(task.priority().level());
        if is_needed {
            self.sleepers.update();
            caller.pause();
        }
        is_needed
    }

    /// Wakes the most urgent overdue sleeper, if it is the one to run, and postpones the others.
    /// Returns when the next more urgent sleeper is due, or `None` if events need another look.
    #[inline(always)]
    pub(super) fn wake_sleeper(&self, instant: u64) -> Option<u64> {
        if self.sleepers.needs_update_at(instant) {
            self.sleepers.update();
            self.pause()?;
        }
        let (overdue, next_above) = self.sleepers.most_urgent_due(instant);
        let Some((level, timer)) = overdue else {
            self.clear_pending(POSTPONED);
            return Some(next_above);
        };
        self.set_pending(POSTPONED);
        self.postponed_level.set(level);
        let first = self.ready.first();
        let first_level = first.priority().level();
        if level < first_level
            || (level == first_level && timer.moment().is_before(first.ready_since.get()))
        {
            self.pause()?;
            self.wake_ahead_of_equals(timer, level)?;
            self.pause()?;
        }
        Some(next_above)
    }

    /// `None` if the sleeper is suspended.
    #[inline(always)]
    fn wake_ahead_of_equals(&self, timer: &'static Timer, level: usize) -> Option<()> {
        let task = timer.task();
        task.ready_since.set(timer.moment());
        self.sleepers.remove(timer, level);
        self.record_wake(self.end_sleep(task), task);
        self.renew_slice(task);
        self.prepare_to_be_ready(task).then(|| {
            task.state.set(State::Ready);
            self.ready.push_back(task);
            self.ready.make_first(task);
        })
    }

    /// A task's wake timer has fired. Returns what the trace calls that.
    #[inline(always)]
    fn end_sleep(&self, task: TaskRef) -> Kind {
        if task.state.get() == State::AwaitingRelease {
            self.begin_job(task);
            return Kind::Released;
        }
        task.outcome.set(Err(Error::Timeout));
        Kind::Woke
    }

    #[inline(never)]
    pub(super) fn wake_behind_equals(&self, task: TaskRef) {
        self.make_ready_out_of_line(task, self.end_sleep(task));
    }

    /// Whether a task would be ready by now, had its wake timer fired on time.
    #[inline(always)]
    pub(super) fn is_overdue(&self, task: TaskRef) -> bool {
        matches!(task.state.get(), State::Sleeping | State::AwaitingRelease) && self.has_come(task)
    }

    #[inline(never)]
    fn has_come(&self, task: TaskRef) -> bool {
        !self.is_pending(HALTED) && task.wake_timer.moment().is_before(self.present())
    }

    /// Fires an overdue wake timer, for a call that is about to move the task from its place anyway.
    /// A wake that is yet to come is made prompt, so that the task's level may change.
    #[cold]
    pub(super) fn stop_postponing(&self, task: TaskRef) {
        let (moment, is_overdue) = (task.wake_timer.moment(), self.has_come(task));
        self.cancel_wake(task);
        if is_overdue {
            self.wake_behind_equals(task)
        } else {
            self.start_timer(&task.wake_timer, moment)
        }
    }
}
