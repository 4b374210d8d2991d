//! Other programs: run with a log and a sign of progress, and never left behind.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use rtos_report::printable;

/// A command with no input, which Linux kills when this program ends, however it ends.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = match which::which("setpriv") {
        Ok(setpriv) => {
            let mut command = Command::new(setpriv);
            command.args(["--pdeathsig", "KILL", "--"]).arg(program);
            command
        }
        Err(_) => Command::new(program),
    };
    command.stdin(Stdio::null());
    command
}

/// The Cargo that runs this program, or else the one on the path.
pub fn cargo() -> Command {
    cargo_at(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Debian 12's Cargo cannot fetch with its own libgit2, so it is told to use `git`.
pub fn cargo_at(program: impl AsRef<OsStr>) -> Command {
    const USE_GIT: &str = "CARGO_NET_GIT_FETCH_WITH_CLI";

    let mut cargo = command(program);
    if std::env::var_os(USE_GIT).is_none() && which::which("git").is_ok() {
        cargo.env(USE_GIT, "true");
    }
    cargo
}

pub fn has_cargo() -> bool {
    std::env::var_os("CARGO").is_some() || which::which("cargo").is_ok()
}

/// What a quick command prints.
pub fn read(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A child that is killed when this is dropped.
pub struct Running(Child);

impl Running {
    /// Starts `command` with both of its outputs going to the end of `log`.
    pub fn start(command: &mut Command, log: &Path) -> Result<Self> {
        let file = fs_err::File::options().append(true).create(true).open(log)?.into_file();
        let child = command.stdout(file.try_clone()?).stderr(file).spawn();
        Ok(Self(child.with_context(|| format!("cannot run {command:?}"))?))
    }

    /// Starts `command` on this program's own terminal.
    pub fn attached(command: &mut Command) -> Result<Self> {
        Ok(Self(
            command
                .stdin(Stdio::inherit())
                .spawn()
                .with_context(|| format!("cannot run {command:?}"))?,
        ))
    }

    /// Its standard input, if it was started with a pipe there.
    pub fn input(&mut self) -> Result<&mut ChildStdin> {
        self.0.stdin.as_mut().context("it takes no input")
    }

    /// Waits a moment, and says whether it has ended.
    pub fn poll(&mut self) -> Result<Option<ExitStatus>> {
        sleep(Duration::from_millis(5));
        Ok(self.0.try_wait()?)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if it is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Steps that go on at once have a line each.
static SPINNERS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A stretch of work. It stays silent if it is quick; if it fails, it shows the end of its log.
pub struct Step {
    title: String,
    log: PathBuf,
    began: Instant,
    spinner: Option<ProgressBar>,
    next_notice: Duration,
}

impl Step {
    pub fn new(title: impl Into<String>, log: impl Into<PathBuf>) -> Result<Self> {
        let log = log.into();
        fs_err::write(&log, "")?;
        Ok(Self {
            title: title.into(),
            log,
            began: Instant::now(),
            spinner: None,
            next_notice: Duration::from_secs(1),
        })
    }

    pub fn run(&mut self, command: &mut Command) -> Result<()> {
        let mut running = Running::start(command, &self.log)?;
        loop {
            match running.poll()? {
                Some(status) if status.success() => return Ok(()),
                Some(status) => return Err(self.failure(&status.to_string())),
                None => self.tick(),
            }
        }
    }

    /// Shows that the work goes on: a spinner on a terminal, and elsewhere a line a minute.
    pub fn tick(&mut self) {
        let elapsed = self.began.elapsed();
        if elapsed < self.next_notice {
            return;
        }
        self.next_notice += Duration::from_secs(60);
        if !console::Term::stderr().is_term() {
            eprintln!("{}... {} s", self.title, elapsed.as_secs());
        } else if self.spinner.is_none() {
            let style = ProgressStyle::with_template("{spinner} {msg}... {elapsed_precise}");
            let spinner = SPINNERS.add(ProgressBar::new_spinner());
            let spinner = spinner.with_style(style.expect("the template is valid"));
            let spinner = spinner.with_message(self.title.clone()).with_elapsed(elapsed);
            spinner.enable_steady_tick(Duration::from_millis(120));
            self.spinner = Some(spinner);
        }
    }

    pub fn failure(&self, cause: &str) -> anyhow::Error {
        const LINES: usize = 25;
        let log = fs_err::read(&self.log).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let lines: Vec<_> = log.lines().collect();
        let tail = lines[lines.len().saturating_sub(LINES)..].iter();
        let tail: String =
            tail.map(|line| format!("  | {}\n", printable(&line.replace('\t', " ")))).collect();
        anyhow!(
            "{} failed. Its log ends:\n{tail}cause: {cause}\nlog: {}",
            self.title,
            self.log.display()
        )
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        if let Some(spinner) = &self.spinner {
            spinner.finish_and_clear();
            SPINNERS.suspend(|| eprintln!("{}: {} s", self.title, self.began.elapsed().as_secs()));
        }
    }
}
