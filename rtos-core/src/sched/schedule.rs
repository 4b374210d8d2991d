//! Gives the processor to the most urgent ready task.

use core::ptr;

use rtos_abi::trace::Kind;

use super::state::Scheduler;
use super::state::pending::*;
use super::task::flag::*;
use super::task::{State, TaskRef};
use crate::base::port::{Caller, Port, debug_assert_masked};

/// A call has changed the ready queue, and must pass this to [`Scheduler::reschedule`].
#[must_use]
pub struct NeedResched;

impl<P: Port> Scheduler<P> {
    /// Puts a task behind its equals, with a new time slice, unless it is suspended. The trace
    /// gives `why` as the reason.
    #[inline(always)]
    pub(super) fn make_ready(&self, task: TaskRef, why: Kind) {
        debug_assert_masked::<P>();
        let work = self.pending.get() | task.flags.get() & (SUSPENDED | SLICED | HOOKED);
        if work != 0 {
            core::hint::cold_path();
            // `work == SLICED` would compile to a switch, which slows the path with no work.
            if work & !SLICED == 0 {
                self.begin_slice(task);
            } else {
                self.record_wake(why, task);
                if work & !TRACING != 0 && !self.prepare_to_queue_last(task) {
                    return;
                }
            }
        }
        task.state.set(State::Ready);
        self.ready.push_back(task);
    }

    #[inline(never)]
    fn prepare_to_queue_last(&self, task: TaskRef) -> bool {
        self.goes_behind_equals(task);
        self.prepare_to_be_ready(task)
    }

    /// What only some wakes need. False if the task is suspended.
    #[inline(always)]
    pub(super) fn prepare_to_be_ready(&self, task: TaskRef) -> bool {
        if task.has(SUSPENDED | HOOKED) {
            if task.has(SUSPENDED) {
                task.state.set(State::Suspended);
                return false;
            }
            self.hooks.get().inspect(|hooks| hooks.becomes_ready(self, task));
        }
        true
    }

    /// `make_ready`, for the callers that are not worth a copy of it.
    #[inline(never)]
    pub(super) fn make_ready_out_of_line(&self, task: TaskRef, why: Kind) {
        self.make_ready(task, why);
    }

    /// Renews a task's time slice, and keeps it behind any equal whose timer is overdue.
    #[inline(always)]
    pub(super) fn goes_behind_equals(&self, task: TaskRef) {
        self.renew_slice(task);
        if self.is_pending(FIRED | LOCKED | POSTPONED) {
            self.note_when_ready(task);
        }
    }

    #[inline(always)]
    pub(super) fn renew_slice(&self, task: TaskRef) {
        if task.has(SLICED) {
            self.begin_slice(task);
        }
    }

    #[inline(always)]
    fn begin_slice(&self, task: TaskRef) {
        task.slice_end.set(task.used.get() + self.slice.get());
    }

    #[inline(never)]
    pub(super) fn note_when_ready(&self, task: TaskRef) {
        if self.is_pending(FIRED | LOCKED) || self.is_behind_postponed(task) {
            task.ready_since.set(self.present());
        }
    }

    /// Takes a task out of the ready queue. The caller gives it its next state.
    #[inline(never)]
    pub(super) fn make_unready(&self, task: TaskRef) {
        debug_assert!(task.state.get() == State::Ready);
        self.ready.remove(task);
        self.tell_hooks_of_leaving(task);
    }

    #[inline(always)]
    pub(super) fn tell_hooks_of_leaving(&self, task: TaskRef) {
        if task.has(HOOKED) {
            self.hooks.get().inspect(|hooks| hooks.ceases_to_be_ready(self, task));
        }
    }

    /// Switches to the most urgent ready task, and returns when the caller is next run.
    #[inline(always)]
    pub(super) fn schedule(&self) {
        let (from, to) = (self.current.get(), self.ready.first());
        match self.extra_work(from, to) {
            0 if ptr::eq(from, to) => {}
            0 => self.switch(from, to),
            work => self.switch_after(work, (from, to), || ()),
        }
    }

