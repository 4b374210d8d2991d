//! Giving way to equals.

use crate::dispatch::Changed;
use crate::port::Masked;
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_yield`.
    #[inline]
    pub fn yield_now(&self) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        if task.watched.get() {
            // The new quantum counts from now, not from the last event.
            self.charge_until(self.catch_up());
            self.record(Kind::Yielded, Some(task), 0);
        }
        self.end_turn(task);
        self.reschedule(masked.caller(), Changed);
        Ok(())
    }
}
