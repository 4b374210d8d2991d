//! The scheduler's state, and the hooks by which the layers above it hear from it.

use core::cell::Cell;
use core::marker::PhantomData;

use rtos_abi::{Error, Handle, Policy, Timing};

use super::ranks::Ranks;
use super::ready::ReadyQueue;
use super::sleep_queue::SleepQueue;
use super::task::{Lock, ObjectRef, PriorityRef, Task, TaskRef, Timer};
use super::timer::{EVENTS, Event, TimerQueue};
use crate::base::Result;
use crate::base::app::{APPS, App, AppId};
use crate::base::config::TASKS;
use crate::base::handle::{Generations, StaticHandles};
use crate::base::late::Late;
use crate::base::news::RootEvents;
use crate::base::port::SavedContext;
use crate::base::time::Moment;
use crate::base::trace::TraceBuffer;

/// What a switch has to do, beyond switching. While no bit is set, that is nothing.
///
/// No bit is also a task's [flag](super::task::flag), so that one word can hold both. Bits that are
/// tested together share a byte, which is what one ARM instruction can test.
pub(super) mod pending {
    /// Events are traced, or narrated in the log.
    pub const TRACING: u32 = 1 << 7;
    /// The list of busy objects is not empty.
    pub const BUSY_OBJECTS: u32 = 1 << 15;
    /// A handler has changed the ready queue.
    pub const NEED_RESCHED: u32 = 1 << 16;
    /// A timer has been started that the board's timer is not set for.
    pub const NEW_TIMER: u32 = 1 << 17;
    /// The board's timer is not set for `next_due`.
    pub const DISARMED: u32 = 1 << 18;
    /// Timers of `postponed_level` or below may be overdue.
    pub const POSTPONED: u32 = 1 << 19;
    /// The board's timer has fired since the clock was last read.
    pub const FIRED: u32 = 1 << 20;
    /// The scheduler is locked: interrupts are let in, but no task is switched to.
    pub const LOCKED: u32 = 1 << 21;
    /// The kernel has not started, or has stopped.
    pub const HALTED: u32 = 1 << 22;
    /// A policy's code is running, in the middle of the scheduler's work.
    pub const IN_POLICY: u32 = 1 << 23;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Apps are making their first tasks. Time stands at zero, and no task runs.
    Starting,
    Running,
    Stopped,
}

/// It is all zeros until `prepare` has run. What every call touches comes first, and the tables
/// last, since ARM reaches only the first 4 KiB in one instruction.
#[repr(C)]
pub struct Scheduler<P: 'static> {
    /// Whose stack the processor is on. Null or `root` is the root stage.
    pub(super) current: Late<Task>,
    pub(super) pending: Cell<u32>,
    /// The scheduler again, from which come the `'static` references that queues hold.
    pub(super) this: Late<Self>,
    pub(super) postponed_level: Cell<usize>,
    pub(super) phase: Cell<Phase>,
    /// A stack has overflowed in the middle of the kernel's work. A trap sets this at any instruction.
    pub(super) has_overflow: Cell<bool>,
    /// The hooks look at every job before it starts.
    pub(super) checks_job_starts: Cell<bool>,
    /// The app whose start function, or other function, the root stage is running.
    pub(super) root_app: Cell<AppId>,
    pub(super) hooks: Cell<Option<&'static dyn Hooks<P>>>,
    /// Whose handler is running, and its way back in case it faults.
    pub(super) handling: Cell<u32>,
    pub(super) handler_guard: SavedContext,
    pub(super) policy_guard: SavedContext,

    /// When the next event is due, which is what the board's timer is set for.
    pub(super) next_due: Cell<u64>,
    /// How far the scheduler has got. Processor time has been charged up to this instant, and its
    /// stage counts while the scheduler is locked.
    pub(super) moment: Cell<Moment>,
    /// The time slice of each task that has one.
    pub(super) slice: Cell<u64>,
    /// Numbers births, arrivals in wait queues, and whatever else needs an order.
    pub(super) sequence: Cell<u64>,
    pub trace: TraceBuffer,
    pub(super) narrator: Cell<Option<&'static dyn Narrator<P>>>,
    pub(super) ready: ReadyQueue,
    pub(super) timers: TimerQueue<Task>,

    /// The root stage, as a task that is always ready. It must come before `tasks`.
    pub(super) root: Task,
    pub(super) callbacks: [Cell<Option<&'static dyn OnEvent<P>>>; EVENTS],
    pub(super) queue_calls: Cell<Option<&'static QueueCalls<P>>>,
    /// Ranks a job as it begins. The policies that need this install it.
    pub(super) job_ranker: Cell<Option<TaskCall<P>>>,
    /// Sends a task behind its equals. The first time slice installs it.
    pub(super) slice_ender: Cell<Option<TaskCall<P>>>,
    pub(super) policy: Cell<Option<&'static dyn Policy>>,
    /// The policy gives every task a time slice.
    pub(super) slices_all: Cell<bool>,
    /// How many tasks have been made under the policy.
    pub(super) policy_births: Cell<u32>,

    /// The first busy object that tasks wait for, and the priority of the most urgent of them.
    pub(super) busy_objects: Cell<Option<ObjectRef>>,
    pub(super) busy_priority: Cell<Option<PriorityRef>>,

    /// How many tasks, alarms and handlers could still have code run. At none, the kernel stops.
    pub(super) users: Cell<usize>,
    pub(super) until: Cell<u64>,
    pub(super) stop_timer: Timer,

    /// How many slots have ever been used, how many are in use, and the last to be freed.
    pub(super) slots_used: Cell<usize>,
    pub(super) task_count: Cell<usize>,
    pub(super) last_freed: Cell<Option<TaskRef>>,
    /// A task has ended or changed its period, so declared timings may not explain the work in hand.
    pub(super) load_has_changed: Cell<bool>,
    pub handles: Generations,
    pub static_handles: StaticHandles,
    pub root_events: RootEvents,
    pub(super) sleepers: SleepQueue,
    pub(super) apps: [App; APPS],
    pub(super) ranks: Ranks,
    pub(super) tasks: [Task; TASKS],
    port: PhantomData<P>,
}

