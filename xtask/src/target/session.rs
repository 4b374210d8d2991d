//! One run of the simulator or the emulator: watched, timed, and always ended.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::str::FromStr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use defmt_decoder::Table;
use rtos_abi::trace::Header;
use tempfile::TempDir;

use super::console::Console;
use super::pty::Pty;
use super::qemu::{self, Qemu};
use super::{Options, screen};
use crate::host::output;
use crate::host::process::{Running, Step, command};
use crate::project::Project;

const CONSOLE_FILE: &str = "console.log";
pub const TRACE_FILE: &str = "trace";

/// What a run left behind.
pub struct Transcript {
    /// The apps' log records.
    pub log: Vec<String>,
    /// All that the console showed.
    pub console: Vec<u8>,
    /// What came out of the trace port.
    pub trace: Vec<u8>,
    facts: BTreeMap<String, String>,
}

impl Transcript {
    /// Whether it has a trace that lost no event. One that is only counted costs the kernel less.
    pub(crate) fn has_whole_trace(&self) -> bool {
        let header = self.trace.first_chunk().and_then(Header::from_bytes);
        header.is_some_and(|(_, header)| header.records > 0 && header.lost == 0)
    }

    /// What the guest reported as `zinux: fact KEY=VALUE`.
    pub fn fact<T: FromStr>(&self, key: &str) -> Result<T> {
        let value = self.facts.get(key).and_then(|value| value.parse().ok());
        value.with_context(|| format!("the target did not report its {key}"))
    }

    /// A bit for each of the first 32 parameters that some app has looked up, if the target says.
    pub(crate) fn parameters_used(&self) -> Option<u32> {
        let facts = self.facts.iter().filter(|(key, _)| key.starts_with("parameters_used"));
        facts.filter_map(|(_, bits)| bits.parse().ok()).reduce(|all: u32, bits| all | bits)
    }
}

pub struct Session {
    folder: TempDir,
    step: Step,
    console: Console,
    options: Options,
}

impl Session {
    pub fn new(
        project: &Project,
        title: &str,
        defmt: Option<Table>,
        options: &Options,
    ) -> Result<Self> {
        let runs = project.scratch().join("runs");
        fs_err::create_dir_all(&runs)?;
        let folder = tempfile::Builder::new().prefix("run-").tempdir_in(runs)?;
        let step = Step::new(title, folder.path().join(CONSOLE_FILE))?;
        let mut console = Console::new(defmt);
        (console.tolerates_faults, console.tolerates_panic) =
            (options.tolerates_faults, options.tolerates_panic);
        Ok(Self { folder, step, console, options: options.clone() })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn run_on_host(self, simulator: &mut Command) -> Result<Transcript> {
        self.watch(simulator, Duration::ZERO)
    }

    /// `length` is about how much of the board's time the run takes.
    pub fn emulate(self, qemu: Qemu, length: Duration) -> Result<Transcript> {
        /// A guest second costs up to 8 s of the host's, and more on a busy one.
        const SLOWEST: u32 = 40;
        let has_monitor = self.options.screenshot.is_some();
        let qemu = self
            .options
            .apply(qemu)
            .option("-serial", if has_monitor { "mon:stdio" } else { "stdio" });
        let qemu = qemu.option("-serial", &format!("file:{TRACE_FILE}"));
        let (qemu, _pty) = Pty::attach(qemu, self.folder(), self.options.serial.as_deref())?;
        let mut emulator = command(qemu::PROGRAM);
        emulator.args(qemu.arguments);
        if has_monitor {
            emulator.stdin(Stdio::piped());
        }
        self.watch(&mut emulator, length.saturating_mul(SLOWEST))
    }

    fn watch(mut self, program: &mut Command, allowance: Duration) -> Result<Transcript> {
        const ALWAYS_ALLOWED: Duration = Duration::from_secs(60);
        let limit = match std::env::var("ZINUX_TIME_LIMIT") {
            Ok(seconds) => Duration::from_secs(
                seconds.parse().context("ZINUX_TIME_LIMIT is not whole seconds")?,
            ),
            Err(_) if self.options.debugger.is_some() => Duration::MAX,
            Err(_) => self.options.time_limit.unwrap_or(allowance.saturating_add(ALWAYS_ALLOWED)),
        };
        let (began, log) = (Instant::now(), self.folder().join(CONSOLE_FILE));
        let port = self.folder().join(TRACE_FILE);
        fs_err::write(&port, "")?;
        let (mut port, mut trace) = (fs_err::File::open(port)?, Vec::new());
        let mut running = Running::start(program.current_dir(self.folder()), &log)?;
        let (mut log, mut said) = (fs_err::File::open(log)?, Vec::new());
        let ending = loop {
            let status = running.poll()?;
            let old = said.len();
            log.read_to_end(&mut said)?;
            self.console.feed(&said[old..]);
            let old = trace.len();
            port.read_to_end(&mut trace)?;
            if self.options.echoes_port {
                output::print_bytes(&trace[old..])?;
            }
            match (self.console.ending.take(), status) {
                (Some(ending), _) => break ending,
                (None, Some(status)) => break Err(format!("it ended early, with {status}")),
                (None, None) if began.elapsed() > limit => {
                    break Err(format!(
                        "it had not finished after {} s (ZINUX_TIME_LIMIT sets that)",
                        limit.as_secs()
                    ));
                }
                // A spinner would garble what is being printed.
                (None, None) if self.options.echoes_port || self.options.debugger.is_some() => {}
                (None, None) => self.step.tick(),
            }
        };
        if let Some(png) = self.options.screenshot.as_ref().filter(|_| ending.is_ok()) {
            screen::capture(&mut running, self.folder(), png)?;
        }
        drop(running);
        if let Err(cause) = ending {
            self.folder.disable_cleanup(true);
            return Err(self.step.failure(&rtos_report::printable(&cause)));
        }
        Ok(Transcript { log: self.console.log, console: said, trace, facts: self.console.facts })
    }
}
