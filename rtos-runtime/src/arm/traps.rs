//! From a trap to the end of the code that caused it.

use core::cell::Cell;

use aarch32_cpu::register::{Dfar, Dfsr};
use hal_pipeline::arm::context;
use hal_pipeline::arm::exceptions::{Exception, Exceptions, Frame};
#[cfg(target_feature = "v7")]
use hal_pipeline::arm::float;
use rtos_core::abi::{Trap, TrapKind};
use rtos_core::{Culprit, Fault};

use super::OneCore;
use super::stacks::{self, PAGE, Place, StackMap};
use crate::{Bound, Platform};

// SAFETY: traps are handled masked.
static IS_IN_TRAP: OneCore<Cell<bool>> = unsafe { OneCore::new(Cell::new(false)) };

impl<P: Platform + StackMap> Exceptions for Bound<P> {
    extern "C" fn trap(frame: &mut Frame, exception: Exception) -> bool {
        // The instruction is tried again. If floating point was not the cause, it traps again.
        #[cfg(target_feature = "v7")]
        // SAFETY: a trap is masked, and the root stage runs an app's code only under a guard.
        if exception == Exception::Undefined && frame.is_supervisor() && unsafe { float::claim() } {
            return true;
        }
        // Linux takes page faults all the time, and tasks wait while this code looks at one.
        let is_roots = !frame.was_masked() && P::system().kernel.is_in_roots_own_code();
        (!is_roots || is_imprecise()) && contain_unless_nested::<P>(frame, exception)
    }

    extern "C" fn fast_interrupt() {
        P::system().kernel.fast_interrupt();
    }
}

/// An app's trap handler cannot get the floating-point unit by a trap of its own.
#[cfg(target_feature = "v7")]
#[inline(always)]
pub(super) fn claim_floats_if_in_trap() {
    if IS_IN_TRAP.get().get() {
        // SAFETY: a trap is masked, and the handler's guard releases the unit.
        unsafe { float::claim() };
    }
}

#[inline(never)]
fn contain_unless_nested<P: Platform + StackMap>(frame: &mut Frame, exception: Exception) -> bool {
    if !frame.is_supervisor() || IS_IN_TRAP.get().replace(true) {
        return false;
    }
    let is_contained = contain::<P>(frame, exception);
    IS_IN_TRAP.get().set(false);
    is_contained
}

fn contain<P: Platform + StackMap>(frame: &mut Frame, exception: Exception) -> bool {
    let kernel = &P::system().kernel;
    if exception == Exception::DataAbort && is_imprecise() {
        kernel.report_fault(format_args!(
            "imprecise abort: an earlier access failed, perhaps in other code, and its address is unknown"
        ));
        return stop::<P>(frame, Fault::Trap(TrapKind::Access, frame.pc, 0));
    }
    let (kind, address) = match exception {
        Exception::Undefined => (TrapKind::Undefined, 0),
        Exception::PrefetchAbort => (TrapKind::Fetch, 0),
        Exception::DataAbort => (TrapKind::Access, Dfar::read().0 as usize),
    };
    let fault = match stacks::place_of::<P>(address) {
        // The slot need not be the running task's: a switch pushes on the stack that it is leaving.
        Place::GuardPage(slot) if frame.was_masked() || kernel.is_settling() => {
            P::set_open(stacks::guard_page::<P>(slot), true);
            kernel.note_overflow(slot, frame.pc);
            return true;
        }
        Place::GuardPage(slot) | Place::BelowGuardPage(slot)
            if kernel.running_slot() == Some(slot) =>
        {
            Fault::Overflow(frame.pc)
        }
        _ => {
            let mut trap = Trap { registers: frame.registers, pc: frame.pc, address, kind };
            if !frame.was_masked() && kernel.offer_trap(&mut trap) {
                (frame.registers, frame.pc) = (trap.registers, trap.pc);
                return true;
            }
            Fault::Trap(kind, frame.pc, address)
        }
    };
    stop::<P>(frame, fault)
}

/// An XScale reports a bus error some instructions late, and leaves the fault address register as
/// it was. It then sets bit 10 of the fault status, which means nothing on an ARM926. Linux's
/// `fsr-2level.c` and `abort-ev5tj.S` say the same. On ARMv7 that bit marks asynchronous aborts and
/// parity errors (DDI 0406C, B3.13.3).
fn is_imprecise() -> bool {
    (cfg!(target_feature = "v7") || super::is_xscale()) && Dfsr::read().raw_value() & 1 << 10 != 0
}

/// False if the code that is running cannot be stopped alone.
fn stop<P: Platform + StackMap>(frame: &mut Frame, fault: Fault) -> bool {
    match P::system().kernel.blame(fault) {
        None => return false,
        Some(Culprit::Guarded(guard)) => frame.divert(context::abandon, guard.get(), guard.get()),
        // The task ends on its guard page, since its stack may be full, or hold a message that is
        // still being copied.
        Some(Culprit::Task(slot)) => {
            P::set_open(stacks::guard_page::<P>(slot), true);
            frame.divert(end_culprit::<P>, 0, stacks::guard_page::<P>(slot) + PAGE);
        }
    }
    true
}

unsafe extern "C" fn end_culprit<P: Platform>(_: usize) -> ! {
    P::system().kernel.end_culprit()
}
