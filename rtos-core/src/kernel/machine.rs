//! What the port calls: interrupts, traps and faults.

use core::fmt;

use rtos_abi::Trap;

use super::{Kernel, forward};
use crate::base::Result;
use crate::base::port::Port;
use crate::diag::fault::{Culprit, Fault};

impl<P: Port> Kernel<P> {
    forward! {
        self;
        /// Runs the handler of a line of the real-time stage, masked. It says whether the root stage
        /// is to have the interrupt too, or `None` if no app has the line.
        fn interrupt(&self, line: usize) -> Option<bool> = self.lines.handle(&self.sched, line);
        /// The FIQ vector calls this, whatever else is going on.
        fn fast_interrupt(&self) = self.lines.handle_fast();
        /// The same as [`interrupt`](Self::interrupt), for an edge of a pin.
        fn pin_edge(&self, pin: u32) -> Option<bool> = self.pins.handle(&self.sched, &self.faults, pin);
        /// The timer's handler calls this, masked. The work waits for [`leave_interrupt`](Self::leave_interrupt).
        fn timer_fired(&self) = self.sched.timer_fired();
        /// The last step of every interrupt, masked. It returns when the interrupted code is next run.
        fn leave_interrupt(&self) = self.sched.leave_interrupt();

        /// Whether the root stage has the processor, and the kernel is not in the middle of anything.
        fn is_idle(&self) -> bool = self.sched.is_idle();
        /// Whether the scheduler is locked: the kernel is in the middle of its work, though it may be
        /// letting interrupts in.
        fn is_settling(&self) -> bool = self.sched.is_locked();
        /// The slot of the task that has the processor.
        fn running_slot(&self) -> Option<usize> = self.sched.running_task().map(|task| task.slot());

        /// Whether unmasked code that traps is the root stage's own, and so none of the kernel's business.
        fn is_in_roots_own_code(&self) -> bool = self.is_idle() && !self.faults.is_in_start_function();
        /// Takes note of a fault in the code that is running. `None` if that is the root stage's own, or
        /// the kernel's in the middle of its work: then nothing can be saved.
        fn blame(&self, fault: Fault) -> Option<Culprit<'_>> = self.faults.blame(&self.sched, fault);
        /// Logs more about a fault than [`Fault`] holds.
        fn report_fault(&self, why: fmt::Arguments<'_>) = self.faults.report(&self.sched, why);
        /// Logs a panic, and returns only if it cannot be contained.
        fn contain_panic(&self, why: fmt::Arguments<'_>) = self.faults.contain_panic(&self.sched, why);
        /// Ends the running task, which [`blame`](Self::blame) has named. Any critical section that it
        /// was in ends with it.
        fn end_culprit(&self) -> ! = self.faults.end_culprit(&self.sched);
        /// A task has reached the reserve below its stack, in the middle of the kernel's work. The
        /// task is stopped once that work is done.
        fn note_overflow(&'static self, slot: usize, pc: usize) = self.faults.note_overflow(&self.sched, slot, pc);
        /// Lets the running task's app deal with a trap that came unmasked. True if the task is to go on.
        fn offer_trap(&self, trap: &mut Trap) -> bool = self.services.offer_trap.get().is_some_and(|offer| offer(self, trap));
    }

    /// Runs an app's start function in the root stage, and contains its faults.
    pub fn run_start_function(&self, start: impl FnOnce() -> Result) -> Result {
        self.faults.run_start_function(&self.sched, start)
    }
}
