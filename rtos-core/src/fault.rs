//! Containment. Code that faults is stopped and named, and everything else goes on.
//!
//! A task is ended, as if killed. A start function or a handler runs under a guard, and is abandoned.

use core::fmt;

use rtos_abi::{Error, Handle, Trap, TrapKind};

use crate::context::Handling;
use crate::handle::NO_HANDLE;
use crate::log::FAULT;
use crate::port::{Caller, Masked, SavedContext, unmasked};
use crate::task::TaskRef;
use crate::{Kernel, Port, Result};

/// What went wrong, and at which instruction.
#[derive(Clone, Copy)]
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
        match *self {
            Self::Panic => write!(f, "it panicked"),
            Self::Overflow(pc) => write!(f, "stack overflow at {pc:#010x}"),
            Self::Trap(TrapKind::Undefined, pc, _) => {
                write!(f, "undefined instruction at {pc:#010x}")
            }
            Self::Trap(TrapKind::Fetch, pc, _) => write!(f, "abort, from a jump to {pc:#010x}"),
            Self::Trap(TrapKind::Access, pc, address) => {
                write!(f, "abort at {pc:#010x}, which touched {address:#010x}")
            }
        }
    }
}

/// Whose code a fault is in, and so how it is got rid of.
#[derive(Clone, Copy)]
pub enum Culprit<'a> {
    /// That of the task in this slot. The port has it call [`Kernel::end_culprit`], masked.
    Task(usize),
    /// A start function's or a handler's. The port [abandons](crate::Contexts::abandon) this guard, masked.
    Guarded(&'a SavedContext),
}

impl<P: Port> Kernel<P> {
    /// Takes note of a fault in the code that is running. `None` if that is the root stage's own, or
    /// the kernel's in the middle of its work: then nothing can be saved.
    pub fn blame(&self, fault: Fault) -> Option<Culprit<'_>> {
        let culprit = match self.running.get() {
            _ if self.is_in_handler() => {
                self.handling.update(|handling| handling.with(Handling::FAULTED));
                Culprit::Guarded(&self.handler_guard)
            }
            _ if self.settling.get() => return None,
            Some(task) => Culprit::Task(task.slot()),
            None if self.start_guard.get() != 0 => Culprit::Guarded(&self.start_guard),
            // The function may be asleep, so a trap may be another thread's. Only our code panics.
            None if self.function_guard.get() != 0 && matches!(fault, Fault::Panic) => {
                Culprit::Guarded(&self.function_guard)
            }
            None => return None,
        };
        self.fault.set(Some(fault));
        Some(culprit)
    }

    /// The slot of the task that has the processor.
    pub fn running_slot(&self) -> Option<usize> {
        self.running.get().map(|task| task.slot())
    }

    /// Whether the kernel is in the middle of its work, though it may be letting interrupts in.
    pub fn is_settling(&self) -> bool {
        self.settling.get()
    }

    /// Takes several records if it must, so that a long name or message does not cut off an address.
    pub(crate) fn log_fault(&self, why: fmt::Arguments<'_>) {
        let mut text = heapless::String::<360>::new();
        let _cut_short = fmt::write(&mut text, why);
        let mut rest = text.as_str();
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(rest.floor_char_boundary(rtos_abi::MAX_LOG_BYTES));
            self.log_record(FAULT, piece.as_bytes());
        }
    }

    /// Logs a panic, and returns only if it cannot be contained.
    pub fn contain_panic(&self, why: fmt::Arguments<'_>) {
        self.log_fault(why);
        let _masked = Masked::<P>::new();
        match self.blame(Fault::Panic) {
            Some(Culprit::Task(_)) => self.end_culprit(),
            Some(Culprit::Guarded(guard)) => self.abandon(guard),
            None => {}
        }
    }

    /// Ends the running task, which [`blame`](Self::blame) has named. Any critical section that it
    /// was in ends with it.
    pub fn end_culprit(&self) -> ! {
        let (Some(task), Some(fault)) = (self.running.get(), self.fault.take()) else {
            unreachable!()
        };
        unmasked::<P>(|| self.report(task, fault));
        while let Some(object) = task.busy_object() {
            self.finish(Caller::TASK, object);
        }
        self.end_task(task);
        self.settle_call(self.clock());
        unreachable!()
    }

    /// A task has reached the reserve below its stack, in the middle of the kernel's work. This may
    /// interrupt any instruction of that, so it only leaves word for `settle`.
    pub fn note_overflow(&'static self, slot: usize, pc: usize) {
        self.overflowed.set(self.tasks.get(slot).map(|task| (task, task.id.get(), pc)));
        self.unsettle();
        P::arm_timer(0);
    }

    pub(crate) fn end_overflowed(&self, (task, id, pc): (TaskRef, Handle, usize)) {
        let task = Some(task).filter(|task| task.id.get() == id && id != NO_HANDLE);
        if let Some(object) = task.and_then(|task| task.busy_object()) {
            self.step(object);
            return;
        }
        self.overflowed.set(None);
        if let Some(task) = task {
            self.report(task, Fault::Overflow(pc));
            self.end_task(task);
        }
    }

    fn report(&self, task: TaskRef, fault: Fault) {
        let (name, entry) = (task.name.get(), self.entry_of(task));
        match fault {
            Fault::Panic => self.log_fault(format_args!(
                "task {name} was stopped: {fault}; its code starts at {entry:#010x}"
            )),
            _ => self.log_fault(format_args!("task {name} was stopped: {fault}")),
        }
    }

    #[cold]
    pub(crate) fn report_abandoned(&self, what: &str) {
        if let Some(fault) = self.fault.take() {
            self.log_fault(format_args!("{what} was stopped: {fault}"));
        }
    }

    /// Runs an app's start function, in the root stage.
    pub fn run_start_function(&self, start: impl FnOnce() -> Result) -> Result {
        let mut outcome = Err(Error::Faulted);
        if !self.guard_in_root(&self.start_guard, || outcome = start()) {
            self.report_abandoned("the start function");
        }
        outcome
    }

    /// Lets the running task's app deal with a trap that came unmasked. True if the task is to go on.
    pub fn offer_trap(&self, trap: &mut Trap) -> bool {
        let callback =
            self.running.get().filter(|_| !self.settling.get()).and_then(|_| self.app().trap.get());
        let goes_on = callback.is_some_and(|callback| self.run_trap_handler(callback, trap));
        if self.is_unsettled() && callback.is_some() {
            self.defer();
        }
        goes_on
    }
}
