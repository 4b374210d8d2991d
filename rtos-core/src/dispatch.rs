//! Gives the processor to the most urgent ready task, or to the root stage.

use crate::kernel::Phase;
use crate::port::{Caller, Masked, let_interrupts_in};
use crate::task::{State, TaskRef, same};
use crate::trace::Kind;
use crate::{Kernel, Port};

/// A call changed the ready queue, and must pass this to [`Kernel::reschedule`].
#[must_use]
pub(crate) struct Changed;

/// What the next switch has to do. One comparison so admits a call to the short way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Course {
    /// Nothing but switch, unless the next task is watched.
    Plain,
    /// Go through `settle`: the running task is watched, or sleepers are hidden behind it.
    Careful,
    /// It was plain until a handler woke the kernel's `successor`, which is now the most urgent.
    Outranked,
    /// It was plain until a handler changed the ready queue. The interrupt's end reschedules.
    Deferred,
    /// It was plain or careful until the timer fired.
    Timed,
    /// Go through `settle`, at the end of the next interrupt at the latest.
    Unsettled,
}

impl<P: Port> Kernel<P> {
    /// Whether the root stage has the processor, and the kernel is not in the middle of anything.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.running.get().is_none() && !self.settling.get()
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.course.get() == Course::Plain
    }

    #[inline(always)]
    pub(crate) fn is_unsettled(&self) -> bool {
        self.course.get() >= Course::Outranked
    }

    #[inline(always)]
    pub(crate) fn unsettle(&self) {
        self.course.set(Course::Unsettled);
    }

    /// Keeps tasks from being switched to until `settling` is cleared.
    #[inline(always)]
    pub(crate) fn hold_switches(&self) {
        self.settling.set(true);
        self.course.update(|course| course.max(Course::Careful));
    }

    /// Ends a masked stretch of a task's call, which must go on to `settle`.
    #[inline(always)]
    pub(crate) fn pause(&self) {
        if self.phase.get() == Phase::Running {
            self.hold_switches();
            let_interrupts_in::<P>();
        }
    }

    /// Ends a masked stretch while switches are held, and says whether no handler had news.
    #[inline(always)]
    pub(crate) fn stays_quiet(&self) -> bool {
        self.course.set(Course::Careful);
        let_interrupts_in::<P>();
        !self.is_unsettled()
    }

    /// Ends a masked stretch, if the caller is the kernel itself and no task can come in.
    #[inline(always)]
    pub(crate) fn pause_if_settling(&self) {
        if self.settling.get() && !self.is_in_handler() {
            let_interrupts_in::<P>();
        }
    }

    /// Has every switch to or from a task read the clock, from now on.
    pub(crate) fn watch(&self, task: TaskRef) {
        let _masked = Masked::<P>::new();
        task.watched.set(true);
        task.shortcut.set(None);
        self.course.update(|course| course.max(Course::Careful));
    }

    /// Puts a task behind its equals, with a new quantum, unless it is suspended.
    pub(crate) fn make_ready(&self, task: TaskRef) {
        if task.suspended.get() {
            return task.state.set(State::Suspended);
        }
        task.state.set(State::Ready);
        self.note_moment(task);
        if task.watched.get() {
            self.renew_turn(task);
            self.regulator.get().inspect(|regulator| regulator.becomes_ready(task));
        }
        self.ready.push(task);
    }

    /// Takes a task out of the ready queue. The caller gives it its next state.
    #[inline(always)]
    pub(crate) fn make_unready(&self, task: TaskRef) {
        self.ready.remove(task);
        self.regulator.get().inspect(|regulator| regulator.ceases_to_be_ready(task));
    }

    /// Switches after a call that set no timer. Unwatched tasks do not pay for a clock reading.
    #[inline(never)]
    pub(crate) fn reschedule(&self, caller: Caller, _: Changed) {
        if caller.is_nested {
            self.defer();
        } else if self.is_plain() {
            self.run_first();
        } else {
            self.settle_now();
        }
    }

    /// The course is plain.
    #[inline(always)]
    pub(crate) fn run_first(&self) {
        let next = self.ready.first();
        if next.is_some_and(|task| task.watched.get()) {
            self.settle_now();
        } else if !same(self.running.get(), next) {
            next.inspect(|task| task.unstarted.set(false));
            self.switch_to(next);
        }
    }

    /// Ends a call that changed what is due.
    pub(crate) fn settle_soon(&self, masked: &Masked<P>) {
        self.unsettle();
        self.reschedule(masked.caller(), Changed);
    }

    #[inline(never)]
    pub(crate) fn settle_now(&self) {
        self.pause();
        self.settle_call(self.clock());
    }

    /// Leaves the switch to the end of the interrupt. The kernel does not see a critical section
    /// end, so for one of those it makes an interrupt, with the timer.
    #[inline(never)]
    pub(crate) fn defer(&self) {
        if self.is_in_handler() && !matches!(self.course.get(), Course::Careful | Course::Unsettled)
        {
            return self.course.set(Course::Deferred);
        }
        self.unsettle();
        if !self.is_in_handler() && !self.settling.get() && self.phase.get() == Phase::Running {
            self.arm_timer(0);
            self.timer_aim.set(0);
        }
    }

    /// The last step of every interrupt, masked. It returns when the interrupted code is next to run.
    #[inline(always)]
    pub fn leave_interrupt(&self) {
        if !self.is_unsettled() {
            return;
        }
        if self.course.get() < Course::Deferred {
            self.course.set(Course::Plain);
            self.switch_to(self.successor.get());
        } else {
            self.leave_interrupt_fully();
        }
    }

    #[inline(never)]
    fn leave_interrupt_fully(&self) {
        if self.course.get() == Course::Deferred {
            self.course.set(Course::Plain);
            self.reschedule(Caller::TASK, Changed);
            return;
        }
        let is_timed = self.course.replace(Course::Unsettled) == Course::Timed;
        let may_switch = !self.settling.get() && self.phase.get() == Phase::Running;
        if may_switch && !(is_timed && self.wake_shortly(P::now())) {
            self.pause();
            self.settle(self.clock());
        }
    }

    /// The last step of `settle`.
    #[inline(always)]
    pub(crate) fn dispatch(&self) {
        let is_running = self.phase.get() == Phase::Running;
        let next = self.ready.first().filter(|_| is_running);
        self.course.set(if !is_running || self.chores.are_pending() {
            Course::Unsettled
        } else if self.hides_sleepers.get() || next.is_some_and(|task| task.watched.get()) {
            Course::Careful
        } else {
            Course::Plain
        });
        let switches = !same(self.running.get(), next);
        let starts_job = next.is_some_and(|task| task.unstarted.replace(false));
        if self.trace.is_on() && (switches || starts_job) {
            if switches && self.trace.narrates() {
                self.narrate_preemption();
            }
            self.record(Kind::Dispatched, next, 0);
        }
        if switches {
            self.switch_to(next);
        }
    }
}
