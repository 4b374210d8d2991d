//! One run of some apps, from their start to the kernel's stop.

use std::cell::Cell;

use hal_pipeline::Line;
use rtos_core::Launch;
use rtos_core::abi::App;
use rtos_core::trace::Record;
use rtos_runtime::{LogLine, StartError};

use crate::platform::{Turn, machine};

/// Describes a run. A panic in a task comes out of [`run`](Self::run), so tasks may assert.
#[derive(Clone)]
#[must_use]
pub struct Simulation {
    apps: Vec<App>,
    until: u64,
    input: Vec<u8>,
    trace_records: usize,
    pulses: Vec<(u64, Line)>,
}

/// What a run left behind.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The text of each log record.
    pub log: Vec<String>,
    /// The same records, as a console shows them.
    pub console: Vec<String>,
    /// How many deadlines were missed.
    pub misses: u64,
    /// The trace, as a board sends it.
    pub trace: Vec<u8>,
}

impl Simulation {
    /// A run of `app` with no input and no trace, until no task can run again.
    pub fn new(app: App) -> Self {
        Self {
            apps: vec![app],
            until: u64::MAX,
            input: Vec::new(),
            trace_records: 0,
            pulses: Vec::new(),
        }
    }

    /// Adds another app.
    pub fn and(mut self, app: App) -> Self {
        self.apps.push(app);
        self
    }

    /// Stops every task at this many nanoseconds.
    pub fn until(self, until: u64) -> Self {
        Self { until, ..self }
    }

    /// Gives the apps data.
    pub fn input(self, input: &[u8]) -> Self {
        Self { input: input.to_vec(), ..self }
    }

    /// Keeps a trace of at most this many records.
    pub fn trace(self, trace_records: usize) -> Self {
        Self { trace_records, ..self }
    }

    /// Has a device pulse an interrupt line at this many nanoseconds.
    ///
    /// # Panics
    /// Unless the line is from 1 to 31. Line 0 is the kernel's timer.
    pub fn interrupt(mut self, line: u8, at: u64) -> Self {
        assert!(line != 0, "line 0 is the kernel's timer");
        self.pulses.push((at, Line::new(line)));
        self
    }

    /// Runs it.
    pub fn run(mut self) -> Result<Run, StartError> {
        let turn = Turn::take();
        let machine = machine();
        self.pulses.sort_by(|a, b| b.cmp(a));
        machine.devices.pulses.replace(self.pulses);
        let system = &machine.system;
        // SAFETY: zeros are a valid record. The system lends zeroed pages only as they are touched.
        let room =
            unsafe { Box::<[Cell<Record>]>::new_zeroed_slice(self.trace_records).assume_init() };
        let mut launch = Launch::new(self.until, self.input.leak(), Box::leak(room));
        launch.generation = *turn.generation;

        system.pipeline.stall();
        system.mount().expect("the machine is new");
        let loaded = system.load(launch, &self.apps);
        if loaded.is_ok() {
            system.start();
            system.pipeline.unstall();
            while !system.kernel.is_stopped() && machine.processor.wait_for_interrupt() {}
        }
        system.stop();
        machine.collect_log();
        machine.processor.free_stacks();
        loaded?;

        let (header, records) = system.kernel.finished_trace();
        let mut trace = header.to_bytes().to_vec();
        records.iter().for_each(|record| trace.extend(record.get().to_bytes()));
        let log = machine.log.take();
        Ok(Run {
            log: log.iter().map(|record| record.text().to_owned()).collect(),
            console: log.iter().map(|record| LogLine(record).to_string()).collect(),
            misses: header.misses,
            trace,
        })
    }
}
