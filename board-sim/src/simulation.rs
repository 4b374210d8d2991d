//! One run of some apps, from their start to the kernel's stop.

use std::cell::{Cell, RefCell};
use std::io::Write;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex};

use hal_pipeline::Line;
use rtos_api::time::Duration;
use rtos_core::Launch;
use rtos_core::abi::{App, Error, SERIAL_FRAMING_ERROR};
use rtos_core::trace::Record;
use rtos_runtime::{StartError, Timer};

use crate::devices::{Devices, Surroundings};
use crate::hang::{self, Hang, Limit};
use crate::platform::{Session, machine};
use crate::processor::Processor;
use crate::serial::Incoming;
use crate::{I2cDevice, Run};

const DEFAULT_HOST_LIMIT: std::time::Duration = std::time::Duration::from_secs(20);

/// The wrapper lets a `Simulation` be passed to `catch_unwind`.
type Start = Arc<AssertUnwindSafe<Box<dyn Fn() -> Result<(), Error> + Send + Sync>>>;

// An app's start function is a plain `fn`, so a closure reaches it through this.
thread_local!(static START: RefCell<Option<Start>> = const { RefCell::new(None) });

/// Describes a run. A panic in a task comes out of [`run`](Self::run), so tasks may assert.
#[derive(Clone)]
#[must_use]
pub struct Simulation {
    apps: Vec<App>,
    /// The first app's start function, if that is a closure.
    start: Option<Start>,
    until: u64,
    input: Vec<u8>,
    trace_records: usize,
    surroundings: Surroundings,
    host_limit: std::time::Duration,
}

impl Simulation {
    /// A run of `app` with no input and no trace, until no task can run again.
    pub fn new(app: App) -> Self {
        Self {
            apps: vec![app],
            start: None,
            until: u64::MAX,
            input: Vec::new(),
            trace_records: 0,
            surroundings: Surroundings::default(),
            host_limit: DEFAULT_HOST_LIMIT,
        }
    }

    /// As [`new`](Self::new), for an app whose start function is a closure, which may capture.
    pub fn of(start: impl Fn() -> Result<(), Error> + Send + Sync + 'static) -> Self {
        let call_closure =
            || rtos_api::start_app(|| START.take().map_or(Ok(()), |start| (start.0)()));
        let simulation = Self::new(App { name: "simulation", start: call_closure });
        Self { start: Some(Arc::new(AssertUnwindSafe(Box::new(start)))), ..simulation }
    }

    /// Adds another app.
    pub fn and(mut self, app: App) -> Self {
        self.apps.push(app);
        self
    }

    /// Stops every task after this much virtual time, such as `25.millis()`.
    pub fn lasting(self, time: Duration) -> Self {
        self.until(time.as_ticks())
    }

    /// As [`lasting`](Self::lasting), in nanoseconds.
    pub fn until(self, until: u64) -> Self {
        Self { until, ..self }
    }

    /// Gives the apps data, such as the parameters `b"period_us=500"`.
    pub fn input(self, input: &[u8]) -> Self {
        Self { input: input.to_vec(), ..self }
    }

    /// Keeps a trace of at most this many records.
    pub fn trace(self, trace_records: usize) -> Self {
        Self { trace_records, ..self }
    }

    /// Has a device pulse an interrupt line, this long after the start.
    ///
    /// # Panics
    /// Unless the line is from 1 to 31. Line 0 is the kernel's timer.
    pub fn interrupt_after(self, line: u8, time: Duration) -> Self {
        self.interrupt(line, time.as_ticks())
    }

    /// As [`interrupt_after`](Self::interrupt_after), in nanoseconds.
    pub fn interrupt(mut self, line: u8, at: u64) -> Self {
        assert!(line != 0, "line 0 is the kernel's timer");
        assert!(usize::from(line) < hal_pipeline::LINES, "no such line");
        self.surroundings.pulses.push((at, Line::new(line)));
        self
    }

    /// Has the far end of serial port 0 send `bytes`, back to back at the port's own rate. It begins
    /// this long after the start, or once earlier bytes have ended.
    pub fn serial_input(mut self, time: Duration, bytes: &[u8]) -> Self {
        let incoming = |&value| Incoming { start: time.as_ticks(), value, faults: 0 };
        self.surroundings.serial_input.extend(bytes.iter().map(incoming));
        self
    }

