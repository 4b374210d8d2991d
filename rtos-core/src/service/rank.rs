//! Giving a task or a ceiling its rank, and changing it.

use rtos_abi::{Error, Handle, LEAST_URGENT, NEVER, Protocol, Rank, Timing};

use crate::config::PRIORITIES;
use crate::dispatch::Changed;
use crate::port::Masked;
use crate::task::{State, TaskRef};
use crate::urgency::{Key, UrgencyRef};
use crate::{Kernel, Port, Result};

/// A task's key ends in 1. Its ceilings come just above it, with 0.
fn fixed_key(rank: u64, task: TaskRef) -> Key {
    (rank, task.birth.get(), 1)
}

impl<P: Port> Kernel<P> {
    pub(crate) fn urgency_of_priority(&'static self, priority: u32) -> Result<UrgencyRef> {
        let priority = if priority == LEAST_URGENT { PRIORITIES } else { priority as usize };
        self.priorities.get(priority.wrapping_sub(1)).ok_or(Error::BadPriority)
    }

    /// Asks the policy, unmasked, where a task with this timing belongs. `None` is by its priority.
    pub(crate) fn rank(&self, task: TaskRef, timing: &Timing) -> Result<Option<UrgencyRef>> {
        match self.policy().rank(timing) {
            Rank::PerJob => Ok(Some(&task.job_urgency)),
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
        while masked(&|| self.ranking.step_back(urgency, &self.ready)) {}
        while masked(&|| self.ranking.step_forward(urgency, &self.ready)) {}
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
        if task.own_urgency().is_priority() {
            self.set_own_urgency(task, urgency);
            self.reschedule(masked.caller(), Changed);
        }
        Ok(())
    }

    /// Serves `zinux_task_set_period`.
    pub fn set_period(&'static self, id: Handle, period: u64) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let task = self.task(id)?;
        if period == 0 || period == NEVER || !task.is_periodic() {
            return Err(if period == 0 { Error::BadTime } else { Error::BadArgument });
        }
        let old = task.timing.get();
        let deadline = if task.deadline_is_period.get() { period } else { old.deadline };
        let timing = Timing { period, deadline, ..old };
        drop(masked);
        let ranked = self.rank(task, &timing)?;

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.keep_placed();
        self.task(id).inspect_err(|_| _ = ranked.inspect(|new| self.ranking.give_back(new)))?;
        task.timing.set(timing);
        let own =
            ranked.map_or_else(|| self.urgency_of_priority(task.priority.get().into()), Ok)?;
        let old = task.own_urgency();
        if own.is_per_job() && !old.is_per_job() {
            self.rank_job(task);
        }
        self.set_own_urgency(task, own);
        self.ranking.give_back(old);
        self.retime(task);
        self.settle_call(now);
        Ok(())
    }

    /// The next release stays where it is, and the new timing holds from that job on.
    fn retime(&self, task: TaskRef) {
        let job = task.job.get();
        if task.state.get() == State::AwaitingRelease {
            self.await_job(task, job, task.release.get());
            self.record_retiming(task, job, task.release.get());
        } else {
            self.record_retiming(task, job + 1, task.next_release.get());
        }
        self.watch_deadline(task, task.judged_job.get());
    }

    /// Serves `zinux_mutex_add_user`. A rank that changes job by job is no ceiling.
    pub fn add_user(&'static self, handle: Handle, id: Handle) -> Result {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        if self.open(&masked, &self.mutexes, handle)?.state.protocol.get() != Protocol::Ceiling {
            return Err(Error::BadArgument);
        }
        let own = self.task(id)?.own_urgency();
        if own.is_per_job() {
            return Ok(());
        }
        // The ceiling needs a level of its own, since it may outlive the task.
        let key = own.is_fixed().then(|| own.key.get());
        drop(masked);
        let offered = key.map_or(Ok(own), |(rank, birth, _)| self.place((rank, birth, 0)))?;

        let masked = Masked::<P>::new();
        let mutex = self.open(&masked, &self.mutexes, handle);
        self.keep_placed();
        let mutex = mutex.inspect_err(|_| self.ranking.give_back(offered))?;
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
