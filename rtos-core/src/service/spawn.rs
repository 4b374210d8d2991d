//! Making a task. It goes in short masked steps, since finding a fixed rank's level takes one
//! step for each slot.

use rtos_abi::{Error, MAX_NAME_BYTES, NEVER, OnMiss, Rank, Timing};

use crate::config::PRIORITIES;
use crate::context::Code;
use crate::kernel::Phase;
use crate::port::Masked;
use crate::queue::ready::{PER_JOB_LEVEL, level_of_priority};
use crate::task::{State, TaskRef, Work};
use crate::{Kernel, Port, Result};

/// A `TaskSpec` without the raw pointers.
pub(crate) struct Blueprint<'a> {
    pub name: &'a [u8],
    pub timing: Timing,
    pub priority: u32,
    pub on_miss: u32,
}

impl Blueprint<'_> {
    /// Fills in the defaults, and refuses what is out of range.
    fn checked(mut self) -> Result<Self> {
        if self.priority == u32::MAX {
            self.priority = PRIORITIES as u32;
        }
        if self.timing.deadline == NEVER {
            self.timing.deadline = self.timing.period;
        }
        if !(1..=MAX_NAME_BYTES).contains(&self.name.len()) {
            Err(Error::BadName)
        } else if !(1..=PRIORITIES as u32).contains(&self.priority) {
            Err(Error::BadPriority)
        } else if self.timing.period == 0 || self.timing.deadline == 0 {
            Err(Error::BadTime)
        } else if self.on_miss > OnMiss::Continue as u32 {
            Err(Error::BadArgument)
        } else {
            Ok(self)
        }
    }
}

impl<P: Port> Kernel<P> {
    pub(crate) fn spawn(&'static self, blueprint: Blueprint<'_>, code: Code<'_>) -> Result<u32> {
        let blueprint = blueprint.checked()?;
        let task = self.take_slot(&blueprint)?;
        self.load(task, code);
        match self.policy().rank(&blueprint.timing) {
            Rank::PerJob => task.level.set(PER_JOB_LEVEL),
            Rank::Fixed(rank) => self.find_level(task, rank),
            Rank::ByPriority => task.level.set(level_of_priority(blueprint.priority as u16)),
        }
        self.describe(task, &blueprint);

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        if let Some(maker) = self.running.get() {
            maker.embryo.set(None);
        }
        let id = task.id();
        self.await_job(task, 0, now.saturating_add(blueprint.timing.offset));
        self.record_birth(task);
        self.settle_call(now);
        Ok(id)
    }

    fn take_slot(&self, blueprint: &Blueprint<'_>) -> Result<TaskRef> {
        let masked = Masked::<P>::new();
        let maker = self.running.get();
        // The last test catches a policy that spawns while it is asked for a rank.
        if masked.is_nested()
            || self.phase.get() == Phase::Stopped
            || maker.is_some_and(|maker| maker.embryo.get().is_some())
        {
            return Err(Error::WrongContext);
        }
        let task = self.free.get().ok_or(Error::NoFreeTask)?;
        self.free.set(task.next.get());
        self.tasks_in_use.update(|count| count + 1);
        if let Some(maker) = maker {
            maker.embryo.set(Some(task));
        }
        task.state.set(State::Embryo);
        task.next_generation();
        task.birth.set(self.births.replace(self.births.get() + 1));
        task.timing.set(blueprint.timing);
        task.drops_late_jobs.set(blueprint.on_miss == OnMiss::Drop as u32);
        let is_accounted = blueprint.timing.compute != NEVER || self.quantum.get() != NEVER;
        task.watched.set(is_accounted || self.trace.is_on());
        task.work.set(Work::None);
        task.work_ends.set(NEVER);
        task.turn_ends.set(NEVER);
        task.judged_job.set(0);
        Ok(task)
    }

    fn find_level(&self, task: TaskRef, rank: u64) {
        task.rank.set(rank);
        let masked = |step: &dyn Fn() -> bool| {
            let _masked = Masked::<P>::new();
            step()
        };
        while masked(&|| self.ranking.step_back(task, &self.ready)) {}
        while masked(&|| self.ranking.step_forward(task, &self.ready)) {}
    }
}
