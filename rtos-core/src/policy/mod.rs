//! The policies that come with the kernel, one to a file, and the calls that choose one.
#![forbid(unsafe_code)]

mod csd;
mod cyclic;
mod dm;
mod edf;
mod fifo;
mod installed;
mod llf;
mod rm;
mod rr;

use core::cell::Cell;

use rtos_abi::{BuiltinPolicy, Error, NEVER, Policy, PolicyTable, Slot};

use crate::memory::Span;
use crate::port::Masked;
use crate::{AppId, Kernel, Port, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// With its setting.
    Builtin(BuiltinPolicy, u64),
    Cyclic,
    App(AppId),
}

/// The policy in force, and the state of those that have any.
pub(crate) struct Policies {
    chosen: Cell<Option<(&'static dyn Policy, Origin)>>,
    /// How many tasks have been made under it.
    pub births: Cell<u32>,
    combined: csd::Combined,
    cyclic: cyclic::Cyclic,
    installed: installed::Installed,
}

impl Policies {
    pub const fn new() -> Self {
        Self {
            chosen: Cell::new(None),
            births: Cell::new(0),
            combined: csd::Combined { split: Cell::new(0) },
            cyclic: cyclic::Cyclic::new(),
            installed: installed::Installed(Cell::new(None)),
        }
    }

    pub fn current(&self) -> &'static dyn Policy {
        self.chosen.get().map_or(&rm::RateMonotonic, |(policy, _)| policy)
    }

    pub fn origin(&self) -> Origin {
        let default = Origin::Builtin(BuiltinPolicy::RateMonotonic, NEVER);
        self.chosen.get().map_or(default, |(_, origin)| origin)
    }

    pub fn is(&self, builtin: BuiltinPolicy) -> bool {
        matches!(self.origin(), Origin::Builtin(chosen, _) if chosen == builtin)
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_policy_select`. Inlined, it links only the policy that is asked for.
    #[inline(always)]
    pub fn select_policy(&'static self, number: u32, setting: u64) -> Result {
        use BuiltinPolicy::*;
        let (builtin, policy, setting): (_, &'static dyn Policy, _) = match number {
            0 => (Fifo, &fifo::Fifo, NEVER),
            1 if setting == NEVER => (RoundRobin, &rr::RoundRobin, rr::DEFAULT_QUANTUM),
            1 => (RoundRobin, &rr::RoundRobin, setting),
            2 => (RateMonotonic, &rm::RateMonotonic, NEVER),
            3 => (DeadlineMonotonic, &dm::DeadlineMonotonic, NEVER),
            4 => (EarliestDeadlineFirst, &edf::EarliestDeadlineFirst, NEVER),
            5 => (LeastLaxityFirst, &llf::LeastLaxityFirst, NEVER),
            6 => (Combined, &self.policies.combined, setting),
            _ => return Err(Error::BadArgument),
        };
        let quantum = if builtin == RoundRobin { setting } else { NEVER };
        self.adopt_policy(policy, Origin::Builtin(builtin, setting), quantum)?;
        self.policies.combined.split.set(setting);
        if builtin == LeastLaxityFirst {
            self.start_regulating();
        }
        Ok(())
    }

    /// Serves `zinux_policy_install`.
    pub fn install_policy(&'static self, policy: &PolicyTable) -> Result {
        let (installed, quantum) = (&self.policies.installed, policy.quantum().unwrap_or(NEVER));
        self.adopt_policy(installed, Origin::App(self.app_id()), quantum)?;
        installed.0.set(Some(*policy));
        self.start_regulating();
        Ok(())
    }

    /// Serves `zinux_policy_cyclic`.
    pub fn select_cyclic(&'static self, frame: u64, cycle: u64, slots: usize) -> Result {
        if frame == 0 || cycle == 0 || !cycle.is_multiple_of(frame) || slots == 0 {
            return Err(if frame == 0 { Error::BadTime } else { Error::BadArgument });
        }
        let (cyclic, _masked) = (&self.policies.cyclic, Masked::<P>::new());
        let buffer = self.arena.allocate(slots.saturating_mul(cyclic::SLOT_BYTES));
        let buffer = buffer.ok_or(Error::NoMemory)?;
        self.adopt_policy(cyclic, Origin::Cyclic, NEVER)
            .inspect_err(|_| self.arena.free(buffer))?;
        cyclic.begin(frame, cycle, buffer);
        self.start_regulating();
        Ok(())
    }

    /// Serves `zinux_policy_add_slot`.
    pub fn add_slot(&self, slot: &Slot) -> Result {
        let _masked = Masked::<P>::new();
        if self.policies.origin() != Origin::Cyclic || !self.may_change_policy() {
            return Err(Error::WrongContext);
        }
        self.policies.cyclic.add(slot)
    }

    /// Ranks that two policies gave cannot be compared.
    fn may_change_policy(&self) -> bool {
        self.is_in_start_function() && self.tasks_in_use.get() == 0
    }

    fn adopt_policy(&self, policy: &'static dyn Policy, origin: Origin, quantum: u64) -> Result {
        let _masked = Masked::<P>::new();
        let is_in_force = matches!(origin, Origin::Builtin(..)) && origin == self.policies.origin();
        if !self.may_change_policy() {
            let is_harmless = is_in_force && self.is_in_start_function();
            return if is_harmless { Ok(()) } else { Err(Error::WrongContext) };
        }
        if quantum == 0 {
            return Err(Error::BadTime);
        }
        self.forget_policy();
        self.policies.chosen.set(Some((policy, origin)));
        self.quantum.set(quantum);
        Ok(())
    }

    /// The app whose own policy is in force. It must not be ended before those loaded after it.
    pub fn policy_owner(&self) -> Option<AppId> {
        if let Origin::App(app) = self.policies.origin() { Some(app) } else { None }
    }

    pub(crate) fn forget_policy_if_unused(&self, or_owned_by: Option<AppId>) {
        let _masked = Masked::<P>::new();
        if self.tasks_in_use.get() == 0
            || or_owned_by.is_some() && self.policy_owner() == or_owned_by
        {
            self.forget_policy();
        }
    }

    fn forget_policy(&self) {
        self.policies.chosen.set(None);
        self.policies.births.set(0);
        self.quantum.set(NEVER);
        self.arena.free(self.policies.cyclic.buffer.replace(Span::EMPTY));
    }
}
