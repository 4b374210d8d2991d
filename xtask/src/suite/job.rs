//! One lint, build or test: a process whose output and processor time are kept.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

/// The parts that the summary times, in the order that they start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Packages,
    Compilation,
    Linux,
    Lints,
    HostTests,
    EmulatedTests,
}

pub struct Job {
    pub part: Part,
    pub name: String,
    pub command: Command,
}

pub struct Outcome {
    pub part: Part,
    pub name: String,
    pub began: Instant,
    pub ended: Instant,
    /// The processor time of the job and of every process that it waited for.
    pub cpu: Duration,
    /// What a failed job printed, and how it ended.
    pub failure: Option<String>,
    pub log: Option<PathBuf>,
}

impl Outcome {
    /// Work that began at `began` and has just succeeded.
    pub fn passed(part: Part, name: &str, began: Instant) -> Self {
        let (name, ended) = (name.into(), Instant::now());
        Self { part, name, began, ended, cpu: Duration::ZERO, failure: None, log: None }
    }
}

impl Job {
    pub fn new(part: Part, name: impl Into<String>, command: Command) -> Self {
        Self { part, name: name.into(), command }
    }

    /// Runs the job to its end, with both of its outputs going to `log`.
    pub fn run(mut self, log: &Path) -> Outcome {
        let began = Instant::now();
        let (cpu, failure) = match self.wait(log) {
            Ok((status, cpu)) if status.success() => (cpu, None),
            Ok((status, cpu)) => {
                let output = std::fs::read(log).unwrap_or_default();
                (cpu, Some(format!("{}{status}", String::from_utf8_lossy(&output))))
            }
            Err(error) => (Duration::ZERO, Some(format!("{error:#}"))),
        };
        let log = Some(log.into());
        Outcome { cpu, failure, log, ..Outcome::passed(self.part, &self.name, began) }
    }

    /// Fails the job without running it.
    pub fn cancel(self, cause: &str) -> Outcome {
        let failure = Some(format!("not run: {cause}"));
        Outcome { failure, ..Outcome::passed(self.part, &self.name, Instant::now()) }
    }

    fn wait(&mut self, log: &Path) -> Result<(ExitStatus, Duration)> {
        let file = fs_err::File::create(log)?.into_file();
        let child = self.command.stdout(file.try_clone()?).stderr(file).spawn();
        let mut child = child.with_context(|| format!("cannot run {:?}", self.command))?;
        let cpu = cpu_at_exit(child.id()).unwrap_or_default();
        Ok((child.wait()?, cpu))
    }
}

/// Waits for a child to end, and leaves it to be reaped: until then Linux shows its final times.
/// `None` on a host without `/proc`.
fn cpu_at_exit(child: u32) -> Option<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    loop {
        // proc(5): the state follows the name, and utime, stime, cutime and cstime are fields 14 to 17.
        let status = std::fs::read_to_string(format!("/proc/{child}/stat")).ok()?;
        let fields: Vec<_> = status.rsplit_once(") ")?.1.split(' ').collect();
        if fields[0] == "Z" {
            let ticks = fields.get(11..15)?.iter().map(|field| field.parse::<u32>().ok());
            return Some(TICK * ticks.sum::<Option<u32>>()?);
        }
        std::thread::sleep(2 * TICK);
    }
}
