//! The policies that come with the kernel, one to a file, and the calls that choose one.
#![forbid(unsafe_code)]

mod dm;
mod edf;
mod fifo;
mod rm;
mod rr;

use rtos_abi::{BuiltinPolicy, Error, NEVER, PolicyTable};

use crate::port::Masked;
use crate::{AppId, Kernel, Port, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Builtin(u32),
    App(AppId),
}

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
        self.adopt_policy(&table, Origin::Builtin(policy))
    }

    /// Serves `zinux_policy_install`.
    pub fn install_policy(&self, policy: &PolicyTable) -> Result {
        self.adopt_policy(policy, Origin::App(self.app_id()))
    }

    fn adopt_policy(&self, policy: &PolicyTable, origin: Origin) -> Result {
        let _masked = Masked::<P>::new();
        let current = self
            .policy_origin
            .get()
            .unwrap_or(Origin::Builtin(BuiltinPolicy::RateMonotonic as u32));
        let is_in_force = matches!(origin, Origin::Builtin(_))
            && origin == current
            && policy.quantum() == self.quantum.get();
        // Ranks that two policies gave cannot be compared.
        if !self.is_in_start_function() || (self.tasks_in_use.get() != 0 && !is_in_force) {
            return Err(Error::WrongContext);
        }
        if policy.quantum() == 0 {
            return Err(Error::BadTime);
        }
        self.policy.set(Some(*policy));
        self.policy_origin.set(Some(origin));
        self.quantum.set(policy.quantum());
        Ok(())
    }

    /// The app whose own policy is in force. It must not be ended before those loaded after it.
    pub fn policy_owner(&self) -> Option<AppId> {
        match self.policy_origin.get()? {
            Origin::App(app) => Some(app),
            Origin::Builtin(_) => None,
        }
    }

    pub(crate) fn forget_policy_if_unused(&self) {
        let _masked = Masked::<P>::new();
        if self.tasks_in_use.get() == 0 {
            self.forget_policy();
        }
    }

    pub(crate) fn forget_policy_of(&self, app: AppId) {
        let _masked = Masked::<P>::new();
        if self.policy_owner() == Some(app) {
            self.forget_policy();
        }
    }

    fn forget_policy(&self) {
        self.policy.set(None);
        self.policy_origin.set(None);
        self.quantum.set(NEVER);
    }

    pub(crate) fn policy(&self) -> PolicyTable {
        self.policy.get().unwrap_or_else(|| PolicyTable::new(&rm::RateMonotonic))
    }
}
