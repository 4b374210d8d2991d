//! Making a task. It goes in short masked steps, since clearing its stack and ranking it are long.

use rtos_abi::trace::Kind;
use rtos_abi::{Error, Handle, NEVER, OnMiss, TASK_MEASURED, TASK_SOFT, TASK_SUSPENDED, Timing};

use crate::base::Result;
use crate::base::app::{AppId, AppState};
use crate::base::callback::Code;
use crate::base::config::PRIORITIES;
use crate::base::handle::NO_HANDLE;
use crate::base::name::{Name, check_name};
use crate::base::port::{Masked, Port, let_interrupts_in};
use crate::sched::state::Scheduler;
use crate::sched::task::flag::*;
use crate::sched::task::{PriorityRef, State, TaskRef};
use crate::sched::timer::Event;

/// A `TaskSpec` without the raw pointers.
pub struct TaskParameters<'a> {
    pub name: &'a [u8],
    pub timing: Timing,
    pub priority: u32,
    pub on_miss: u32,
    pub options: u32,
}

/// What a spawn does to the new task besides, unmasked: before the task is ranked, and after.
pub type SpawnSteps<'a> =
    (&'a dyn Fn(TaskRef) -> Result, &'a dyn Fn(TaskRef, PriorityRef) -> Result);

impl TaskParameters<'_> {
    fn check(&self) -> Result {
        check_name(self.name)?;
        if self.timing.period == 0 || self.timing.deadline == 0 {
            return Err(Error::BadTime);
        }
        let is_known = self.options & !(TASK_MEASURED | TASK_SUSPENDED | TASK_SOFT) == 0
            && self.on_miss <= OnMiss::Continue as u32;
        if is_known { Ok(()) } else { Err(Error::BadArgument) }
    }
}

impl<P: Port> Scheduler<P> {
    pub fn spawn(
        &'static self,
        parameters: TaskParameters<'_>,
        code: Code<'_>,
        steps: Option<SpawnSteps<'_>>,
    ) -> Result<Handle> {
        parameters.check()?;
        let numbered = self.ranks.numbered(parameters.priority)?;
        let task = self.take_slot(numbered)?;
        self.initialise(task, &parameters);
        self.load(task, code);
        let prepared = steps.map_or(Ok(()), |(prepare, _)| prepare(task));
        let ranked = prepared.and_then(|()| self.rank(task, &task.timing()));
        let priority = ranked.ok().flatten().unwrap_or(numbered);
        let tested = ranked.and_then(|_| steps.map_or(Ok(()), |(_, test)| test(task, priority)));
        if tested.is_ok() {
            self.describe(task, parameters.name);
        }

        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.lock_at(now);
        self.keep_rank();
        self.current.get().leftovers.child.set(None);
        set_priorities(task, priority);
        let id = tested.map(|()| self.launch(task, now)).inspect_err(|_| self.free_slot(task));
        self.schedule_at(now);
        id
    }

    fn take_slot(&'static self, priority: PriorityRef) -> Result<TaskRef> {
        let masked = Masked::<P>::new();
        masked.refuse_nested()?;
        let parent = self.running_task();
        // The last test catches a policy that spawns while it is asked for a rank.
        if self.is_stopped() || parent.is_some_and(|parent| parent.leftovers.child.get().is_some())
        {
            return Err(Error::WrongContext);
        }
        let app = self.creator()?;
        let task = match self.last_freed.get() {
            Some(task) => task,
            None => {
                let slot = self.slots_used.get();
                let task = self.tasks.get(slot).ok_or(Error::NoFreeTask)?;
                self.slots_used.set(slot + 1);
                set_up_slot(task, slot);
                task
            }
        };
        self.last_freed.set(task.next.try_get());
        self.task_count.update(|count| count + 1);
        self.add_user();
        parent.inspect(|parent| parent.leftovers.child.set(Some(task)));
        task.app.set(app);
        task.state.set(State::BeingCreated);
        task.birth.set(self.next_in_sequence());
        set_priorities(task, priority);
        Ok(task)
    }

