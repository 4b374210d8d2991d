//! The simulated machine of this thread.

use std::cell::{Cell, RefCell};
use std::sync::{Mutex, MutexGuard, PoisonError};

use hal_pipeline::RootFlags;
use rtos_core::log::LogRecord;
use rtos_core::root::News;
use rtos_runtime::{Platform, System};

use crate::devices::Devices;
use crate::processor::Processor;

#[derive(Default)]
pub struct Machine {
    pub system: System<Self>,
    pub processor: Processor,
    pub devices: Devices,
    pub log: RefCell<Vec<LogRecord>>,
    root_flags: RootFlags,
}

thread_local!(static MACHINE: Cell<Option<&'static Machine>> = const { Cell::new(None) });

/// The last generation of handles that any machine gave out. The apps' statics belong to one kernel
/// at a time, so a machine holds this lock for as long as it runs.
static GENERATION: Mutex<u32> = Mutex::new(0);

/// This thread's turn to run a machine.
pub struct Turn {
    pub generation: MutexGuard<'static, u32>,
}

impl Turn {
    /// The kernel's tasks point into the machine for good, so it is never freed.
    pub fn take() -> Self {
        assert!(try_machine().is_none(), "a simulation cannot start another");
        let generation = GENERATION.lock().unwrap_or_else(PoisonError::into_inner);
        MACHINE.set(Some(Box::leak(Box::default())));
        Self { generation }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if let Some(machine) = MACHINE.take() {
            *self.generation = machine.system.kernel.generation();
        }
    }
}

pub fn try_machine() -> Option<&'static Machine> {
    MACHINE.get()
}

pub fn machine() -> &'static Machine {
    try_machine().expect("kernel calls work only inside a simulation, on its own thread")
}

impl Machine {
    pub fn collect_log(&self) {
        let records = std::iter::from_fn(|| self.system.kernel.take_log_record());
        self.log.borrow_mut().extend(records);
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
