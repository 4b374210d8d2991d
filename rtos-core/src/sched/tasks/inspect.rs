//! Finding tasks, and reading what the layers above may know of them.

use core::mem::offset_of;
use core::ptr;

use rtos_abi::{Error, Handle, JobInfo, NEVER, TaskState, TaskStatistics, Timing};

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::config::TASKS;
use crate::base::handle::slot_of;
use crate::base::name::Name;
use crate::base::port::{Contexts, Masked, Port};
use crate::sched::priority::HELD_LEVEL;
use crate::sched::state::Scheduler;
use crate::sched::task::flag::*;
use crate::sched::task::{PriorityRef, State, Task, TaskRef};

macro_rules! readers {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $($field:ident).+;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(&self) -> $type {
            self.$($field).+.get().into()
        }
    )*};
}

impl Task {
    readers! {
        id: Handle = id;
        slot: usize = slot;
        state: State = state;
        app: AppId = app;
        name: Name = name;
        birth: u64 = birth;
        ordinal: u32 = ordinal;
        takes_turns: bool = takes_turns;
        /// The priority that the policy gave it, even while it is held or boosted.
        assigned: PriorityRef = assigned;
        /// How its last wait ended.
        outcome: Result = outcome;
        timing: Timing = job.timing;
        is_soft: bool = job.is_soft;
        created_at: u64 = job.created_at;
        is_sporadic: bool = job.is_sporadic;
        has_drop_pending: bool = job.drop_pending;
        job_number: u64 = job.number;
        release: u64 = job.release;
        deadline: u64 = job.deadline;
        /// The first job that has neither ended nor missed.
        watched_job: u64 = job.watched;
        /// The current job's processor time.
        used: u64 = used;
    }

    /// What a policy ranks the current job by. The job keeps its deadline when the period changes.
    pub fn job_timing(&self) -> Timing {
        match self.deadline() {
            NEVER => self.timing(),
            due => Timing { deadline: due - self.release(), ..self.timing() },
        }
    }

    pub fn is_alive(&self) -> bool {
        !matches!(self.state(), State::Free | State::BeingCreated | State::Dying)
    }

    /// Whether jobs were queued when its period last changed.
    pub fn has_old_periods(&self) -> bool {
        self.job.old_period_count.get() > 0
    }

    pub fn is_suspended(&self) -> bool {
        self.has(SUSPENDED)
    }

    pub fn is_working(&self) -> bool {
        self.has(WORKING)
    }

    pub fn has_unstarted_job(&self) -> bool {
        self.has(UNSTARTED)
    }

    pub fn is_held(&self) -> bool {
        self.base.get().level() == HELD_LEVEL
    }

    pub fn is_within_budget(&self) -> bool {
        let compute = self.timing().compute;
        compute != NEVER && self.used() <= compute
    }

    /// The address of its code.
    pub fn entry(&self) -> usize {
        self.entry_point.address()
    }
}

/// Where a debugger finds the tasks, with no type information. xtask's script reads these words.
#[repr(C)]
pub struct DebugLayout {
    /// From the kernel's start.
    running: usize,
    tasks: usize,
    count: usize,
    stride: usize,
    /// From a task's start.
    state: usize,
    priority: usize,
    job: usize,
    context: usize,
    name: usize,
}

impl<P: Port> Scheduler<P> {
    /// For a scheduler that lies at `offset` in its kernel.
    pub const fn debug_layout(offset: usize) -> DebugLayout {
        DebugLayout {
            running: offset + offset_of!(Self, current),
            tasks: offset + offset_of!(Self, tasks),
            count: TASKS,
            stride: size_of::<Task>(),
            state: offset_of!(Task, state),
            priority: offset_of!(Task, number),
            job: offset_of!(Task, job.number),
            context: offset_of!(Task, context),
            name: offset_of!(Task, name),
        }
    }

