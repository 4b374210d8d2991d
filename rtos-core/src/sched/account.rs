//! Processor time: who is charged for it, and the limits that it runs into.
//!
//! The account changes hands at the instant that an event was due. Kernel time so falls to the job
//! that it dispatches or interrupts, and the accounts add up to the time that passed.

use core::ptr;

use rtos_abi::NEVER;

use super::state::Scheduler;
use super::task::flag::*;
use super::task::{State, TaskRef, Timer};
use crate::base::port::Port;
use crate::base::time::{Moment, Stage};

impl<P: Port> Scheduler<P> {
    /// The instant that the scheduler has got to: that of the event in hand, or of the last call.
    #[inline(always)]
    pub fn instant(&self) -> u64 {
        self.moment.get().instant()
    }

    /// Moves on to `instant`, which `running` has had the processor until. Time never goes back.
    #[inline(never)]
    pub(super) fn advance(&self, running: TaskRef, instant: u64, stage: Stage) {
        self.advance_inline(running, instant, stage);
    }

    #[inline(always)]
    pub(super) fn advance_inline(&self, running: TaskRef, instant: u64, stage: Stage) {
        let since = self.instant();
        let instant = instant.max(since);
        self.moment.set(Moment::new(instant, stage, 0));
        if running.has(ACCOUNTED) {
            running.used.update(|used| used + (instant - since));
            if running.has(HOOKED) {
                self.hooks.get().inspect(|hooks| hooks.charge(running, instant - since, instant));
            }
        }
    }

    /// Brings the running task's account up to `now`, or to the next event if that is sooner.
    pub fn charge_running(&self, now: u64) {
        self.advance(self.current.get(), now.min(self.next_due.get()), Stage::Call);
    }

    /// Charges `from`, and switches to `to`. Neither has hooks or is working.
    #[inline(never)]
    pub(super) fn switch_accounted(&self, from: TaskRef, to: TaskRef) {
        if ptr::eq(from, to) {
            return;
        }
        let now = P::now();
        let until_event = self.next_due.get().checked_sub(now);
        // No account is ahead of the clock, so the sum cannot overflow.
        if until_event.is_none_or(|time| to.slice_end.get() < to.used.get() + time) {
            return self.switch_with_limit(from, to);
        }
        let since = self.instant();
        self.moment.update(|moment| moment.at(now));
        if from.has(ACCOUNTED) {
            from.used.update(|used| used + (now - since));
        }
        self.switch(from, to);
    }

    /// The same, where an event is due, or `to` may reach a limit before the next.
    #[inline(never)]
    pub(super) fn switch_with_limit(&self, from: TaskRef, to: TaskRef) {
        self.charge_running(P::now());
        self.fire_by(self.next_limit(to));
        self.switch(from, to);
    }

    /// When the running task's account will read `used`, if the task keeps the processor.
    #[inline(always)]
    pub fn instant_of_use(&self, task: TaskRef, used: u64) -> u64 {
        match used {
            NEVER => NEVER,
            _ => self.instant().saturating_add(used.saturating_sub(task.used.get())),
        }
    }

    /// When the running task will reach the end of its work, its slice, or what the hooks allow it.
    #[inline(never)]
    pub(super) fn next_limit(&self, task: TaskRef) -> u64 {
        let own = self.instant_of_use(task, task.work_end.get().min(task.slice_end.get()));
        let hooks = self.hooks.get().filter(|_| task.has(HOOKED));
        hooks.map_or(own, |hooks| own.min(hooks.next_due(self)))
    }

    /// Acts on one limit that has been reached, unless `timer` comes first. False if it did not.
    #[inline(never)]
    pub(super) fn enforce_limits(&self, running: TaskRef, timer: Option<&Timer>) -> bool {
        let (used, instant) = (running.used.get(), self.instant());
        if running.has(WORKING) && used >= running.work_end.get() {
            self.end_work(running, instant);
            return true;
        }
        if let Some(hooks) = self.hooks.get() {
            let first = self.ready.first();
            let starts_job = self.checks_job_starts.get() && first.has(UNSTARTED);
            let is_hooked = starts_job || first.has(HOOKED) || running.has(HOOKED);
            if is_hooked && hooks.next_due(self) <= instant {
                hooks.enforce(self);
                return true;
            }
        }
        let slice_ends = Moment::new(instant, Stage::SliceEnds, 0);
        let has_used_slice = running.has(SLICED)
            && running.state.get() == State::Ready
            && used >= running.slice_end.get()
            && timer.is_none_or(|timer| slice_ends.is_before(timer.moment()));
        if has_used_slice {
            self.slice_ender.get().inspect(|end_slice| end_slice(self, running));
        }
        has_used_slice
    }
}
