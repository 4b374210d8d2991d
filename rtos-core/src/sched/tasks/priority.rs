//! Giving a task its base priority, as the policy ranks it, and changing that.

use rtos_abi::trace::ExtraKind;
use rtos_abi::{Error, Handle, Policy, Rank, Timing};

use crate::base::Result;
use crate::base::app::Realm;
use crate::base::config::PRIORITIES;
use crate::base::port::{Masked, Port};
use crate::sched::priority::Key;
use crate::sched::schedule::NeedResched;
use crate::sched::state::Scheduler;
use crate::sched::task::flag::{ACCOUNTED, HOOKED};
use crate::sched::task::{PriorityRef, State, TaskRef};

impl<P: Port> Scheduler<P> {
    /// Puts a policy in force. `quantum` is the time slice of the tasks made from now on, or `NEVER`.
    #[inline(always)]
    pub fn set_policy(&self, policy: &'static dyn Policy, quantum: u64) {
        self.policy.set(Some(policy));
        self.policy_births.set(0);
        self.set_quantum(quantum);
    }

    pub fn numbered_priority(&'static self, number: u32) -> Result<PriorityRef> {
        self.ranks.numbered(number)
    }

    /// The timing that the policy ranks a task by, and the birth that breaks ties. A server's tasks
    /// have the server's, so that they rank side by side.
    pub fn ranked_as(&self, task: TaskRef, own: &Timing) -> (Timing, u64) {
        let server = self.hooks.get().and_then(|hooks| hooks.server_of(task));
        server.unwrap_or((*own, task.birth()))
    }

    /// Asks the policy, unmasked, where a task with this timing belongs. `None` is by its number.
    pub(super) fn rank(
        &'static self,
        task: TaskRef,
        timing: &Timing,
    ) -> Result<Option<PriorityRef>> {
        // An untrusted task's timing could put it above the priorities that it is allowed.
        let policy = self.policy.get().filter(|_| self.app(task.app()).realm() == Realm::TRUSTED);
        let (timing, birth) = self.ranked_as(task, timing);
        match policy.map_or(Rank::ByPriority, |policy| policy.rank(&timing)) {
            Rank::PerTurn if task.state() == State::BeingCreated => {
                task.takes_turns.set(true);
                task.set(HOOKED | ACCOUNTED);
                Ok(Some(&task.job_priority))
            }
            Rank::PerJob | Rank::PerTurn => Ok(Some(&task.job_priority)),
            // A task's key never ends in 0, so that its ceilings can come just above it.
            Rank::Fixed(rank) => self.place_rank((rank, birth, task.age())).map(Some),
            Rank::ByPriority => Ok(None),
        }
    }

    /// Finds a fixed rank its level, in a short masked step for each rank that it passes. The rank
    /// is freed if the caller is killed before it calls [`keep_rank`](Self::keep_rank).
    pub fn place_rank(&'static self, key: Key) -> Result<PriorityRef> {
        let masked = Masked::<P>::new();
        let priority = self.ranks.take(key).ok_or(Error::NoFreeObject)?;
        self.current.get().leftovers.rank.set(Some(priority));
        drop(masked);
        let follow = |a, b| {
            self.sleepers.swap_levels(a, b);
            // Until the timers are next looked at, any level may have one that is overdue.
            self.postponed_level.set(0);
        };
        for backwards in [true, false] {
            while {
                let _masked = Masked::<P>::new();
                self.ranks.step(priority, backwards, &follow)
            } {}
        }
        Ok(priority)
    }

    pub fn keep_rank(&self) {
        self.current.get().leftovers.rank.set(None);
    }

    /// Frees a priority, if it is a fixed rank.
    pub fn free_rank(&self, priority: PriorityRef) {
        self.ranks.give_back(priority);
    }

    /// Changes a task's base priority, or if the task is held, what it will go back to.
    pub(super) fn assign(&self, task: TaskRef, priority: PriorityRef) {
        task.assigned.set(priority);
        if !task.is_held() {
            self.set_base_priority(task, priority);
        }
    }

    pub fn set_priority(&'static self, id: Handle, number: u32) -> Result {
        let masked = Masked::<P>::new();
        self.prepare_timers(masked.caller(), self.task(id)?);
        let (task, priority) = (self.task(id)?, self.ranks.numbered(number)?);
        task.number.set(number.min(PRIORITIES as u32) as u16);
        self.record_extra(ExtraKind::PrioritySet, task, task.number.get().into());
        if !task.assigned().is_dynamic() && !task.assigned().is_fixed() {
            self.assign(task, priority);
            masked.caller().pause();
            self.reschedule(masked.caller(), NeedResched);
        }
        Ok(())
    }
}