    /// Every slot that has ever had a task.
    pub fn tasks(&self) -> &'static [Task] {
        let tasks = self.this.try_get().and_then(|this| this.tasks.get(..self.slots_used.get()));
        tasks.unwrap_or_default()
    }

    /// The task in a slot. If the slot has never had one, only its state may be read.
    #[inline(always)]
    pub fn task_at(&self, slot: usize) -> TaskRef {
        &self.this.get().tasks[slot.min(TASKS - 1)]
    }

    /// The living task that a handle names.
    #[inline(always)]
    pub fn find_task(&'static self, id: Handle) -> Result<TaskRef> {
        // A slot that has never been used has the id 0.
        let task = self.tasks.get(slot_of(id)).filter(|task| task.id() == id && id != 0);
        task.ok_or(Error::StaleHandle)
    }

    /// The same, for a call that will change the task.
    #[inline(always)]
    pub fn task(&'static self, id: Handle) -> Result<TaskRef> {
        self.refuse_policy().and_then(|()| self.find_task(id))
    }

    pub fn is_alive(&self, id: Handle) -> bool {
        self.this.try_get().is_some_and(|this| this.find_task(id).is_ok())
    }

    /// The calling task's id, or 0 if the caller is no task.
    #[inline]
    pub fn own_id(&self) -> Handle {
        self.current_task().map_or(0, Task::id)
    }

    /// Whether a job has been released, or is overdue for that, and has not ended.
    pub fn has_unfinished_job(&self, task: TaskRef) -> bool {
        task.is_alive() && (task.state() != State::AwaitingRelease || self.is_overdue(task))
    }

    pub fn task_count(&self) -> usize {
        self.task_count.get()
    }

    /// The most urgent ready task, if any is ready.
    pub fn first_ready(&self) -> Option<TaskRef> {
        Some(self.ready.first()).filter(|task| !ptr::eq(*task, &self.root))
    }

    /// Whether a task has ever ended or changed its period.
    pub fn load_has_changed(&self) -> bool {
        self.load_has_changed.get()
    }

    #[inline]
    pub fn job_info(&self) -> Result<JobInfo> {
        let _masked = Masked::<P>::new();
        let task = self.current_task()?;
        Ok(JobInfo {
            number: task.job_number(),
            release: task.release(),
            deadline: task.deadline(),
        })
    }

    pub fn statistics(&'static self, id: Handle) -> Result<TaskStatistics> {
        // The scan is long, and so comes before the mask. The id is checked again after it.
        let (stack_used, stack_bytes) = P::Cpu::stack_use(self.find_task(id)?.slot());
        Ok(TaskStatistics { stack_used, stack_bytes, ..self.statistics_but_stack(id)? })
    }

    pub fn statistics_but_stack(&'static self, id: Handle) -> Result<TaskStatistics> {
        let _masked = Masked::<P>::new();
        self.find_task(id).map(|task| self.statistics_of(task))
    }

    /// The caller is masked. The figures of the stack are left out.
    pub fn statistics_of(&self, task: TaskRef) -> TaskStatistics {
        let is_being_charged = ptr::eq(self.current.get(), task) && task.has(ACCOUNTED);
        let uncharged =
            if is_being_charged { self.clock().saturating_sub(self.instant()) } else { 0 };
        let totals = &task.totals;
        TaskStatistics {
            completed: totals.completed.get(),
            misses: totals.misses.get(),
            overruns: totals.overruns.get(),
            worst_response: totals.worst_response.get(),
            processor_time: totals.used_by_earlier_jobs.get() + task.used() + uncharged,
            stack_used: 0,
            stack_bytes: 0,
            priority: task.number.get().into(),
            state: match task.state() {
                _ if self.is_overdue(task) && task.is_suspended() => TaskState::Suspended,
                _ if self.is_overdue(task) => TaskState::Ready,
                State::Sleeping | State::Waiting | State::WaitingWithTimeout => TaskState::Waiting,
                State::AwaitingRelease => TaskState::AwaitingRelease,
                State::Suspended => TaskState::Suspended,
                _ => TaskState::Ready,
            },
            boosted: task.is_boosted(),
        }
    }
}
