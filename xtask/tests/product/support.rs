//! Runs the command line, and writes the files that a user would.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;
use xtask::project::Project;
use xtask::target::Options;

pub const SIM: &[&str] = &[];
pub const STANDALONE: &[&str] = &["--board", "ipaq"];
pub const LOADED_LINUX: &[&str] = &["--board", "ipaq", "--linux", "--load", "all"];
pub const AS_A_PROGRAM: &[&str] = &["--board", "ipaq", "--linux", "--load", "all", "--user"];
pub const VERSATILE: &[&str] = &["--board", "versatile"];
pub const VERSATILE_LINUX: &[&str] = &["--board", "versatile", "--linux", "--load", "all"];
pub const IMX6UL: &[&str] = &["--board", "imx6ul"];
pub const IMX6UL_LINUX: &[&str] = &["--board", "imx6ul", "--linux", "--load", "all"];
pub const EVERYWHERE: [&[&str]; 3] = [SIM, STANDALONE, LOADED_LINUX];

/// Makes a test of `fn check(setup: &[&str])` for each of [`EVERYWHERE`]. Any attribute after the name
/// goes on the test beside Linux.
macro_rules! everywhere {
    ($check:ident $(, #[$attribute:meta])?) => {
        mod $check {
            #[test]
            fn simulated() {
                super::$check(crate::support::EVERYWHERE[0]);
            }

            mod emulated {
                #[test]
                fn standalone() {
                    super::super::$check(crate::support::EVERYWHERE[1]);
                }

                #[test]
                $(#[$attribute])?
                fn beside_a_loaded_linux() {
                    super::super::$check(crate::support::EVERYWHERE[2]);
                }
            }
        }
    };
}
pub(crate) use everywhere;

/// No task of the highest priority wakes later than this on any board. It is well above every figure
/// measured, and far below what a wait for Linux would cost. The benchmark holds the figures.
pub const LATEST_WAKE_NS: u64 = 10_000;

pub const MS: u64 = 1_000_000;

/// Only a hang takes this long, even on a busy machine. The product's own limits follow from a run's
/// length, so that some would be too short for such a machine, and others would be days.
pub const PATIENCE: Duration = Duration::from_secs(900);

/// The same for a wait that takes in builds, the test's own or those that it queues behind.
pub const PATIENCE_WITH_BUILDS: Duration = Duration::from_secs(2400);

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn project() -> Project {
    Project::open(std::env::var_os("ZINUX_LINUX_SOURCE").map(PathBuf::from)).unwrap()
}

pub fn zinux(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_zinux"));
    command.current_dir(root()).args(arguments);
    command.env("ZINUX_TIME_LIMIT", PATIENCE.as_secs().to_string());
    command
}

/// For an emulator that the test runs itself.
pub fn options() -> Options {
    Options { time_limit: Some(PATIENCE), ..Options::default() }
}

/// For a program that has no time limit of its own.
pub fn with_time_limit(program: &str, limit: Duration) -> Command {
    let mut command = Command::new("timeout");
    command.args([&limit.as_secs().to_string(), program]);
    command
}

/// The Cargo that runs the tests.
pub fn cargo(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments).env("CARGO_NET_GIT_FETCH_WITH_CLI", "true");
    command
}

/// Runs the one test of an app from `new`. Such apps share a target folder, and so their libraries.
#[track_caller]
pub fn passes_its_test(app: &str) {
    let mut test = cargo(&["test"]);
    test.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("new-apps"));
    says(&Answer::of(test.current_dir(app)).expect(0).stdout, &["1 passed"]);
}

/// Starts an image by its script, and returns its console up to the line that has `last`.
#[track_caller]
pub fn boot(script: &str, arguments: &[&str], last: &str) -> String {
    let mut start = with_time_limit(script, PATIENCE);
    start.args(arguments).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut emulator = start.spawn().unwrap();
    let (mut lines, mut console) = (BufReader::new(emulator.stdout.take().unwrap()), String::new());
    while !console.contains(last) && lines.read_line(&mut console).unwrap() > 0 {}
    signal(emulator.id(), "TERM");
    emulator.wait().unwrap();
    assert!(console.contains(last), "{script} never said {last}:\n{console}");
    console
}

#[derive(Debug)]
pub struct Answer {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Answer {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().unwrap();
        Self { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, status: i32, words: &[&str]) {
        says(&self.expect(status).stderr, words);
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON in {self:?}"))
    }
}

/// The texts of the log records that `run --app` or `dmesg` printed.
pub fn log_of(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once(" INFO ")?.1)).collect()
}

/// The worst lateness in the log of `apps/latency`, in nanoseconds.
#[track_caller]
pub fn worst_wake(log: &str) -> u64 {
    log.split_once("max_ns=").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

/// A folder of a user's own.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("a desk, ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `run`, with its files going to `out` on this desk.
    pub fn command(&self, what: &[&str], setup: &[&str]) -> Command {
        let mut command = zinux(&["run", "--out", &self.path("out")]);
        command.args(what).args(setup);
        command
    }

    pub fn run(&self, what: &[&str], setup: &[&str]) -> Answer {
        Answer::of(&mut self.command(what, setup))
    }

    /// A crate outside the workspace, whose start function has this body.
    pub fn app(&self, name: &str, start: &str) -> String {
        let manifest = format!(
            "[package]\nname = \"{name}\"\nedition = \"2024\"\n[dependencies]\nrtos-api.path = {:?}\n",
            root().join("rtos-api")
        );
        self.write(&format!("{name}/Cargo.toml"), manifest);
        let source = format!(
            "#![no_std]\nuse rtos_api::prelude::*;\nrtos_api::app!(start);\nfn start() -> Result<()> {{ {start} }}"
        );
        self.write(&format!("{name}/src/lib.rs"), source);
        self.path(name)
    }
}

/// Who runs from when to when on the simulator, for a set whose bare numbers are milliseconds.
#[track_caller]
pub fn schedule(set: &str, status: i32) -> String {
    let desk = Desk::new();
    let run = desk.run(&[&desk.write("set.toml", set), "--unit", "ms", "--json"], SIM);
    let slice = |slice: &Value| {
        let [start, end] = ["start_ns", "end_ns"].map(|key| number(&slice[key]) as f64 / MS as f64);
        format!("{} {start}-{end}", slice["task"].as_str().unwrap())
    };
    list(&run.expect(status).json()["slices"]).iter().map(slice).collect::<Vec<_>>().join(", ")
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Signals a process that the test started.
pub fn signal(process: u32, name: &str) {
    let kill = Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status();
    assert!(kill.unwrap().success());
}

#[track_caller]
pub fn says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "no {words:?} in {text}");
}

/// Looks until it finds something.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE_WITH_BUILDS, "it never happened");
        std::thread::sleep(Duration::from_millis(250));
    }
}

/// Waits until no other test has `folder`, of the target folder, and keeps it until the result is dropped.
pub fn take_turns(folder: &str) -> std::fs::File {
    let lock = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder).with_extension("lock");
    let lock = std::fs::File::create(lock).unwrap();
    lock.lock().unwrap();
    lock
}

/// A port of loopback that nobody has just now.
pub fn free_port() -> String {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string()
}
