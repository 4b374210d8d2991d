//! Time: what falls due, in which order, and the board's one-shot timer that waits for it.
//!
//! Each event is handled as of the instant that it was due, however late its interrupt came. So the
//! schedule is the ideal one, and latency shows only in the clock readings of the trace.

use core::ptr;

use rtos_abi::NEVER;
use rtos_abi::trace::Kind;

use super::state::pending::*;
use super::state::{OnEvent, Phase, Scheduler};
use super::task::flag::*;
use super::task::{TaskRef, Timer};
use super::timer::Event;
use crate::base::port::{Port, debug_assert_masked, let_interrupts_in};
use crate::base::time::{Moment, Stage};

/// The watchdog does not hear of a shorter idle time, which the root stage may spend wholly on
/// getting its address space back.
const SHORTEST_IDLE: u64 = 200_000;

/// How far [`Scheduler::schedule_at`] has got.
struct Progress {
    /// The clock's last reading.
    now: u64,
    /// Who has the processor in the ideal schedule, at the instant that is being handled.
    running: TaskRef,
}

impl<P: Port> Scheduler<P> {
    /// Reads the clock, which stands at zero until the kernel starts.
    #[inline(never)]
    pub fn clock(&self) -> u64 {
        debug_assert_masked::<P>();
        if self.phase.get() == Phase::Starting { 0 } else { P::now() }
    }

    /// The moment at which a change that is made now counts as made.
    #[inline(always)]
    pub fn present(&self) -> Moment {
        match self.is_locked() && !self.is_in_handler() {
            true => self.moment.get(),
            false => Moment::new(self.clock(), Stage::Call, 0),
        }
    }

    /// The board's timer has fired. The work waits for the end of the interrupt.
    #[inline(always)]
    pub fn timer_fired(&self) {
        self.set_pending(FIRED | DISARMED);
    }

    /// Reads the clock for a call. An event that is due comes first, as its interrupt would have.
    #[inline(never)]
    pub fn catch_up(&self) -> u64 {
        loop {
            let now = self.clock();
            if now < self.next_due.get() || self.phase.get() != Phase::Running {
                return now;
            }
            self.schedule_at(now);
        }
    }

    /// Locks the scheduler for a call that began at `now`, and charges the running task up to then.
    /// The call may then let interrupts in, and must end in [`schedule_at`](Self::schedule_at).
    #[inline(never)]
    pub(super) fn lock_at(&self, now: u64) {
        self.lock_inline(now);
    }

    #[inline(always)]
    fn lock_inline(&self, now: u64) {
        self.set_pending(LOCKED);
        match self.next_due.get() {
            due if due <= now => self.advance_inline(self.current.get(), due, Stage::Deferred),
            _ => self.advance(self.current.get(), now, Stage::Call),
        }
    }

    /// Ends a masked stretch, if the scheduler is locked and so no task can come in.
    #[inline(never)]
    pub(super) fn pause_if_locked(&self) {
        if self.is_locked() && !self.is_in_handler() {
            let_interrupts_in::<P>();
        }
    }

    #[inline(always)]
    pub(super) fn schedule_now(&self) {
        self.clear_pending(FIRED);
        self.schedule_at(P::now());
    }

    /// `schedule`, after all that is due by `now`. Each event is a masked stretch of its own.
    #[inline(never)]
    pub(super) fn schedule_at(&self, now: u64) {
        debug_assert_masked::<P>();
        if self.is_pending(HALTED) {
            return self.clear_pending(LOCKED);
        }
        let mut progress = Progress { now, running: self.current.get() };
        self.lock_inline(now);
        // Given `self`, the compiler would work out every field's address ahead of the first step.
        while self.this.get().take_step(&mut progress) {}
        self.clear_pending(LOCKED | DISARMED | NEW_TIMER);
        self.dispatch(progress.running);
    }

    /// Lets interrupts in, and does the next thing that is due. False once the timer is set for the rest.
    #[inline(always)]
    fn take_step(&self, Progress { now, running }: &mut Progress) -> bool {
        let_interrupts_in::<P>();
        if self.is_pending(FIRED | HALTED) {
            if self.is_pending(HALTED) {
                *running = &self.this.get().root;
                return false;
            }
            *now = P::now();
        }
        self.clear_pending(NEED_RESCHED | NEW_TIMER | FIRED);
        let instant = self.instant();
        if self.handle_event(running, instant) {
            return true;
        }
        let Some(next_sleeper) = self.wake_sleeper(instant) else { return true };
        if self.is_pending(BUSY_OBJECTS)
            && self.queue_calls.get().is_some_and(|calls| (calls.step_deferred_work)(self))
        {
            return true;
        }
        *running = self.ready.first();
        let spins = ptr::eq(*running, &self.root)
            && self.begin_idle(next_sleeper).inspect(|reading| *now = *reading).is_some();
        let due = self.next_event(running).min(next_sleeper);
        if due <= *now {
            self.advance(running, due, Stage::Deferred);
            return true;
        }
        if spins {
            return true;
        }
        // Setting the timer again, close to its time, would delay it.
        if self.is_pending(DISARMED) || self.next_due.get() != due {
            self.next_due.set(due);
            self.arm(due);
        }
        false
    }

