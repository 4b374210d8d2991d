//! The kernel's state, and its life from start to stop.

use core::cell::{Cell, RefCell};
use core::marker::PhantomData;

use rtos_abi::{Error, Handle, NEVER, PolicyTable};

use crate::config::*;
use crate::context::Birthright;
use crate::events::{ByDeadline, ByWake};
use crate::handle::{Generations, NO_HANDLE, slot_of};
use crate::log::LogQueue;
use crate::memory::Arena;
use crate::object::{Chores, Table};
use crate::port::{Masked, SavedContext};
use crate::queue::tournament::{Tournament, nodes};
use crate::queue::{ranking::Ranking, ready::ReadyQueue};
use crate::service::{alarm, condvar, flags, interrupt, latest, mutex, pool, ring, semaphore};
use crate::task::{Task, TaskRef};
use crate::trace::{Kind, Record, Trace};
use crate::urgency::{FIRST_PRIORITY_LEVEL, Urgency};
use crate::{Port, Result};

/// What an image is started with.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Launch {
    /// When to stop every task, or `u64::MAX`. The kernel also stops when nothing is left to run.
    pub until: u64,
    /// Data for the apps.
    pub input: &'static [u8],
    /// Room for the trace. With none, nothing is traced.
    pub trace: &'static [Cell<Record>],
    /// The time of day at the kernel's start.
    pub time_of_day: u64,
    /// The last [generation](Kernel::generation) of an earlier kernel whose handles the apps'
    /// statics may still hold.
    pub generation: u32,
}

