//! The simulated machine of this thread: the kernel and the pipeline, on the processor and devices.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hal_pipeline::RootFlags;
use rtos_core::log::LogRecord;
use rtos_core::root::{News, TaskRecord};
use rtos_runtime::drivers::{DriverHost, Drivers};
use rtos_runtime::{Platform, System};

use crate::critical;
use crate::devices::{Devices, Surroundings};
use crate::processor::Processor;

#[derive(Default)]
pub struct Machine {
    pub system: System<Self>,
    pub log: RefCell<Vec<LogRecord>>,
    pub ended_tasks: RefCell<Vec<TaskRecord>>,
    root_flags: RootFlags,
    /// Made at the first use, since a machine is never freed.
    drivers: OnceCell<Box<Drivers>>,
}

thread_local!(static MACHINE: Cell<Option<&'static Machine>> = const { Cell::new(None) });

/// The last generations of handles that any machine gave out: the usual ones, and the statics'. The
/// apps' statics belong to one kernel at a time, so a machine holds this lock for as long as it runs.
static GENERATIONS: Mutex<(u32, u32)> = Mutex::new((0, 0));

/// A static keeps its handle from one simulation to the next, so the count of their generations must
/// never wrap. That would be at 4,194,303, and no one kernel has room for the difference.
const MAX_STATICS: u32 = 4_000_000;

/// This thread's right to run a machine. Dropping it lets another thread run one.
pub struct Session {
    pub generations: MutexGuard<'static, (u32, u32)>,
}

impl Session {
    /// Makes a machine. It is never freed, since a pool's blocks can outlive the run.
    pub fn begin(surroundings: Surroundings) -> Self {
        assert!(MACHINE.get().is_none(), "a simulation cannot start another");
        let generations = GENERATIONS.lock().unwrap_or_else(PoisonError::into_inner);
        assert!(
            generations.1 < MAX_STATICS,
            "this process has made {MAX_STATICS} objects for statics"
        );
        MACHINE.set(Some(Box::leak(Box::default())));
        Devices::reset(surroundings);
        Processor::power_on(take_interrupt);
        Self { generations }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let kernel = &machine().system.kernel;
        *self.generations = (kernel.generation(), kernel.static_generation());
        Processor::power_off();
        MACHINE.set(None);
    }
}

pub fn machine() -> &'static Machine {
    MACHINE.get().expect("kernel calls work only inside a simulation, on its own thread")
}

fn take_interrupt() {
    let pipeline = &machine().system.pipeline;
    if pipeline.dispatch() {
        Processor::clear_mask();
        pipeline.unstall();
    }
}

impl Machine {
    pub fn collect_log(&self) {
        let records = std::iter::from_fn(|| self.system.kernel.take_log_record());
        self.log.borrow_mut().extend(records);
    }

    /// Makes a machine that hung fit to be looked at: nothing on it runs again.
    pub fn freeze(&self) {
        critical::abandon_section();
        Processor::set_masked(true);
    }
}

impl Platform for Machine {
    type Processor = Processor;
    type Board = Devices;

    fn system() -> &'static System<Self> {
        &machine().system
    }

    fn root_flags() -> &'static RootFlags {
        &machine().root_flags
    }

    fn slot_freed(slot: usize) {
        machine().ended_tasks.borrow_mut().extend(machine().system.kernel.task_record(slot));
    }

    fn handle_news(_news: News) {
        while machine().system.kernel.run_function() {}
        machine().collect_log();
    }
}

impl DriverHost for Machine {
    fn drivers() -> &'static Drivers {
        machine().drivers.get_or_init(Box::default)
    }
}

rtos_core::export_calls!(&machine().system.kernel);
rtos_runtime::export_driver_calls!(Machine);