impl<P> Scheduler<P> {
    #[allow(unsafe_code)]
    pub const fn new() -> Self {
        // SAFETY: the compiler checks that zeros are a value of every field. Of the late references:
        // - `prepare` sets the scheduler's, and queues the root stage. Until then nothing can be
        //   made, the caller is no task, and so `schedule` is not reached.
        // - `take_slot` sets a task's priorities.
        // - A task's queue and neighbours are read only while its state says that it is queued.
        const { unsafe { core::mem::zeroed() } }
    }

    #[inline(always)]
    pub(super) fn is_pending(&self, bits: u32) -> bool {
        self.pending.get() & bits != 0
    }

    #[inline(always)]
    pub(super) fn set_pending(&self, bits: u32) {
        self.pending.update(|old| old | bits);
    }

    #[inline(always)]
    pub(super) fn clear_pending(&self, bits: u32) {
        self.pending.update(|old| old & !bits);
    }

    #[inline(always)]
    pub fn next_in_sequence(&self) -> u64 {
        self.sequence.update(|number| number + 1);
        self.sequence.get()
    }
}

type TaskCall<P> = fn(&Scheduler<P>, TaskRef);

/// The scheduler's own ways into the code for wait queues, inheritance and deferred work. Each is the
/// method of its name. An image links none of that unless it [installs](Scheduler::use_queues) them.
pub(super) struct QueueCalls<P: 'static> {
    pub on_timeout: TaskCall<P>,
    pub leave_queue: fn(&Scheduler<P>, TaskRef, Error),
    pub update: TaskCall<P>,
    pub reap: TaskCall<P>,
    pub step_for: fn(&Scheduler<P>, TaskRef) -> bool,
    pub step_deferred_work: fn(&Scheduler<P>) -> bool,
}

/// Handles one kind of [`Event`], masked. `slot` is that of its task or object.
pub trait OnEvent<P> {
    fn on_event(&'static self, sched: &Scheduler<P>, event: Event, slot: usize);
}

/// Hears of each event that is traced. `kind` is the number of a record's kind.
pub trait Narrator<P> {
    fn narrate(&self, sched: &Scheduler<P>, kind: u16, task: TaskRef, detail: u32);
}

/// What reserves, precedence and dynamic policies add to the scheduler. The calls are made masked,
/// and unless one says otherwise, only about a task that has been [hooked](Scheduler::hook).
pub trait Hooks<P> {
    /// When the hooks next have something to do, if the ready queue stays as it is.
    fn next_due(&'static self, sched: &Scheduler<P>) -> u64;
    /// Does that.
    fn enforce(&'static self, sched: &Scheduler<P>);
    /// The task has run for `time`, up to `instant`.
    fn charge(&'static self, task: TaskRef, time: u64, instant: u64);
    /// The task is about to join the ready queue.
    fn becomes_ready(&'static self, sched: &Scheduler<P>, task: TaskRef);
    /// The task has left the ready queue.
    fn ceases_to_be_ready(&'static self, sched: &Scheduler<P>, task: TaskRef);
    /// The task's job has ended, and the task is in no queue.
    fn job_ended(&'static self, sched: &Scheduler<P>, task: TaskRef);
    /// The task's deferred update has come. True if the hooks need another.
    fn update(&'static self, sched: &Scheduler<P>, task: TaskRef) -> bool;
    /// Any task's slot is about to be freed.
    fn slot_freed(&'static self, task: TaskRef);
    /// A lock with a ceiling has a new owner, of any kind.
    fn locked(&'static self, sched: &Scheduler<P>, lock: &'static Lock);
    /// When a sporadic task's job is due, if it has arrived.
    fn release_of(&'static self, task: TaskRef, job: u64) -> u64;
    /// The timing and the birth by which a task is ranked, if it is on a server.
    fn server_of(&'static self, task: TaskRef) -> Option<(Timing, u64)>;
    /// Fails if any task's new timing would cost a hard task its guarantee. This runs unmasked.
    fn test_timing(
        &'static self,
        sched: &Scheduler<P>,
        task: TaskRef,
        timing: &Timing,
        priority: PriorityRef,
    ) -> Result;
    /// The call that `caller` began with `test_timing` is ending.
    fn timing_tested(&'static self, caller: Handle);
}
