//! The kernel's state, and its life from start to stop.

use core::cell::Cell;

use rtos_abi::trace::Record;
use rtos_abi::{Error, Handle, MAX_PUBLISHED, Trap};

use crate::base::Result;
use crate::base::app::{AppState, Realm};
use crate::base::arena::Arena;
use crate::base::name::Name;
use crate::base::port::{Masked, Port};
use crate::diag::fault::Faults;
use crate::diag::watchdog::Watchdog;
use crate::ipc::latest::LatestCells;
use crate::ipc::mailbox::Mailboxes;
use crate::ipc::message::Messages;
use crate::ipc::pool::Pools;
use crate::ipc::queue::Queues;
use crate::irq::alarm::Alarms;
use crate::irq::line::Lines;
use crate::irq::pin::Pins;
use crate::object::Table;
use crate::policy::{self, Policies};
use crate::reserve::Reserves;
use crate::root::fifo::Fifos;
use crate::root::requests::Requests;
use crate::sched::Scheduler;
use crate::sync::condvar::Condvars;
use crate::sync::flags::FlagGroups;
use crate::sync::mutex::Mutexes;
use crate::sync::semaphore::Semaphores;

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
    /// That kernel's last [generation for statics](Kernel::static_generation).
    pub static_generation: u32,
}

impl Launch {
    /// A first kernel, on a machine that does not know the time of day.
    pub const fn new(until: u64, input: &'static [u8], trace: &'static [Cell<Record>]) -> Self {
        Self {
            until,
            stays: false,
            input,
            trace,
            time_of_day: 0,
            generation: 0,
            static_generation: 0,
        }
    }
}

/// The root stage's ways into services. Each is set by the call that gives it work, so an image
/// without that call links none of the service.
pub(super) struct Services<P: 'static> {
    pub detach_pins: Cell<Option<KernelCall<P, ()>>>,
    pub run_function: Cell<Option<KernelCall<P, bool>>>,
    pub offer_trap: Cell<Option<TrapOffer<P>>>,
}

type KernelCall<P, R> = fn(&Kernel<P>) -> R;
type TrapOffer<P> = fn(&Kernel<P>, &mut Trap) -> bool;

/// The real-time kernel. It is all zeros until [`prepare`](Self::prepare) has run, so it takes no
/// room in an image.
#[repr(C)]
pub struct Kernel<P: 'static> {
    pub(super) lines: Lines,
    pub(super) sched: Scheduler<P>,
    pub(super) semaphores: Semaphores,
    pub(super) mutexes: Mutexes,
    pub(super) condvars: Condvars,
    pub(super) flags: FlagGroups,
    pub(super) queues: Queues,
    pub(super) mailboxes: Mailboxes,
    pub(super) pools: Pools,
    pub(super) latest_cells: LatestCells,
    pub(super) messages: Messages,
    pub(super) alarms: Alarms,
    pub(super) pins: Pins,
    pub(super) fifos: Fifos,
    pub(super) requests: Requests,
    pub(super) policies: Policies,
    pub(super) reserves: Reserves<P>,
    pub(super) faults: Faults,
    pub(super) watchdog: Watchdog,
    pub(super) services: Services<P>,
    /// The published objects and their names. An entry is free once its object is gone.
    pub(super) directory: [(Cell<Handle>, Cell<Name>); MAX_PUBLISHED],
    /// Counts the directory's changes, so that a search can run unmasked.
    pub(super) directory_edition: Cell<u32>,
    /// The time of day at which the clock read zero, modulo 2⁶⁴.
    pub(super) epoch: Cell<u64>,
    this: Cell<Option<&'static Self>>,
    pub(super) arena: Arena,
}

impl<P: Port> Default for Kernel<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Port> Kernel<P> {
    /// A kernel in which nothing can be made until [`prepare`](Self::prepare) has run.
    pub const fn new() -> Self {
        Self {
            sched: Scheduler::new(),
            lines: Lines::new(),
            semaphores: Table::new(),
            mutexes: Table::new(),
            condvars: Table::new(),
            flags: Table::new(),
            queues: Queues { table: Table::new() },
            mailboxes: Mailboxes { table: Table::new() },
            pools: Table::new(),
            latest_cells: Table::new(),
            messages: Messages::new(),
            alarms: Table::new(),
            pins: Pins::new(),
            fifos: Fifos::new(),
            requests: Requests::new(),
            policies: Policies::new(),
            reserves: Reserves::new(),
            faults: Faults::new(),
            watchdog: Watchdog::new(),
            services: Services {
                detach_pins: Cell::new(None),
                run_function: Cell::new(None),
                offer_trap: Cell::new(None),
            },
            directory: [const { (Cell::new(0), Cell::new(Name::EMPTY)) }; _],
            directory_edition: Cell::new(0),
            epoch: Cell::new(0),
            this: Cell::new(None),
            arena: Arena::new(),
        }
    }

    /// Makes the kernel ready for the apps' start functions.
    ///
    /// # Panics
    /// If it is called twice.
    pub fn prepare(&'static self, launch: Launch) {
        assert!(self.this.replace(Some(self)).is_none(), "a kernel starts once");
        self.semaphores.prepare();
        self.mutexes.prepare();
        self.condvars.prepare();
        self.flags.prepare();
        self.queues.table.prepare();
        self.mailboxes.table.prepare();
        self.pools.prepare();
        self.latest_cells.prepare();
        self.alarms.prepare();
        self.fifos.table.prepare();
        self.reserves.servers.prepare();
        self.epoch.set(launch.time_of_day);
        self.sched.prepare(launch.until, launch.trace);
        self.sched.handles.resume_after(launch.generation);
        self.sched.static_handles.generations.resume_after(launch.static_generation);
        policy::use_default(&self.sched);
        if launch.stays {
            self.sched.add_user();
        }
        self.sched.app(0).begin(Realm::TRUSTED, launch.input);
    }

    /// The kernel as the `'static` reference that its timers and callbacks need.
    #[inline(always)]
    pub(super) fn prepared(&self) -> Result<&'static Self> {
        self.this.get().ok_or(Error::WrongContext)
    }

    /// Lets tasks run, and returns when none is ready. The root stage calls this, once the port's
    /// clock has been set to zero.
    pub fn start(&self) {
        let _masked = Masked::<P>::new();
        if let Ok(kernel) = self.prepared() {
            kernel.sched.app(0).set_state(AppState::Running);
            kernel.sched.start();
        }
    }

    /// Stops every task for good. The root stage calls this.
    pub fn stop(&self) {
        self.services.detach_pins.get().inspect(|detach| detach(self));
        let _masked = Masked::<P>::new();
        self.sched.stop_at(self.sched.clock());
    }

    /// Whether no task will run again.
    pub fn is_stopped(&self) -> bool {
        let _masked = Masked::<P>::new();
        self.sched.is_stopped()
    }

    /// The generation of the last handle given out.
    pub fn generation(&self) -> u32 {
        self.sched.handles.last()
    }

    /// The same for the objects of statics. It must not wrap while statics outlive kernels.
    pub fn static_generation(&self) -> u32 {
        self.sched.static_handles.generations.last()
    }
}
