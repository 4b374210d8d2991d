//! Using up processor time, as a stand-in for real work.

use crate::port::{Masked, unmasked};
use crate::task::{TaskRef, Work};
use crate::{Contexts, Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_job_work`.
    pub fn work(&self, time: u64) -> Result {
        self.work_to(|used| used.saturating_add(time))
    }

    /// Serves `zinux_job_work_until`.
    pub fn work_until(&self, total: u64) -> Result {
        self.work_to(|_| total)
    }

    fn work_to(&self, total: impl FnOnce(u64) -> u64) -> Result {
        let masked = Masked::<P>::new();
        let task = self.caller(&masked)?;
        self.within_job(task, |now| {
            self.charge_until(now);
            self.watch(task);
            self.burn(task, total(task.used.get()), Work::ThenReturn, now);
            Ok(())
        })
    }

    /// Spins until the running task's account, which is up to date, reads `total`. The timer ends
    /// the wait, so the end is exact even if a more urgent task is released at that very instant.
    pub(crate) fn burn(&self, task: TaskRef, total: u64, work: Work, now: u64) {
        task.work.set(work);
        task.work_ends.set(total);
        self.settle(now);
        unmasked::<P>(|| {
            while task.work.get() != Work::None {
                P::Cpu::spin();
            }
        });
    }
}
