//! The kernel's state, and its life from start to stop.

use core::cell::{Cell, RefCell};
use core::marker::PhantomData;

use rtos_abi::{Error, FIFOS, Handle, NEVER};

use crate::app::{APPS, App, AppId, Stage};
use crate::config::*;
use crate::context::{Birthright, Handling};
use crate::dispatch::Course;
use crate::events::ByDeadline;
use crate::fault::Fault;
use crate::handle::{Generations, NO_HANDLE};
use crate::log::LogQueue;
use crate::memory::Arena;
use crate::object::{Chores, Table, slots};
use crate::policy::Policies;
use crate::port::{Masked, SavedContext};
use crate::queue::tournament::{Tournament, nodes};
use crate::queue::{ranking::Ranking, ready::ReadyQueue, sleepers::Sleepers};
use crate::root::{FifoEnds, News, Requests};
use crate::service::directory::Directory;
use crate::service::{alarm, condvar, flags, interrupt, latest, mutex, pin, pool, ring, semaphore};
use crate::task::{Task, TaskRef};
use crate::terms::{Regulation, Regulator, server};
use crate::timers::{ByMoment, Moment};
use crate::trace::{Kind, Record, Trace};
use crate::urgency::{FIRST_PRIORITY_LEVEL, HELD_LEVEL, Urgency};
use crate::watchdog::Watchdog;
use crate::{Port, Result};

