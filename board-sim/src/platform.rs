//! The simulated machine of this thread.

use std::cell::{Cell, RefCell};

use hal_pipeline::{AfterHandler, Irq, RootFlags};
use rtos_core::log::LogRecord;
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

/// The kernel's tasks point into the machine for good, so it is never freed.
pub fn new_machine() -> &'static Machine {
    let in_use = MACHINE.get().is_some_and(|old| old.processor.is_in_task());
    assert!(!in_use, "a task cannot start a simulation");
    MACHINE.set(Some(Box::leak(Box::default())));
    machine()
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

    fn handle_root(_notification: Irq) -> AfterHandler {
        machine().collect_log();
        AfterHandler::Unmask
    }
}

rtos_core::export_calls!(&machine().system.kernel);
