//! Containment. Code that faults is stopped and named, and everything else goes on.
//!
//! A task is ended, as if killed. A start function or a handler runs under a guard, and is abandoned.

use core::cell::Cell;
use core::fmt;

use rtos_abi::{Error, Handle, Trap, TrapKind};

use super::log::{FAULT, Log};
use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::Callback;
use crate::base::port::{Contexts, Masked, Port, SavedContext, unmasked};
use crate::sched::{Event, Handling, OnEvent, Scheduler, TaskRef};

/// What went wrong, and at which instruction.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Fault {
    /// Its message has been logged.
    Panic,
    /// The stack ran out.
    Overflow(usize),
    /// The processor refused an instruction, which touched the second address.
    Trap(TrapKind, usize, usize),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (words, pc) = match *self {
            Self::Panic => return f.write_str("it panicked"),
            Self::Overflow(pc) => ("stack overflow at ", pc),
            Self::Trap(TrapKind::Undefined, pc, _) => ("undefined instruction at ", pc),
            Self::Trap(TrapKind::Fetch, pc, _) => ("abort, from a jump to ", pc),
            Self::Trap(TrapKind::Access, pc, _) => ("abort at ", pc),
        };
        f.write_str(words)?;
        Address(pc).fmt(f)?;
        match *self {
            Self::Trap(TrapKind::Access, _, at) => write!(f, ", which touched {}", Address(at)),
            _ => Ok(()),
        }
    }
}

/// Displays as `0x` and at least eight hexadecimal digits.
pub struct Address(pub usize);

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#010x}", self.0)
    }
}

/// Whose code a fault is in, and so how it is got rid of.
#[derive(Clone, Copy)]
pub enum Culprit<'a> {
    /// That of the task in this slot. The port has it call [`end_culprit`](crate::Kernel::end_culprit), masked.
    Task(usize),
    /// A start function's or a handler's. The port [abandons](crate::Contexts::abandon) this guard, masked.
    Guarded(&'a SavedContext),
}

pub struct Faults {
    /// The fault that is being contained. An `Option`'s `None` would not be all zeros.
    fault: Cell<Fault>,
    has_fault: Cell<bool>,
    /// The way back from a start function, and from another function that the root stage runs.
    start_guard: SavedContext,
    function_guard: SavedContext,
    /// A task that has reached the reserve below its stack, its id then, and the instruction.
    overflowed: Cell<Option<(TaskRef, Handle, usize)>>,
    pub(crate) log: Log,
}

impl Faults {
    pub const fn new() -> Self {
        Self {
            fault: Cell::new(Fault::Panic),
            has_fault: Cell::new(false),
            start_guard: Cell::new(0),
            function_guard: Cell::new(0),
            overflowed: Cell::new(None),
            log: Log::new(),
        }
    }

    #[inline(always)]
    pub fn is_in_start_function(&self) -> bool {
        self.start_guard.get() != 0
    }