    /// Handles the first event of an instant that is not a sleeper's. False if there is none.
    #[inline(always)]
    fn handle_event(&self, running: TaskRef, instant: u64) -> bool {
        if self.has_overflow.get() {
            self.call_back(Event::Overflow, 0);
            return true;
        }
        let timer = self.timers.first().filter(|timer| timer.due() <= instant);
        if running.has(WORKING | SLICED) || self.hooks.get().is_some() {
            let is_deferred_work = timer.is_some_and(|timer| timer.moment() == Moment::FIRST);
            if !is_deferred_work && self.enforce_limits(running, timer) {
                return true;
            }
        }
        timer.inspect(|timer| self.fire(timer)).is_some()
    }

    #[inline(never)]
    fn fire(&self, timer: &'static Timer) {
        let (event, slot) = timer.target();
        if self.moment.get().is_before(timer.moment()) {
            self.moment.set(timer.moment());
        }
        // The call that made the object busy came first, and may yet end this task's wait. A
        // timeout that is left from an earlier wait must not hurry that work.
        let ends_wait = event == Event::Deadline
            || (event == Event::Timeout && timer.task().has_timed_out(self.instant()));
        if ends_wait && self.help(timer.task()) {
            return;
        }
        self.timers.cancel(timer);
        match (event, self.queue_calls.get()) {
            (Event::Wake, _) => self.wake_behind_equals(timer.task()),
            (Event::Deadline, _) => self.miss(timer.task()),
            (Event::Timeout, Some(calls)) => (calls.on_timeout)(self, timer.task()),
            (Event::Update, Some(calls)) => (calls.update)(self, timer.task()),
            (Event::Stop, _) => self.stop_if_due(),
            _ => self.call_back(event, slot),
        }
    }

    /// Ends a masked stretch of the locked scheduler. `None` if a handler has changed anything.
    #[inline(always)]
    pub(super) fn pause(&self) -> Option<()> {
        let_interrupts_in::<P>();
        (!self.is_pending(NEED_RESCHED | NEW_TIMER | FIRED)).then_some(())
    }

    /// When the next event that is not a sleeper's is due, if `running` keeps the processor.
    #[inline(always)]
    fn next_event(&self, running: TaskRef) -> u64 {
        let timer = self.timers.first().map_or(NEVER, Timer::due);
        if running.has(WORKING | SLICED | HOOKED) {
            timer.min(self.next_limit(running))
        } else {
            timer
        }
    }

    /// Called when no task is ready. Returns the clock's reading if the next event is too near for
    /// the board's timer, so that the scheduler must spin until then.
    #[inline(never)]
    fn begin_idle(&self, next_sleeper: u64) -> Option<u64> {
        let due = self.timers.first().map_or(NEVER, Timer::due).min(next_sleeper);
        if due.saturating_sub(self.instant()) >= SHORTEST_IDLE {
            self.call_back(Event::Idle, 0);
            return None;
        }
        (P::NEAREST_ALARM > 0).then(|| self.clock()).filter(|now| due < now + P::NEAREST_ALARM)
    }

    #[inline(always)]
    fn dispatch(&self, next: TaskRef) {
        let current = self.current.get();
        let (switches, starts_job) = (!ptr::eq(current, next), next.has(UNSTARTED));
        next.clear(UNSTARTED);
        if switches || starts_job {
            self.record(Kind::Dispatched, next, 0);
        }
        if switches {
            self.switch(current, next);
        }
    }

    /// Starts a prompt timer, or moves it. The caller must reschedule.
    #[inline(always)]
    pub fn start_timer(&self, timer: &'static Timer, moment: Moment) {
        debug_assert_masked::<P>();
        self.timers.set(timer, moment);
        self.set_pending(NEW_TIMER);
    }

    /// Cancels a prompt timer. The board's timer is left alone, and may fire for nothing.
    #[inline(always)]
    pub fn cancel_timer(&self, timer: &'static Timer) {
        self.timers.cancel(timer);
    }

    /// Has the board's timer fire by `due`, which is yet to come. This needs no reschedule.
    #[inline(always)]
    pub(super) fn fire_by(&self, due: u64) {
        if due < self.next_due.get() {
            self.next_due.set(due);
            self.arm(due);
        }
    }

    #[inline(never)]
    pub(super) fn arm(&self, due: u64) {
        P::arm_timer(due);
        // A trap may have set the timer for an overflow just before.
        if self.has_overflow.get() {
            Self::arm_at_once();
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn arm_at_once() {
        P::arm_timer(0);
    }

    pub fn install(&self, event: Event, callback: &'static dyn OnEvent<P>) {
        self.callbacks[event as usize].set(Some(callback));
    }

    #[inline(always)]
    pub fn call_back(&self, event: Event, slot: usize) {
        self.callbacks[event as usize]
            .get()
            .inspect(|callback| callback.on_event(self, event, slot));
    }
}
