//! A job's budget: the `compute` that its task declared.

use rtos_abi::{NEVER, OnOverrun};

use crate::task::{TaskRef, Totals, Work};
use crate::trace::Kind;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// A job that has had exactly its budget may still make the calls that end it.
    pub(super) fn overrun_due(&self, task: TaskRef) -> u64 {
        if task.terms.on_overrun.get() == OnOverrun::Ignore || task.terms.has_overrun.get() {
            return NEVER;
        }
        let grace = u64::from(task.work.get() == Work::None);
        self.instant_of_use(task, task.timing.get().compute.saturating_add(grace))
    }

    pub(super) fn overrun(&self, task: TaskRef) {
        task.terms.has_overrun.set(true);
        task.totals.update(|totals| Totals { overruns: totals.overruns + 1, ..totals });
        self.record_job(Kind::Overran, task, task.job.get());
        if task.terms.on_overrun.get() == OnOverrun::Throttle {
            task.doomed.set(true);
            self.ask_for_review(task);
        }
    }
}
