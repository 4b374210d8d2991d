//! Giving up the processor for a while: sleeping, waking early, and yielding.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, Handle};

use crate::base::Result;
use crate::base::port::{Caller, Masked, Port};
use crate::sched::schedule::NeedResched;
use crate::sched::state::Scheduler;
use crate::sched::state::pending::LOCKED;
use crate::sched::task::flag::SLICED;
use crate::sched::task::{State, TaskRef};

impl<P: Port> Scheduler<P> {
    /// Sleeps until `instant` has come and `time` has passed.
    #[inline(never)]
    pub fn sleep(&self, instant: u64, time: u64) -> Result {
        let masked = Masked::<P>::new();
        let task = self.calling_task(&masked)?;
        self.prepare_timers(masked.caller(), task);
        let due = |now: u64| now.saturating_add(time).max(instant);
        self.within_job(task, |now| self.sleep_at(masked.caller(), task, due(now), now))
    }

    /// Sleeps until the instant that `due` works out from the present one, unless `due` fails.
    /// Nothing else runs from the reading of the clock until the task is asleep.
    #[inline(always)]
    pub fn sleep_by(&self, due: impl FnOnce(u64) -> Result<u64>) -> Result {
        let masked = Masked::<P>::new();
        let task = self.calling_task(&masked)?;
        self.prepare_timers(masked.caller(), task);
        let now = self.catch_up();
        self.sleep_at(masked.caller(), task, due(now)?, now)
    }

    #[inline(always)]
    fn sleep_at(&self, caller: Caller<P>, task: TaskRef, due: u64, now: u64) -> Result {
        self.begin_sleep(task);
        self.record_wake_due(task, due);
        // A search for overdue sleepers ends by setting the board's timer, so `wake_at` need not.
        let must_search = self.is_behind_postponed(self.ready.first());
        if must_search {
            self.set_pending(LOCKED);
        }
        self.wake_at(task, due, now);
        if must_search {
            self.schedule_at(now);
        } else {
            caller.pause();
            self.reschedule(caller, NeedResched);
        }
        match task.outcome() {
            Err(Error::Timeout) => Ok(()),
            outcome => outcome,
        }
    }

    #[inline(always)]
    fn begin_sleep(&self, task: TaskRef) {
        self.make_unready(task);
        task.state.set(State::Sleeping);
        self.record(Kind::Blocked, task, 0);
    }

    /// Has the calling task sleep until `must_wait` no longer holds. Whoever ends that wakes it early.
    pub fn wait_while(&self, must_wait: impl Fn() -> bool) {
        let masked = Masked::<P>::new();
        while let Some(task) = self.calling_task(&masked).ok().filter(|_| must_wait()) {
            self.begin_sleep(task);
            let _is_looked_at_again = self.await_wake(masked.caller(), task);
        }
    }

    /// Ends a task's sleep or wait, and says whether there was one.
    pub fn wake_early(&'static self, id: Handle) -> Result<bool> {
        let masked = Masked::<P>::new();
        let task = loop {
            let task = self.task(id)?;
            match self.busy_object_of(task) {
                Some(object) => self.finish(masked.caller(), object),
                None if self.prepare_timers(masked.caller(), task) => {}
                None => break task,
            }
        };
        let is_waiting = match task.state() {
            State::Sleeping => !self.is_overdue(task),
            _ => task.queue().is_some() && task.expiry(self.clock()).is_none(),
        };
        if is_waiting {
            let need = self.abort_wait(task, Error::Interrupted);
            masked.caller().pause();
            self.reschedule(masked.caller(), need);
        }
        Ok(is_waiting)
    }

    #[inline(always)]
    pub fn yield_now(&self) -> Result {
        let masked = Masked::<P>::new();
        let task = self.calling_task(&masked)?;
        let next = task.next.get();
        // With nothing pending the caller is the most urgent, so its next equal is the one to run.
        if self.pending.get() | task.flags.get() | next.flags.get() != 0 {
            self.yield_with_extras(masked.caller(), task);
        } else if !core::ptr::eq(next, task) {
            self.ready.make_first(next);
            self.switch_from_task(task, next);
        }
        Ok(())
    }

    #[inline(never)]
    fn yield_with_extras(&self, caller: Caller<P>, task: TaskRef) {
        if task.has(SLICED) {
            // The new slice counts from now, and not from the last event.
            self.charge_running(self.catch_up());
        }
        self.record(Kind::Yielded, task, 0);
        self.goes_behind_equals(task);
        self.ready.make_first(task.next.get());
        self.reschedule(caller, NeedResched);
    }
}
