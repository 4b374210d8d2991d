//! Giving a task or a ceiling its rank, and changing it.

use rtos_abi::trace::ExtraKind;
use rtos_abi::{Error, Handle, LEAST_URGENT, NEVER, Protocol, Rank, Timing};

use crate::config::PRIORITIES;
use crate::dispatch::Changed;
use crate::port::Masked;
use crate::task::{State, TaskRef};
use crate::urgency::{Key, UrgencyRef};
use crate::{Kernel, Port, Realm, Result};

/// A task's key never ends in 0, so that its ceilings can come just above it.
fn fixed_key(rank: u64, task: TaskRef) -> Key {
    let eldest = task.terms.server.get().map_or(&task.birth, |server| &server.state.birth);
    (rank, eldest.get(), task.age())
}

impl<P: Port> Kernel<P> {
    pub(crate) fn urgency_of_priority(&'static self, priority: u32) -> Result<UrgencyRef> {
        let priority = if priority == LEAST_URGENT { PRIORITIES } else { priority as usize };
        self.priorities.get(priority.wrapping_sub(1)).ok_or(Error::BadPriority)
    }

    /// Asks the policy, unmasked, where a task with this timing belongs. `None` is by its priority.
    pub(crate) fn rank(&self, task: TaskRef, timing: &Timing) -> Result<Option<UrgencyRef>> {
        // Its timing could put it above the priorities that it is allowed.
        if self.realm_of(task.app.get()) != Realm::TRUSTED {
            return Ok(None);
        }
        match self.policies.current().rank(&task.ranked_timing(timing)) {
            Rank::PerTurn if task.state.get() == State::Embryo => {
                task.terms.turns.are_taken.set(true);
                Ok(Some(&task.job_urgency))
            }
            Rank::PerJob | Rank::PerTurn => Ok(Some(&task.job_urgency)),
            Rank::Fixed(rank) => self.place(fixed_key(rank, task)).map(Some),
            Rank::ByPriority => Ok(None),
        }
    }

    /// Finds a fixed rank its level, in a short masked step for each place. It is the caller's to
    /// free until it has called [`keep_placed`](Self::keep_placed).
    fn place(&self, key: Key) -> Result<UrgencyRef> {
        let masked = Masked::<P>::new();
        let urgency = self.ranking.take(key).ok_or(Error::NoFreeObject)?;
        self.running.get().inspect(|caller| caller.unplaced.set(Some(urgency)));
        drop(masked);
        let masked = |step: &dyn Fn() -> bool| {
            let _masked = Masked::<P>::new();
            step()
        };
        let follow = |rings| {
            self.ready.swap_levels(rings);
            self.sleepers.swap_levels(rings);
        };
        while masked(&|| self.ranking.step_back(urgency, &follow)) {}
        while masked(&|| self.ranking.step_forward(urgency, &follow)) {}
        Ok(urgency)
    }

    pub(crate) fn keep_placed(&self) {
        self.running.get().inspect(|caller| caller.unplaced.set(None));
    }

    /// Serves `zinux_task_set_priority`.
    pub fn set_priority(&'static self, id: Handle, priority: u32) -> Result {
        let masked = Masked::<P>::new();
        let (task, urgency) = (self.task(id)?, self.urgency_of_priority(priority)?);
        task.priority.set(priority.min(PRIORITIES as u32) as u16);
        self.record_extra(ExtraKind::PrioritySet, task, task.priority.get().into());
        if task.rank().is_priority() {
            self.set_rank(task, urgency);
            self.reschedule(masked.caller(), Changed);
        }
        Ok(())
    }

    /// Serves `zinux_task_set_period`.
    pub fn set_period(&'static self, id: Handle, period: u64) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let task = self.task(id)?;
        if period == 0 || period == NEVER || !task.is_periodic() || task.terms.arrivals.are_used() {
            return Err(if period == 0 { Error::BadTime } else { Error::BadArgument });
        }
        let (old_timing, admission) = (task.timing.get(), task.terms.admission.get());
        let deadline = if task.deadline_is_period.get() { period } else { old_timing.deadline };
        let timing = Timing { period, deadline, ..old_timing };
        drop(masked);
        let ranked = self.rank(task, &timing)?;
        let by_priority = || self.urgency_of_priority(task.priority.get().into());
        let own = ranked.map_or_else(by_priority, Ok)?;
        let tested = admission.map_or(Ok(()), |it| it.retest(id, &timing, own));

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.keep_placed();
        self.regulation.admission.end_retest(self.own_id());
        tested.and(self.task(id)).inspect_err(|_| self.ranking.give_back(own))?;
        self.regulation.admission.note_change();
        task.timing.set(timing);
        let own = ranked.map_or_else(by_priority, Ok)?;
        let old = task.rank();
        if task.terms.turns.are_taken.get() && !own.is_per_job() {
            self.ranking.give_back(own);
            task.timing.set(old_timing);
            return Err(Error::BadArgument);
        }
        if own.is_per_job() && !old.is_per_job() {
            self.rank_job(task);
        }
        self.set_rank(task, own);
        self.ranking.give_back(old);
        self.retime(task, now);
        self.settle_call(now);
        Ok(())
    }

    /// The next release stays where it is, and the new timing holds from that job on.
    fn retime(&self, task: TaskRef, now: u64) {
        let job = task.job.get();
        if task.state.get() == State::AwaitingRelease && !self.is_overdue(task) {
            self.await_job(task, job, task.release.get(), now);
            self.record_retiming(task, job, task.release.get());
        } else {
            self.record_retiming(task, job + 1, task.next_release.get());
        }
        self.watch_deadline(task, task.judged_job.get());
    }

    /// Serves `zinux_mutex_add_user`.
    pub fn add_user(&'static self, handle: Handle, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        if self.open(&masked, &self.mutexes, handle)?.state.protocol.get() != Protocol::Ceiling {
            return Err(Error::BadArgument);
        }
        let task = self.task(id)?;
        let own = task.rank();
        let level = own.is_per_job().then(|| task.ranked_timing(&task.timing.get()).deadline);
        // The ceiling needs a place of its own, since it may outlive the task. A user that is ranked
        // job by job puts it above every fixed rank.
        let key = own.is_fixed().then(|| own.key.get()).or(level.map(|_| (0, 0, 0)));
        drop(masked);
        level.inspect(|_| self.start_regulating());
        let offered = key.map_or(Ok(own), |(rank, birth, _)| self.place((rank, birth, 0)))?;

        let masked = Masked::<P>::new();
        let mutex = self.open(&masked, &self.mutexes, handle);
        self.keep_placed();
        let mutex = mutex.inspect_err(|_| self.ranking.give_back(offered))?;
        level.inspect(|level| mutex.state.resource.add_level(*level));
        let ceiling = &mutex.state.ceiling;
        let unused = match ceiling.get() {
            Some(old) if !offered.is_above(old) => Some(offered),
            _ => ceiling.replace(Some(offered)),
        };
        mutex.owner().inspect(|owner| self.review(owner));
        unused.inspect(|urgency| self.ranking.give_back(urgency));
        self.reschedule(masked.caller(), Changed);
        Ok(())
    }
}
