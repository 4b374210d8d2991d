//! The kernel's state, and its life from start to stop.

use core::cell::{Cell, RefCell};
use core::marker::PhantomData;

use rtos_abi::{Error, NEVER, PolicyTable};

use crate::config::TASKS;
use crate::context::Birthright;
use crate::events::{ByDeadline, ByWake};
use crate::log::LogQueue;
use crate::port::{Masked, SavedContext};
use crate::queue::{ranking::Ranking, ready::ReadyQueue, tournament::Tournament};
use crate::task::{Task, TaskRef};
use crate::trace::{Kind, Record, Trace};
use crate::{Port, Result};

/// What an image is started with.
#[derive(Clone, Copy)]
pub struct Launch {
    /// When to stop every task, or `u64::MAX`. The kernel also stops when no task is left.
    pub until: u64,
    /// Data for the apps.
    pub input: &'static [u8],
    /// Room for the trace. With none, nothing is traced.
    pub trace: &'static [Cell<Record>],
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
    /// `settle` is at work, perhaps under an interrupt that it let in.
    pub(crate) settling: Cell<bool>,
    /// The next interrupt exit must settle.
    pub(crate) unsettled: Cell<bool>,

    /// The task that time is being charged to, and since when.
    pub(crate) charged: Cell<Option<TaskRef>>,
    pub(crate) charged_since: Cell<u64>,
    /// The next event's instant, and the one that the timer aims for, which may be sooner.
    pub(crate) next_due: Cell<u64>,
    pub(crate) timer_aim: Cell<u64>,
    pub(crate) until: Cell<u64>,
    pub(crate) quantum: Cell<u64>,
    pub(crate) trace: Trace,

    pub(crate) ready: ReadyQueue,
    pub(crate) wakes: Tournament<ByWake>,
    pub(crate) deadlines: Tournament<ByDeadline>,

    pub(crate) policy: Cell<Option<PolicyTable>>,
    pub(crate) ranking: Ranking,
    pub(crate) free: Cell<Option<TaskRef>>,
    pub(crate) tasks_in_use: Cell<usize>,
    pub(crate) births: Cell<u64>,
    input: Cell<Option<&'static [u8]>>,
    pub(crate) tasks: [Task; TASKS],
    pub(crate) birthrights: [Birthright; TASKS],
    pub(crate) log: RefCell<LogQueue>,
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
            charged: Cell::new(None),
            charged_since: Cell::new(0),
            next_due: Cell::new(0),
            timer_aim: Cell::new(0),
            until: Cell::new(0),
            quantum: Cell::new(0),
            trace: Trace::new(),
            ready: ReadyQueue::new(),
            wakes: Tournament::new(),
            deadlines: Tournament::new(),
            policy: Cell::new(None),
            ranking: Ranking::new(),
            free: Cell::new(None),
            tasks_in_use: Cell::new(0),
            births: Cell::new(0),
            input: Cell::new(None),
            tasks: [const { Task::new() }; _],
            birthrights: [const { Birthright::new() }; _],
            log: RefCell::new(LogQueue::new()),
            port: PhantomData,
        }
    }

    /// Makes the kernel ready for the apps' start functions.
    ///
    /// # Panics
    /// If it is called twice.
    pub fn prepare(&'static self, launch: Launch) {
        assert!(self.input.replace(Some(launch.input)).is_none(), "a kernel starts once");
        self.until.set(launch.until);
        self.quantum.set(NEVER);
        self.trace.attach(launch.trace);
        for (slot, task) in self.tasks.iter().enumerate().rev() {
            task.slot.set(slot as u16);
            task.next.set(self.free.replace(Some(task)));
            self.ranking.put(task, slot as u16);
        }
    }

    /// Lets tasks run, and returns when none is ready. The root stage calls this, once the port's
    /// clock has been set to zero.
    pub fn start(&self) {
        let _masked = Masked::<P>::new();
        self.phase.set(Phase::Running);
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

    /// Serves `zinux_now`.
    #[inline]
    pub fn now(&self) -> u64 {
        let _masked = Masked::<P>::new();
        self.clock()
    }

    /// Serves `zinux_input`.
    pub fn input(&self) -> &'static [u8] {
        self.input.get().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn clock(&self) -> u64 {
        if self.phase.get() == Phase::Starting { 0 } else { P::now() }
    }

    pub(crate) fn stop_at(&self, instant: u64) {
        if self.phase.replace(Phase::Stopped) != Phase::Stopped {
            self.until.set(instant);
            self.record(Kind::Stopped, None, 0);
            P::notify_root();
        }
    }

    /// The calling task, if it is one and may give up the processor.
    #[inline(always)]
    pub(crate) fn caller(&self, masked: &Masked<P>) -> Result<TaskRef> {
        self.running.get().filter(|_| !masked.is_nested()).ok_or(Error::WrongContext)
    }
}
