//! The policies that come with the kernel, one to a file, and the calls that choose one.
#![forbid(unsafe_code)]

mod dm;
mod edf;
mod fifo;
mod rm;
mod rr;

use rtos_abi::{BuiltinPolicy, Error, NEVER, PolicyTable};

use crate::kernel::Phase;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_policy_select`.
    pub fn select_policy(&self, policy: u32, quantum: u64) -> Result {
        let is = |builtin: BuiltinPolicy| policy == builtin as u32;
        let table = if is(BuiltinPolicy::Fifo) {
            PolicyTable::new(&fifo::Fifo)
        } else if is(BuiltinPolicy::RoundRobin) {
            let table = PolicyTable::new(&rr::RoundRobin);
            if quantum == NEVER { table } else { table.with_quantum(quantum) }
        } else if is(BuiltinPolicy::RateMonotonic) {
            PolicyTable::new(&rm::RateMonotonic)
        } else if is(BuiltinPolicy::DeadlineMonotonic) {
            PolicyTable::new(&dm::DeadlineMonotonic)
        } else if is(BuiltinPolicy::EarliestDeadlineFirst) {
            PolicyTable::new(&edf::EarliestDeadlineFirst)
        } else {
            return Err(Error::BadArgument);
        };
        self.install_policy(&table)
    }

    /// Serves `zinux_policy_install`.
    pub fn install_policy(&self, policy: &PolicyTable) -> Result {
        let _masked = Masked::<P>::new();
        // Ranks that two policies gave cannot be compared.
        if self.phase.get() != Phase::Starting || self.tasks_in_use.get() != 0 {
            return Err(Error::WrongContext);
        }
        if policy.quantum() == 0 {
            return Err(Error::BadTime);
        }
        self.policy.set(Some(*policy));
        self.quantum.set(policy.quantum());
        Ok(())
    }

    pub(crate) fn policy(&self) -> PolicyTable {
        self.policy.get().unwrap_or_else(|| PolicyTable::new(&rm::RateMonotonic))
    }
}
