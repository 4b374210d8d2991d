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

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::arena::Arena;
use crate::base::port::{Masked, Port};
use crate::sched::Scheduler;

/// Where the policy in force came from.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Origin {
    /// Nobody has chosen, so it is rate monotonic.
    Default,
    /// With its setting.
    Builtin(BuiltinPolicy, u64),
    Cyclic,
    App(AppId),
}

/// Which policy is in force, and the state of those that have any.
pub struct Policies {
    origin: Cell<Origin>,
    combined: csd::Combined,
    cyclic: cyclic::Cyclic,
    installed: installed::Installed,
}

impl Policies {
    pub const fn new() -> Self {
        Self {
            origin: Cell::new(Origin::Default),
            combined: csd::Combined { split: Cell::new(0) },
            cyclic: cyclic::Cyclic::new(),
            installed: installed::Installed(Cell::new(None)),
        }
    }

    /// Never [`Origin::Default`].
    pub fn origin(&self) -> Origin {
        match self.origin.get() {
            Origin::Default => Origin::Builtin(BuiltinPolicy::RateMonotonic, NEVER),
            origin => origin,
        }
    }

    pub fn is(&self, builtin: BuiltinPolicy) -> bool {
        matches!(self.origin(), Origin::Builtin(chosen, _) if chosen == builtin)
    }

    /// Inlined, it links only the policy that is asked for.
    #[inline(always)]
    pub fn select<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        number: u32,
        setting: u64,
    ) -> Result<BuiltinPolicy> {
        use BuiltinPolicy::*;
        let (builtin, policy, setting): (_, &'static dyn Policy, _) = match number {
            0 => (Fifo, &fifo::Fifo, NEVER),
            1 if setting == NEVER => (RoundRobin, &rr::RoundRobin, rr::DEFAULT_QUANTUM),
            1 => (RoundRobin, &rr::RoundRobin, setting),
            2 => (RateMonotonic, &rm::RateMonotonic, NEVER),
            3 => (DeadlineMonotonic, &dm::DeadlineMonotonic, NEVER),
            4 => (EarliestDeadlineFirst, &edf::EarliestDeadlineFirst, NEVER),
            5 => (LeastLaxityFirst, &llf::LeastLaxityFirst, NEVER),
            6 => (Combined, &self.combined, setting),
            _ => return Err(Error::BadArgument),
        };
        let quantum = if builtin == RoundRobin { setting } else { NEVER };
        self.adopt(sched, policy, Origin::Builtin(builtin, setting), quantum)?;
        self.combined.split.set(setting);
        if matches!(builtin, EarliestDeadlineFirst | Combined) {
            sched.use_job_ranks();
        }
        Ok(builtin)
    }

    pub fn install<P: Port>(&'static self, sched: &Scheduler<P>, policy: &PolicyTable) -> Result {
        let quantum = policy.quantum().unwrap_or(NEVER);
        self.adopt(sched, &self.installed, Origin::App(sched.app_id()), quantum)?;
        self.installed.0.set(Some(*policy));
        Ok(())
    }

    pub fn select_cyclic<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        frame: u64,
        cycle: u64,
        slots: usize,
    ) -> Result {
        if frame == 0 || cycle == 0 || !cycle.is_multiple_of(frame) || slots == 0 {
            return Err(if frame == 0 { Error::BadTime } else { Error::BadArgument });
        }
        let _masked = Masked::<P>::new();
        if !may_change(sched) {
            return Err(Error::WrongContext);
        }
        self.cyclic.begin(arena, frame, cycle, slots)?;
        self.origin.set(Origin::Cyclic);
        sched.set_policy(&self.cyclic, NEVER);
        Ok(())
    }

    pub fn add_slot<P: Port>(&self, sched: &Scheduler<P>, slot: &Slot) -> Result {
        let _masked = Masked::<P>::new();
        if self.origin() != Origin::Cyclic || !may_change(sched) {
            return Err(Error::WrongContext);
        }
        self.cyclic.add(slot)
    }

    fn adopt<P: Port>(
        &self,
        sched: &Scheduler<P>,
        policy: &'static dyn Policy,
        origin: Origin,
        quantum: u64,
    ) -> Result {
        let _masked = Masked::<P>::new();
        if !may_change(sched) {
            let is_in_force = matches!(origin, Origin::Builtin(..)) && origin == self.origin();
            let is_harmless = is_in_force && sched.is_in_start_function();
            return if is_harmless { Ok(()) } else { Err(Error::WrongContext) };
        }
        if quantum == 0 {
            return Err(Error::BadTime);
        }
        self.cyclic.end();
        self.origin.set(origin);
        sched.set_policy(policy, quantum);
        Ok(())
    }

    /// The app whose own policy is in force.
    pub fn owner(&self) -> Option<AppId> {
        if let Origin::App(app) = self.origin() { Some(app) } else { None }
    }

    /// Goes back to the default if there is no task, or if the policy is that of an app that is `ending`.
    pub fn forget_if_unused<P: Port>(&self, sched: &Scheduler<P>, ending: Option<AppId>) {
        let _masked = Masked::<P>::new();
        if sched.task_count() == 0 || (ending.is_some() && self.owner() == ending) {
            self.cyclic.end();
            self.origin.set(Origin::Default);
            use_default(sched);
        }
    }
}

pub fn use_default<P: Port>(sched: &Scheduler<P>) {
    sched.set_policy(&rm::RateMonotonic, NEVER);
}

/// Ranks that two policies gave cannot be compared.
fn may_change<P: Port>(sched: &Scheduler<P>) -> bool {
    sched.is_in_start_function() && sched.task_count() == 0
}