/// What an image is started with.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Launch {
    /// When to stop every task, or `u64::MAX`.
    pub until: u64,
    /// The kernel does not stop when nothing is left to run, since apps may yet be loaded.
    pub stays: bool,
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
        Self { until, stays: false, input, trace, time_of_day: 0, generation: 0 }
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
    pub(crate) course: Cell<Course>,
    /// A lazy timer may be due, with the board's timer not set for it.
    pub(crate) hides_sleepers: Cell<bool>,
    pub(crate) handling: Cell<Handling>,
    pub(crate) successor: Cell<Option<TaskRef>>,
    pub(crate) handler_guard: SavedContext,
    /// A task that has reached the reserve below its stack, its id then, and the instruction.
    pub(crate) overflowed: Cell<Option<(TaskRef, Handle, usize)>>,
    pub(crate) for_review: Cell<Option<TaskRef>>,
    pub(crate) chores: Chores,
    pub(crate) regulator: Cell<Option<&'static dyn Regulator>>,
    /// Orders births, and arrivals in wait queues.
    numbers: Cell<u64>,

    /// The task that time is being charged to, and since when.
    pub(crate) charged: Cell<Option<TaskRef>>,
    pub(crate) charged_since: Cell<u64>,
    /// The next event's instant, and the one that the timer aims for, which may be sooner.
    pub(crate) next_due: Cell<u64>,
    pub(crate) timer_aim: Cell<u64>,
    /// No later than the next event that is not a lazy timer's.
    pub(crate) prompt_due: Cell<u64>,
    /// That of the timed event that is being handled.
    pub(crate) moment: Cell<Option<Moment>>,
    /// When a timer was last set for an instant that had come. Its task wakes then, and not before.
    pub(crate) set_late_at: Cell<Moment>,
    pub(crate) until: Cell<u64>,
    pub(crate) quantum: Cell<u64>,
    pub(crate) trace: Trace,
    pub(crate) tasks_in_use: Cell<usize>,
    pub(crate) stays: Cell<bool>,
    pub(crate) watchdog: Watchdog,
    pub(crate) news: Cell<u32>,

    pub(crate) ready: ReadyQueue,
    pub(crate) lines: interrupt::Lines,
    pub(crate) wakes: Tournament<ByMoment, { nodes(TASKS) }>,
    pub(crate) deadlines: Tournament<ByDeadline, { nodes(TASKS) }>,
    pub(crate) set_alarms: Tournament<alarm::ByDue, { nodes(ALARMS) }>,

    pub(crate) semaphores: Table<semaphore::Semaphore, { slots(SEMAPHORES) }>,
    pub(crate) sleepers: Sleepers,
    pub(crate) mutexes: Table<mutex::Mutex, { slots(MUTEXES) }>,
    pub(crate) queues: Table<ring::Ring, { slots(QUEUES) }>,
    pub(crate) pools: Table<pool::Pool, { slots(POOLS) }>,
    pub(crate) tasks: [Task; TASKS],
    pub(crate) condvars: Table<condvar::Condvar, { slots(CONDVARS) }>,
    pub(crate) flags: Table<flags::Flags, { slots(FLAGS) }>,
    pub(crate) mailboxes: Table<ring::Ring, { slots(MAILBOXES) }>,
    pub(crate) latest_cells: Table<latest::Latest, { slots(LATEST_CELLS) }>,
    pub(crate) alarms: Table<alarm::Alarm, { slots(ALARMS) }>,
    pub(crate) fifos: Table<ring::Ring, { slots(FIFOS) }>,
    pub(crate) servers: Table<server::Server, { slots(SERVERS) }>,
    pub(crate) generations: Generations,

    /// Each FIFO's ends by its slot, and its handle by its number.
    pub(crate) fifo_ends: [FifoEnds; FIFOS],
    pub(crate) fifo_numbers: [Cell<Handle>; FIFOS],
    pub(crate) requests: Requests,
    pub(crate) pins: [Cell<Option<pin::PinHandler>>; pin::PIN_HANDLERS],
    pub(crate) apps: [App; APPS],
    pub(crate) directory: Directory,
    /// Whose start function, or other function, the root stage is running.
    pub(crate) root_app: Cell<AppId>,
    pub(crate) start_guard: SavedContext,
    pub(crate) function_guard: SavedContext,
    /// The fault that is being contained.
    pub(crate) fault: Cell<Option<Fault>>,

    pub(crate) policies: Policies,
    pub(crate) regulation: Regulation,
    /// That of a task that is held off the processor.
    pub(crate) held: Urgency,
    pub(crate) priorities: [Urgency; PRIORITIES],
    pub(crate) ranking: Ranking,
    pub(crate) free: Cell<Option<TaskRef>>,
    /// The time of day at which the clock read zero, modulo 2⁶⁴.
    pub(crate) epoch: Cell<u64>,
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
            course: Cell::new(Course::Plain),
            hides_sleepers: Cell::new(false),
            handling: Cell::new(Handling::NONE),
            successor: Cell::new(None),
            handler_guard: Cell::new(0),
            overflowed: Cell::new(None),
            for_review: Cell::new(None),
            chores: Chores::new(),
            regulator: Cell::new(None),
            numbers: Cell::new(0),
            charged: Cell::new(None),
            charged_since: Cell::new(0),
            next_due: Cell::new(0),
            timer_aim: Cell::new(0),
            prompt_due: Cell::new(0),
            moment: Cell::new(None),
            set_late_at: Cell::new(Moment::ZERO),
            until: Cell::new(0),
            quantum: Cell::new(0),
            trace: Trace::new(),
            tasks_in_use: Cell::new(0),
            stays: Cell::new(false),
            watchdog: Watchdog::new(),
            news: Cell::new(0),
            ready: ReadyQueue::new(),
            lines: interrupt::Lines::new(),
            sleepers: Sleepers::new(),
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
            fifos: Table::new(),
            servers: Table::new(),
            generations: Generations(Cell::new(0)),
            fifo_ends: [const { FifoEnds::new() }; _],
            fifo_numbers: [const { Cell::new(0) }; _],
            requests: Requests::new(),
            pins: [const { Cell::new(None) }; _],
            apps: [const { App::new() }; _],
            directory: Directory::new(),
            root_app: Cell::new(0),
            start_guard: Cell::new(0),
            function_guard: Cell::new(0),
            fault: Cell::new(None),
            policies: Policies::new(),
            regulation: Regulation::new(),
            held: Urgency::new(),
            priorities: [const { Urgency::new() }; _],
            ranking: Ranking::new(),
            free: Cell::new(None),
            epoch: Cell::new(0),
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
        assert!(self.apps[0].stage.replace(Stage::Starting) == Stage::Free, "a kernel starts once");
        self.apps[0].input.set(Some(launch.input));
        self.stays.set(launch.stays);
        self.watchdog.next_look.set(NEVER);
        self.unsettle();
        self.until.set(launch.until);
        self.quantum.set(NEVER);
        self.epoch.set(launch.time_of_day);
        self.generations.0.set(launch.generation);
        self.trace.attach(launch.trace);
        self.ranking.prepare();
        self.held.level.set(HELD_LEVEL);
        for (level, urgency) in (FIRST_PRIORITY_LEVEL..).zip(&self.priorities) {
            urgency.level.set(level);
        }
        for (slot, task) in self.tasks.iter().enumerate().rev() {
            task.slot.set(slot as u16);
            task.id.set(NO_HANDLE);
            task.set_urgency(&task.job_urgency);
            task.own_urgency.set(Some(&task.job_urgency));
            task.clients.owner.set(Some(task));
            task.served.owner.set(Some(task));
            task.next.set(self.free.replace(Some(task)));
        }
        self.semaphores.prepare(SEMAPHORES);
        self.mutexes.prepare(MUTEXES);
        self.condvars.prepare(CONDVARS);
        self.flags.prepare(FLAGS);
        self.mailboxes.prepare(MAILBOXES);
        self.queues.prepare(QUEUES);
        self.pools.prepare(POOLS);
        self.latest_cells.prepare(LATEST_CELLS);
        self.alarms.prepare(ALARMS);
        self.fifos.prepare(FIFOS);
        self.servers.prepare(SERVERS);
    }

    /// Lets tasks run, and returns when none is ready. The root stage calls this, once the port's
    /// clock has been set to zero.
    pub fn start(&self) {
        let _masked = Masked::<P>::new();
        self.phase.set(Phase::Running);
        self.apps[0].stage.set(Stage::Running);
        self.start_lines();
        self.settle(0);
    }

    /// Stops every task for good. The root stage calls this.
    pub fn stop(&self) {
        self.detach_pins_of(0);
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

    #[inline(never)]
    pub(crate) fn clock(&self) -> u64 {
        if self.phase.get() == Phase::Starting { 0 } else { P::now() }
    }

    #[inline(always)]
    pub(crate) fn next_number(&self) -> u64 {
        self.numbers.replace(self.numbers.get() + 1)
    }

    pub(crate) fn stop_at(&self, instant: u64) {
        if self.phase.replace(Phase::Stopped) != Phase::Stopped {
            self.unsettle();
            self.until.set(instant);
            self.stop_lines();
            self.record(Kind::Stopped, None, 0);
            self.tell_root(News::TRACE);
        }
    }

    /// The calling task, if the caller is one.
    #[inline(always)]
    pub(crate) fn current_task(&self) -> Option<TaskRef> {
        self.running.get().filter(|_| !self.is_in_handler())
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
        // `NO_HANDLE` comes to the last of these, which is past the table.
        let slot = id as usize % (TASKS + 1).next_power_of_two();
        self.tasks.get(slot).filter(|task| task.id.get() == id).ok_or(Error::StaleHandle)
    }
}
