//! Making a task. It goes in short masked steps, since clearing its stack and ranking it are long.

use rtos_abi::{Error, Handle, NEVER, OnMiss, TASK_MEASURED, TASK_SOFT, TASK_SUSPENDED, Timing};

use crate::config::PRIORITIES;
use crate::context::Code;
use crate::kernel::Phase;
use crate::port::Masked;
use crate::task::{State, TaskRef, Totals, Work};
use crate::trace::{Kind, check_name};
use crate::urgency::UrgencyRef;
use crate::{Kernel, Name, Port, Result};

/// A `TaskSpec` without the raw pointers.
pub(crate) struct Blueprint<'a> {
    pub name: &'a [u8],
    pub timing: Timing,
    pub priority: u32,
    pub on_miss: u32,
    pub options: u32,
}

/// What a spawn does to the embryo besides, unmasked: before it is ranked, and after.
pub(crate) type Extras<'a> =
    (&'a dyn Fn(TaskRef) -> Result, &'a dyn Fn(TaskRef, UrgencyRef) -> Result);

impl Blueprint<'_> {
    fn check(&self) -> Result {
        check_name(self.name)?;
        if self.timing.period == 0 || self.timing.deadline == 0 {
            return Err(Error::BadTime);
        }
        let is_known = self.options & !(TASK_MEASURED | TASK_SUSPENDED | TASK_SOFT) == 0;
        if is_known && self.on_miss <= OnMiss::Continue as u32 {
            Ok(())
        } else {
            Err(Error::BadArgument)
        }
    }
}

impl<P: Port> Kernel<P> {
    pub(crate) fn spawn(
        &'static self,
        blueprint: Blueprint<'_>,
        code: Code<'_>,
        (shape, vet): Extras<'_>,
    ) -> Result<Handle> {
        blueprint.check()?;
        let by_priority = self.urgency_of_priority(blueprint.priority)?;
        let task = self.take_slot()?;
        self.shape(task, &blueprint);
        self.load(task, code);
        let ranked = shape(task).and_then(|()| self.rank(task, &task.timing.get()));
        let ranked = ranked.map(|urgency| urgency.unwrap_or(by_priority));
        let vetted = ranked.and_then(|urgency| vet(task, urgency));
        if vetted.is_ok() {
            self.describe(task, blueprint.name);
        }

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.keep_placed();
        self.running.get().inspect(|maker| maker.embryo.set(None));
        let urgency = ranked.unwrap_or(by_priority);
        task.set_urgency(urgency);
        task.own_urgency.set(Some(urgency));
        vetted.inspect_err(|_| self.free_slot(task))?;
        task.terms.turns.number.set(self.policies.births.replace(self.policies.births.get() + 1));
        if self.regulator.get().is_some() {
            self.watch(task);
        }
        self.pause();
        let id = self.generations.next_handle(task.slot());
        task.id.set(id);
        // An app that is loaded late has its first tasks released together, when it has started.
        let is_held_back = self.is_in_start_function() && self.phase.get() == Phase::Running;
        let first = now.saturating_add(blueprint.timing.offset);
        task.terms.arrivals.earliest.set(first);
        let is_due = !is_held_back && !task.terms.arrivals.are_used();
        self.await_job(task, 0, if is_due { first } else { NEVER }, now);
        self.record_birth(task);
        if task.suspended.get() {
            self.record(Kind::Suspended, Some(task), 1);
        }
        self.settle_call(now);
        Ok(id)
    }

    fn take_slot(&self) -> Result<TaskRef> {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let maker = self.running.get();
        // The second test catches a policy that spawns while it is asked for a rank.
        if self.phase.get() == Phase::Stopped
            || maker.is_some_and(|maker| maker.embryo.get().is_some())
        {
            return Err(Error::WrongContext);
        }
        let (app, task) = (self.maker()?, self.free.get().ok_or(Error::NoFreeTask)?);
        task.app.set(app);
        self.free.set(task.next.get());
        self.tasks_in_use.update(|count| count + 1);
        maker.inspect(|maker| maker.embryo.set(Some(task)));
        task.state.set(State::Embryo);
        task.birth.set(self.next_number());
        Ok(task)
    }

    /// Only its maker touches an embryo, so this runs unmasked.
    fn shape(&self, task: TaskRef, blueprint: &Blueprint<'_>) {
        let mut timing = blueprint.timing;
        task.deadline_is_period.set(timing.deadline == NEVER);
        if timing.deadline == NEVER {
            timing.deadline = timing.period;
        }
        task.timing.set(timing);
        task.priority.set(blueprint.priority.min(PRIORITIES as u32) as u16);
        task.drops_late_jobs.set(blueprint.on_miss == OnMiss::Drop as u32);
        task.is_soft.set(blueprint.options & TASK_SOFT != 0);
        task.terms.turns.are_taken.set(false);
        task.suspended.set(blueprint.options & TASK_SUSPENDED != 0);
        let is_accounted = timing.compute != NEVER || self.quantum.get() != NEVER;
        task.watched
            .set(is_accounted || blueprint.options & TASK_MEASURED != 0 || self.trace.is_on());
        task.work.set(Work::None);
        task.work_ends.set(NEVER);
        task.turn_ends.set(NEVER);
        task.judged_job.set(0);
        task.reported_job.set(0);
        task.completed_at.set(0);
        task.used.set(0);
        task.totals.set(Totals::ZERO);
        task.sightings.set((0, 0));
        task.name.set(Name::new(blueprint.name));
    }
}
