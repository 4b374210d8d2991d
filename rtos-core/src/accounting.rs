//! Processor time: who is charged for it, and the quantum.
//!
//! The account changes hands at the instant an event was due. Kernel time so falls to the job
//! that it dispatches or interrupts, and the accounts add up to the time that passed.

use rtos_abi::NEVER;

use crate::queue::ready::Ring;
use crate::task::TaskRef;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// Brings the open account up to `instant`. An instant already passed changes nothing.
    #[inline(never)]
    pub(crate) fn charge_until(&self, instant: u64) {
        if let Some(elapsed) = instant.checked_sub(self.charged_since.get()) {
            self.charged_since.set(instant);
            if let Some(task) = self.charged.get() {
                task.used.update(|used| used + elapsed);
                if let Some(server) = task.terms.server.get() {
                    server.state.charge(elapsed, instant);
                }
            }
        }
    }

    /// When the charged task's account will read `used`, if it keeps the processor.
    #[inline]
    pub(crate) fn instant_of_use(&self, task: TaskRef, used: u64) -> u64 {
        match used {
            NEVER => NEVER,
            _ => self.charged_since.get().saturating_add(used.saturating_sub(task.used.get())),
        }
    }

    #[inline(always)]
    pub(crate) fn renew_turn(&self, task: TaskRef) {
        // Under a policy with a quantum every task is watched.
        if task.watched.get() {
            task.turn_ends.set(task.used.get().saturating_add(self.quantum.get()));
        }
    }

    /// Sends the most urgent task behind its equals.
    pub(crate) fn end_turn(&self, task: TaskRef) {
        self.renew_turn(task);
        if let Some(ring) = Ring::of(task) {
            self.note_moment(task);
            self.ready.rotate(ring, task);
        }
    }
}