impl Launch {
    /// A first kernel, on a machine that does not know the time of day.
    pub const fn new(until: u64, input: &'static [u8], trace: &'static [Cell<Record>]) -> Self {
        Self { until, input, trace, time_of_day: 0, generation: 0 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Apps are making their first tasks. Time stands at zero, and no task runs.
    Starting,
    Running,
    Stopped,
}

/// The real-time kernel. The fields that every call touches come first, within reach of one load.
#[repr(C)]
pub struct Kernel<P> {
    /// Whose stack the processor is on. `None` is the root stage.
    pub(crate) running: Cell<Option<TaskRef>>,
    pub(crate) root_context: SavedContext,
    pub(crate) phase: Cell<Phase>,
    /// No task may be switched to, though interrupts are let in.
    pub(crate) settling: Cell<bool>,
    /// The next switch, or the next interrupt's exit, must go through `settle`.
    pub(crate) unsettled: Cell<bool>,
    pub(crate) in_handler: Cell<bool>,
    pub(crate) for_review: Cell<Option<TaskRef>>,
    pub(crate) chores: Chores,
    /// Orders births, and arrivals in wait queues.
    numbers: Cell<u64>,

    /// The task that time is being charged to, and since when.
    pub(crate) charged: Cell<Option<TaskRef>>,
    pub(crate) charged_since: Cell<u64>,
    /// The next event's instant, and the one that the timer aims for, which may be sooner.
    pub(crate) next_due: Cell<u64>,
    pub(crate) timer_aim: Cell<u64>,
    pub(crate) until: Cell<u64>,
    pub(crate) quantum: Cell<u64>,
    pub(crate) trace: Trace,
    pub(crate) tasks_in_use: Cell<usize>,

    pub(crate) ready: ReadyQueue,
    pub(crate) lines: interrupt::Lines,
    pub(crate) wakes: Tournament<ByWake, { nodes(TASKS) }>,
    pub(crate) deadlines: Tournament<ByDeadline, { nodes(TASKS) }>,
    pub(crate) set_alarms: Tournament<alarm::ByDue, { nodes(ALARMS) }>,

    pub(crate) semaphores: Table<semaphore::Semaphore, SEMAPHORES>,
    pub(crate) mutexes: Table<mutex::Mutex, MUTEXES>,
    pub(crate) condvars: Table<condvar::Condvar, CONDVARS>,
    pub(crate) flags: Table<flags::Flags, FLAGS>,
    pub(crate) mailboxes: Table<ring::Ring, MAILBOXES>,
    pub(crate) queues: Table<ring::Ring, QUEUES>,
    pub(crate) pools: Table<pool::Pool, POOLS>,
    pub(crate) latest_cells: Table<latest::Latest, LATEST_CELLS>,
    pub(crate) alarms: Table<alarm::Alarm, ALARMS>,
    pub(crate) generations: Generations,

    pub(crate) policy: Cell<Option<PolicyTable>>,
    pub(crate) priorities: [Urgency; PRIORITIES],
    pub(crate) ranking: Ranking,
    pub(crate) free: Cell<Option<TaskRef>>,
    /// The time of day at which the clock read zero, modulo 2⁶⁴.
    pub(crate) epoch: Cell<u64>,
    input: Cell<Option<&'static [u8]>>,
    pub(crate) tasks: [Task; TASKS],
    pub(crate) birthrights: [Birthright; TASKS],
    pub(crate) log: RefCell<LogQueue>,
    pub(crate) arena: Arena,
    port: PhantomData<P>,
}

impl<P: Port> Default for Kernel<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Port> Kernel<P> {
    /// A kernel with no room for tasks until [`prepare`](Self::prepare) has run.
    pub const fn new() -> Self {
        Self {
            running: Cell::new(None),
            root_context: Cell::new(0),
            phase: Cell::new(Phase::Starting),
            settling: Cell::new(false),
            unsettled: Cell::new(false),
            in_handler: Cell::new(false),
            for_review: Cell::new(None),
            chores: Chores::new(),
            numbers: Cell::new(0),
            charged: Cell::new(None),
            charged_since: Cell::new(0),
            next_due: Cell::new(0),
            timer_aim: Cell::new(0),
            until: Cell::new(0),
            quantum: Cell::new(0),
            trace: Trace::new(),
            tasks_in_use: Cell::new(0),
            ready: ReadyQueue::new(),
            lines: interrupt::Lines::new(),
            wakes: Tournament::new(),
            deadlines: Tournament::new(),
            set_alarms: Tournament::new(),
            semaphores: Table::new(),
            mutexes: Table::new(),
            condvars: Table::new(),
            flags: Table::new(),
            mailboxes: Table::new(),
            queues: Table::new(),
            pools: Table::new(),
            latest_cells: Table::new(),
            alarms: Table::new(),
            generations: Generations(Cell::new(0)),
            policy: Cell::new(None),
            priorities: [const { Urgency::new() }; _],
            ranking: Ranking::new(),
            free: Cell::new(None),
            epoch: Cell::new(0),
            input: Cell::new(None),
            tasks: [const { Task::new() }; _],
            birthrights: [const { Birthright::new() }; _],
            log: RefCell::new(LogQueue::new()),
            arena: Arena::new(),
            port: PhantomData,
        }
    }

    /// Makes the kernel ready for the apps' start functions.
    ///
    /// # Panics
    /// If it is called twice.
    pub fn prepare(&'static self, launch: Launch) {
        assert!(self.input.replace(Some(launch.input)).is_none(), "a kernel starts once");
        self.unsettled.set(true);
        self.until.set(launch.until);
        self.quantum.set(NEVER);
        self.epoch.set(launch.time_of_day);
        self.generations.0.set(launch.generation);
        self.trace.attach(launch.trace);
        self.ranking.prepare();
        for (level, urgency) in (FIRST_PRIORITY_LEVEL..).zip(&self.priorities) {
            urgency.level.set(level);
        }
        for (slot, task) in self.tasks.iter().enumerate().rev() {
            task.slot.set(slot as u16);
            task.id.set(NO_HANDLE);
            task.urgency.set(Some(&task.job_urgency));
            task.own_urgency.set(Some(&task.job_urgency));
            task.clients.owner.set(Some(task));
            task.served.owner.set(Some(task));
            task.next.set(self.free.replace(Some(task)));
        }
        self.semaphores.prepare();
        self.mutexes.prepare();
        self.condvars.prepare();
        self.flags.prepare();
        self.mailboxes.prepare();
        self.queues.prepare();
        self.pools.prepare();
        self.latest_cells.prepare();
        self.alarms.prepare();
    }

    /// Lets tasks run, and returns when none is ready. The root stage calls this, once the port's
    /// clock has been set to zero.
    pub fn start(&self) {
        let _masked = Masked::<P>::new();
        self.phase.set(Phase::Running);
        self.start_lines();
        self.settle(0);
    }

    /// Stops every task for good. The root stage calls this.
    pub fn stop(&self) {
        let _masked = Masked::<P>::new();
        self.stop_at(self.clock());
    }

    /// Whether no task will run again.
    pub fn is_stopped(&self) -> bool {
        let _masked = Masked::<P>::new();
        self.phase.get() == Phase::Stopped
    }

    /// The generation of the last handle given out.
    pub fn generation(&self) -> u32 {
        self.generations.0.get()
    }

    /// Serves `zinux_input`.
    pub fn input(&self) -> &'static [u8] {
        self.input.get().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn clock(&self) -> u64 {
        if self.phase.get() == Phase::Starting { 0 } else { P::now() }
    }

    #[inline(always)]
    pub(crate) fn next_number(&self) -> u64 {
        self.numbers.replace(self.numbers.get() + 1)
    }

    pub(crate) fn stop_at(&self, instant: u64) {
        if self.phase.replace(Phase::Stopped) != Phase::Stopped {
            self.unsettled.set(true);
            self.until.set(instant);
            self.stop_lines();
            self.record(Kind::Stopped, None, 0);
            P::notify_root();
        }
    }

    /// The calling task, if the caller is one.
    #[inline(always)]
    pub(crate) fn current_task(&self) -> Option<TaskRef> {
        self.running.get().filter(|_| !self.in_handler.get())
    }

    /// The calling task, if it is one and may give up the processor.
    #[inline(always)]
    pub(crate) fn caller(&self, masked: &Masked<P>) -> Result<TaskRef> {
        masked.refuse_nested()?;
        self.running.get().ok_or(Error::WrongContext)
    }

    /// The living task that a handle names.
    #[inline(always)]
    pub(crate) fn task(&'static self, id: Handle) -> Result<TaskRef> {
        self.tasks.get(slot_of(id)).filter(|task| task.id.get() == id).ok_or(Error::StaleHandle)
    }
}