    /// The same, for the running task once it has left the ready queue. `tell` is called first if
    /// there are hooks or a trace to hear of that.
    #[inline(always)]
    pub(super) fn switch_away(&self, task: TaskRef, tell: impl FnOnce()) {
        let to = self.ready.first();
        match self.extra_work(task, to) {
            0 => self.switch_from_task(task, to),
            work => self.switch_after(work, (task, to), tell),
        }
    }

    /// A bit for each thing that a switch has to do besides switching.
    #[inline(always)]
    fn extra_work(&self, from: TaskRef, to: TaskRef) -> u32 {
        debug_assert_masked::<P>();
        self.pending.get() | u32::from((from.flags.get() | to.flags.get()) as u8)
    }

    #[inline(always)]
    fn switch_after(&self, work: u32, (from, to): (TaskRef, TaskRef), tell: impl FnOnce()) {
        // These two are the lowest bits in use, so one comparison rules out all others.
        if work <= ACCOUNTED | SLICED {
            return self.switch_accounted(from, to);
        }
        if work & (HOOKED | TRACING) != 0 {
            tell();
        }
        self.schedule_with_extras(from, to, work);
    }

    /// The same switch, after the `work` that the pending bits and the two tasks' flags ask for.
    #[inline(never)]
    fn schedule_with_extras(&self, from: TaskRef, to: TaskRef, work: u32) {
        if work & !(TRACING | ACCOUNTED | WORKING | SLICED) != 0 {
            if work & (LOCKED | HALTED) != 0 {
                return;
            }
            let has_events = work & (NEW_TIMER | FIRED | BUSY_OBJECTS | HOOKED | UNSTARTED) != 0;
            if has_events || self.is_behind_postponed(to) {
                return self.schedule_now();
            }
            self.clear_pending(NEED_RESCHED);
        }
        if !ptr::eq(from, to) {
            if work & TRACING != 0 {
                self.stamp(to, Kind::Dispatched as u16, 0);
            }
            match work & (ACCOUNTED | WORKING) {
                0 => self.switch(from, to),
                ACCOUNTED => self.switch_accounted(from, to),
                _ => self.switch_with_limit(from, to),
            }
        }
    }

    /// Whether an overdue sleeper may be at least as urgent as this task.
    #[inline(always)]
    pub(super) fn is_behind_postponed(&self, task: TaskRef) -> bool {
        self.is_pending(POSTPONED) && task.priority().level() >= self.postponed_level.get()
    }

    /// Ends a call that may have made another task the most urgent.
    #[inline(never)]
    pub fn reschedule(&self, caller: Caller<P>, _: NeedResched) {
        self.reschedule_inline(caller);
    }

    #[inline(always)]
    pub(super) fn reschedule_inline(&self, caller: Caller<P>) {
        if caller.is_nested() { self.set_need_resched() } else { self.schedule() }
    }

    /// Leaves the switch to the end of the interrupt. The kernel does not see a critical section
    /// end, so for one of those it makes an interrupt, with the board's timer.
    #[inline(always)]
    pub(super) fn set_need_resched(&self) {
        self.set_pending(NEED_RESCHED);
        if !self.is_in_handler() {
            self.interrupt_soon();
        }
    }

    /// Has the scheduler run once interrupts are let in, if it has anything to do.
    #[cold]
    pub fn interrupt_soon(&self) {
        if self.is_pending(NEED_RESCHED | NEW_TIMER) && !self.is_pending(LOCKED | HALTED) {
            self.set_pending(DISARMED);
            self.arm(0);
        }
    }

    /// The last step of every interrupt. It returns when the interrupted code is next run.
    #[inline(always)]
    pub fn leave_interrupt(&self) {
        if self.is_pending(NEED_RESCHED | NEW_TIMER | FIRED) {
            self.schedule_after_interrupt();
        }
    }

    #[inline(never)]
    fn schedule_after_interrupt(&self) {
        if !self.is_pending(LOCKED | HALTED | FIRED) {
            self.clear_pending(NEED_RESCHED);
            self.schedule();
        } else if !self.is_locked() && self.is_running() {
            self.schedule_now();
        }
    }

    /// Whether the root stage has the processor, and the scheduler is not in the middle of anything.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.running_task().is_none() && !self.is_locked()
    }

    #[inline(always)]
    pub fn is_locked(&self) -> bool {
        self.is_pending(LOCKED)
    }
}
