//! The simulated machine of this thread: the kernel and the pipeline, on the processor and devices.

use std::cell::{Cell, RefCell};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hal_pipeline::{Line, RootFlags};
use rtos_core::log::LogRecord;
use rtos_core::root::News;
use rtos_runtime::{Platform, System};

use crate::critical;
use crate::devices::Devices;
use crate::processor::Processor;

#[derive(Default)]
pub struct Machine {
    pub system: System<Self>,
    pub log: RefCell<Vec<LogRecord>>,
    root_flags: RootFlags,
}

thread_local!(static MACHINE: Cell<Option<&'static Machine>> = const { Cell::new(None) });

/// The last generation of handles that any machine gave out. The apps' statics belong to one kernel
/// at a time, so a machine holds this lock for as long as it runs.
static GENERATION: Mutex<u32> = Mutex::new(0);

/// This thread's right to run a machine. Dropping it lets another thread run one.
pub struct Session {
    pub generation: MutexGuard<'static, u32>,
}

impl Session {
    /// Makes a machine. It is never freed, since a pool's blocks can outlive the run.
    pub fn begin(pulses: Vec<(u64, Line)>) -> Self {
        assert!(MACHINE.get().is_none(), "a simulation cannot start another");
        let generation = GENERATION.lock().unwrap_or_else(PoisonError::into_inner);
        MACHINE.set(Some(Box::leak(Box::default())));
        Devices::reset(pulses);
        Processor::power_on(take_interrupt);
        Self { generation }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        *self.generation = machine().system.kernel.generation();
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

    fn handle_news(_news: News) {
        while machine().system.kernel.run_function() {}
        machine().collect_log();
    }
}

rtos_core::export_calls!(&machine().system.kernel);