    /// Only its creator touches a task that is being created, so this runs unmasked.
    fn initialise(&self, task: TaskRef, parameters: &TaskParameters<'_>) {
        let (job, options, mut timing) = (&task.job, parameters.options, parameters.timing);
        let flag_if = |is_so: bool, flag: u32| if is_so { flag } else { 0 };
        task.flags.set(
            flag_if(timing.compute != NEVER || options & TASK_MEASURED != 0, ACCOUNTED)
                | flag_if(self.slices_all.get(), ACCOUNTED | SLICED)
                | flag_if(options & TASK_SUSPENDED != 0, SUSPENDED),
        );
        job.deadline_is_period.set(timing.deadline == NEVER);
        if timing.deadline == NEVER {
            timing.deadline = timing.period;
        }
        job.timing.set(timing);
        job.drops_when_late.set(parameters.on_miss == OnMiss::Drop as u32);
        job.is_soft.set(options & TASK_SOFT != 0);
        job.is_sporadic.set(false);
        job.created_at.set(NEVER);
        job.old_period_count.set(0);
        task.takes_turns.set(false);
        task.number.set(parameters.priority.min(PRIORITIES as u32) as u16);
        task.work_end.set(NEVER);
        task.slice_end.set(NEVER);
        task.used.set(0);
        job.watched.set(0);
        job.reported.set(0);
        job.last_completed_at.set(0);
        task.totals.clear();
        task.name.set(Name::new(parameters.name));
    }

    /// Gives a new task its handle, and has it wait for its first job.
    fn launch(&self, task: TaskRef, now: u64) -> Handle {
        let id = self.handles.next_handle(task.slot());
        task.ordinal.set(self.policy_births.replace(self.policy_births.get() + 1));
        task.clients.handle.set(id);
        task.served.handle.set(id);
        task.listening.handle.set(id);
        task.joiners.handle.set(id);
        // An app that is loaded late has its first tasks released together, when it has started.
        let is_held_back = self.is_in_start_function() && self.is_running();
        let is_due = !is_held_back && !task.is_sporadic();
        let release = if is_due { now.saturating_add(task.timing().offset) } else { NEVER };
        task.job.created_at.set(now);
        let_interrupts_in::<P>();
        task.id.set(id);
        self.record_birth(task, release);
        if task.is_suspended() {
            self.record(Kind::Suspended, task, 1);
        }
        self.await_job(task, 0, release, now);
        id
    }

    /// Releases the tasks that an app's start function made while the kernel was running.
    pub fn release_tasks_of(&self, app: AppId) {
        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.lock_at(now);
        for task in self.tasks().iter().filter(|task| task.app() == app) {
            if task.state() == State::AwaitingRelease && task.release() == NEVER {
                if task.is_sporadic() {
                    self.await_job(task, 0, self.release_of(task, 0), now);
                } else {
                    self.await_job(task, 0, now.saturating_add(task.timing().offset), now);
                    self.record_retiming(task, 0, task.release());
                }
            }
            let_interrupts_in::<P>();
        }
        self.app(app).set_state(AppState::Running);
        self.schedule_at(self.clock());
    }
}

fn set_priorities(task: TaskRef, priority: PriorityRef) {
    task.priority.set(priority);
    task.base.set(priority);
    task.assigned.set(priority);
}

/// What stays the same for every task of a slot.
fn set_up_slot(task: TaskRef, slot: usize) {
    task.slot.set(slot as u16);
    task.id.set(NO_HANDLE);
    task.wake_timer.set_up_for(Event::Wake, task);
    task.timeout_timer.set_up_for(Event::Timeout, task);
    task.deadline_timer.set_up_for(Event::Deadline, task);
    task.update_timer.set_up_for(Event::Update, task);
    task.clients.owner.set(Some(task));
    task.served.owner.set(Some(task));
    task.joiners.owner.set(Some(task));
}