    pub fn blame<'a, P: Port>(
        &'a self,
        sched: &'a Scheduler<P>,
        fault: Fault,
    ) -> Option<Culprit<'a>> {
        if let Some(guard) = sched.policy_guard() {
            self.report(sched, format_args!("a call of the policy was stopped: {fault}"));
            return Some(Culprit::Guarded(guard));
        }
        let culprit = match (sched.note_of_handler(Handling::FAULTED), sched.running_task()) {
            (Some(guard), _) => Culprit::Guarded(guard),
            _ if sched.is_locked() => return None,
            (_, Some(task)) => Culprit::Task(task.slot()),
            _ if self.is_in_start_function() => Culprit::Guarded(&self.start_guard),
            // The function may be asleep, so a trap may be another thread's. Only our code panics.
            _ if self.function_guard.get() != 0 && matches!(fault, Fault::Panic) => {
                Culprit::Guarded(&self.function_guard)
            }
            _ => return None,
        };
        self.fault.set(fault);
        self.has_fault.set(true);
        Some(culprit)
    }

    pub fn report<P: Port>(&self, sched: &Scheduler<P>, why: fmt::Arguments<'_>) {
        self.log.write_long(sched, FAULT, why);
    }

    pub fn contain_panic<P: Port>(&self, sched: &Scheduler<P>, why: fmt::Arguments<'_>) {
        self.report(sched, why);
        let _masked = Masked::<P>::new();
        match self.blame(sched, Fault::Panic) {
            Some(Culprit::Task(_)) => self.end_culprit(sched),
            // SAFETY: `blame` names only a guard that the running code is under.
            #[allow(unsafe_code)]
            Some(Culprit::Guarded(guard)) => unsafe { P::Cpu::abandon(guard) },
            None => {}
        }
    }

    fn take_fault(&self) -> Option<Fault> {
        self.has_fault.take().then(|| self.fault.get())
    }

    pub fn end_culprit<P: Port>(&self, sched: &Scheduler<P>) -> ! {
        let (Some(task), Some(fault)) = (sched.running_task(), self.take_fault()) else {
            unreachable!()
        };
        unmasked::<P>(|| self.report_stopped(sched, task, fault));
        sched.end_faulty(task)
    }

    /// This may interrupt any instruction of the kernel's, so it only leaves word for the scheduler.
    pub fn note_overflow<P: Port>(&'static self, sched: &Scheduler<P>, slot: usize, pc: usize) {
        self.overflowed.set(sched.tasks().get(slot).map(|task| (task, task.id(), pc)));
        sched.install(Event::Overflow, self);
        sched.set_overflow(true);
    }

    fn report_stopped<P: Port>(&self, sched: &Scheduler<P>, task: TaskRef, fault: Fault) {
        let (name, entry) = (task.name(), Address(task.entry()));
        let place = format_args!("; its code starts at {entry}");
        let place = if matches!(fault, Fault::Panic) { place } else { format_args!("") };
        self.report(sched, format_args!("task {name} was stopped: {fault}{place}"));
    }

    #[cold]
    fn report_abandoned<P: Port>(&self, sched: &Scheduler<P>, what: fmt::Arguments<'_>) {
        if let Some(fault) = self.take_fault() {
            self.report(sched, format_args!("{what} was stopped: {fault}"));
        }
    }

    /// Logs the fault of a handler that has been abandoned.
    pub fn report_handler<P: Port>(&self, sched: &Scheduler<P>) {
        self.report_abandoned(sched, format_args!("a handler"));
    }

    /// Whether a handler that has run passed its interrupt on. `None` if it faulted, which is logged.
    fn outcome_of<P: Port>(&self, sched: &Scheduler<P>, handled: Handling) -> Option<bool> {
        if handled.has(Handling::FAULTED) {
            self.report_handler(sched);
            return None;
        }
        Some(handled.has(Handling::PASSED_ON))
    }

    /// Runs an app's handler, masked, and returns its [outcome](Self::outcome_of).
    pub fn run_callback<P: Port>(
        &self,
        sched: &Scheduler<P>,
        callback: Callback,
        app: AppId,
    ) -> Option<bool> {
        let call = |guard: &_| callback.call_guarded::<P::Cpu>(guard);
        self.outcome_of(sched, sched.run_handler(Handling::by(app), call))
    }

    /// The same for a handler of another shape. It says only whether the handler returned.
    pub fn run_handler<P: Port>(
        &self,
        sched: &Scheduler<P>,
        app: AppId,
        body: impl FnOnce(),
    ) -> bool {
        let call = |guard: &_| _ = P::Cpu::guarded(guard, body);
        self.outcome_of(sched, sched.run_handler(Handling::by(app), call)).is_some()
    }

    pub fn run_start_function<P: Port>(
        &self,
        sched: &Scheduler<P>,
        start: impl FnOnce() -> Result,
    ) -> Result {
        let mut outcome = Err(Error::Faulted);
        if !run_in_root::<P>(&self.start_guard, || outcome = start()) {
            self.report_abandoned(sched, format_args!("the start function"));
        }
        outcome
    }

    /// Runs a function that a task has queued for the root stage.
    pub fn run_function<P: Port>(&self, sched: &Scheduler<P>, function: Callback) {
        if !run_in_root::<P>(&self.function_guard, || function.call()) {
            self.report_abandoned(sched, format_args!("a function in the root stage"));
        }
    }

    /// Runs the root stage's own code from a start function. Its faults are the root stage's business.
    pub fn unguarded<R>(&self, body: impl FnOnce() -> R) -> R {
        let guard = self.start_guard.take();
        let result = body();
        self.start_guard.set(guard);
        result
    }

    pub fn offer_trap<P: Port>(&self, sched: &Scheduler<P>, trap: &mut Trap) -> bool {
        let is_tasks = sched.running_task().is_some() && !sched.is_locked();
        let Some(handler) = sched.calling_app().trap_handler().filter(|_| is_tasks) else {
            return false;
        };
        let mut goes_on = false;
        self.run_handler(sched, sched.app_id(), || goes_on = handler.call(trap));
        sched.interrupt_soon();
        goes_on
    }
}

/// Ends the task whose stack has overflowed, now that the kernel has finished its work on that stack.
impl<P: Port> OnEvent<P> for Faults {
    fn on_event(&'static self, sched: &Scheduler<P>, _: Event, _: usize) {
        let overflowed =
            self.overflowed.get().filter(|(task, id, _)| task.is_alive() && task.id() == *id);
        if overflowed.is_some_and(|(task, ..)| sched.help(task)) {
            return;
        }
        sched.set_overflow(false);
        if let Some((task, _, pc)) = overflowed {
            self.report_stopped(sched, task, Fault::Overflow(pc));
            sched.end_task(task);
        }
    }
}

/// Runs an app's function in the root stage, unmasked, and says whether it returned.
fn run_in_root<P: Port>(guard: &SavedContext, body: impl FnOnce()) -> bool {
    let has_returned = P::Cpu::guarded(guard, body);
    guard.set(0);
    // SAFETY: any critical section that the function was in has been abandoned with it.
    #[allow(unsafe_code)]
    unsafe {
        P::Cpu::unmask()
    };
    has_returned
}