    /// As [`serial_input`](Self::serial_input), for one byte that has no stop bit.
    pub fn damaged_serial_input(mut self, time: Duration, value: u8) -> Self {
        let byte = Incoming { start: time.as_ticks(), value, faults: SERIAL_FRAMING_ERROR };
        self.surroundings.serial_input.push(byte);
        self
    }

    /// Puts a device on I2C bus 0. Clones of this simulation share it.
    ///
    /// # Panics
    /// If the address has more than seven bits.
    pub fn i2c_device(mut self, address: u8, device: impl I2cDevice + 'static) -> Self {
        assert!(address < 0x80, "an I2C address has seven bits");
        self.surroundings.i2c_targets.insert(address, Arc::new(Mutex::new(device)));
        self
    }

    /// Sets how much of the host's processor time the run may use while its virtual clock stands
    /// still, or in all if it has no [end](Self::lasting). The default is 20 s.
    pub fn host_limit(self, host_limit: std::time::Duration) -> Self {
        Self { host_limit, ..self }
    }

    /// Runs it. If log records were lost, it says so on standard error.
    ///
    /// # Panics
    /// If a task or a handler does, or at the [host limit](Self::host_limit).
    #[track_caller]
    pub fn run(self) -> Result<Run, StartError> {
        let run = self.run_quietly()?;
        if run.lost_log_records > 0 {
            // `eprintln!` would be hidden by a test that passes.
            let _may_be_closed = writeln!(
                std::io::stderr(),
                "warning: the simulation lost {} log records: raise ZINUX_LOG_RECORDS",
                run.lost_log_records
            );
        }
        Ok(run)
    }

    #[track_caller]
    pub(crate) fn run_quietly(self) -> Result<Run, StartError> {
        let session = Session::begin(self.surroundings);
        // SAFETY: zeros are a valid record. The host backs zeroed pages only as they are touched.
        let room =
            unsafe { Box::<[Cell<Record>]>::new_zeroed_slice(self.trace_records).assume_init() };
        let mut launch = Launch::new(self.until, self.input.leak(), Box::leak(room));
        (launch.generation, launch.static_generation) = *session.generations;
        START.set(self.start);

        let limit = Limit { time: self.host_limit, is_per_instant: self.until != u64::MAX };
        match hang::run_within(limit, move || run_root_stage(launch, &self.apps)) {
            Ok(started) => started.map(|()| Run::of(machine())),
            Err(hang) => panic!("{}", describe(hang, limit.time)),
        }
    }
}

fn run_root_stage(launch: Launch, apps: &[App]) -> Result<(), StartError> {
    let system = &machine().system;
    system.pipeline.stall();
    system.mount().expect("the machine is new");
    let loaded = system.load(launch, apps);
    if loaded.is_ok() {
        system.start();
        system.pipeline.unstall();
        while !system.kernel.is_stopped() && Processor::wait_for_interrupt() {}
    }
    system.stop();
    machine().collect_log();
    Processor::free_stacks();
    loaded
}

fn describe(hang: Hang, time: std::time::Duration) -> String {
    machine().freeze();
    let kernel = &machine().system.kernel;
    let now = std::time::Duration::from_nanos(Devices::now());
    let name = |task: rtos_core::root::TaskView| format!("task {}", task.name);
    if hang == Hang::Endless {
        let tasks: Vec<_> = kernel.task_views().map(name).collect();
        let left = if tasks.is_empty() { "an alarm".into() } else { tasks.join(", ") };
        return format!(
            "the simulation was still going at {now:?}, after {time:?} on the host, with {left}: \
             give it an end with `lasting`"
        );
    }
    let running = kernel.task_views().find(|task| task.id == kernel.own_id()).map(name);
    let culprit = running.unwrap_or("a start function or a handler".into());
    format!(
        "{culprit} spins at {now:?}, and has passed the limit of {time:?} on the host. \
         The virtual clock moves only while a task works or every task waits"
    )
}
