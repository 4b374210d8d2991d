//! `test`: formatting, lints for the host and for every board, the docs, and the tests.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, thread};

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::failure::{Verdict, bad_input};
use crate::host::debian::Release;
use crate::host::process::command;
use crate::host::setup::{self, Work};
use crate::host::{cache, output};
use crate::linux::Kernel;
use crate::project::{Architecture, Board, Project};
use crate::suite::discovery::{self, Test};
use crate::suite::{self, Job, Outcome, Part, lints, old_qemu, summary};
use crate::target::qemu;

#[derive(clap::Args)]
pub struct Arguments {
    /// Run only the tests and lints whose names contain one of these
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Leave out all that needs an emulator or a cross compiler
    #[arg(long)]
    host: bool,
    /// Add the long repetitions: 1,000 rounds, every case on every board, other builds of Linux
    #[arg(long)]
    full: bool,
    /// Install missing packages without asking
    #[arg(long)]
    yes: bool,
}

/// These tests take minutes. They start first within their parts, so that none is left running alone.
const SLOWEST: [&str; 3] = ["installed::", "packages::", "bench::"];

const COSTLIEST_SHOWN: usize = 15;

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    Kernel::check_every_board(project)?;
    let folder = project.target.join("test");
    let _lock = cache::lock(&folder)?;
    fs_err::remove_dir_all(&folder)?;
    fs_err::create_dir(&folder)?;

    let compilation_log = folder.join("compilation.log");
    let mut outcomes = prepare(project, arguments, &compilation_log)?;
    let is_compiled = outcomes.iter().all(|outcome| outcome.failure.is_none());
    let tests = if is_compiled { discovery::list(&compilation_log)? } else { Vec::new() };
    let (tests, left_out): (Vec<_>, Vec<_>) = tests.iter().partition(|it| arguments.wants(it));
    let jobs = arguments.jobs(project, &tests, &folder)?;
    if jobs.is_empty() && is_compiled {
        return Err(bad_input(format!(
            "nothing to run has {:?} in its name{}",
            arguments.names,
            arguments.omissions(&left_out).map(|note| format!("\n{note}")).collect::<String>()
        )));
    }
    outcomes.extend(suite::run_all(jobs, &folder));

    let times = folder.join("times.txt");
    fs_err::write(&times, summary::costliest(&outcomes, usize::MAX))?;
    output::print(&format!(
        "{}\n{}Every job's time is in {}\n\n{}\n{}{}",
        summary::failures(&outcomes),
        summary::costliest(&outcomes, COSTLIEST_SHOWN),
        times.display(),
        summary::parts(&outcomes),
        arguments.omissions(&left_out).map(|note| note + "\n").collect::<String>(),
        summary::verdict(&outcomes, left_out.len()),
    ))?;
    Ok(if outcomes.iter().all(|it| it.failure.is_none()) { Verdict::Good } else { Verdict::Bad })
}

/// Installs what is missing, which mostly waits for the network, while the tests are compiled.
fn prepare(project: &Project, arguments: &Arguments, log: &Path) -> Result<Vec<Outcome>> {
    let work = match (arguments.host, arguments.full) {
        (true, _) => Work::HostChecks,
        (false, false) => Work::Checks,
        (false, true) => Work::FullChecks,
    };
    let installation = setup::Installation::agree(project, work.into(), arguments.yes)?;
    eprintln!("Compiling the tests");
    thread::scope(|scope| {
        let compilation = scope.spawn(|| discovery::compilation(project).run(log));
        let began = Instant::now();
        let installed = installation.map(|it| it.run(project)).transpose()?;
        let installed = installed.map(|()| Outcome::passed(Part::Packages, "apt-get", began));
        Ok(installed.into_iter().chain([compilation.join().expect("it does not panic")]).collect())
    })
}

impl Arguments {
    fn matches(&self, name: &str) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| name.contains(wanted))
    }

    fn wants(&self, test: &Test) -> bool {
        self.matches(&test.name())
            && (self.full || !test.is_long)
            && !(self.host && test.is_emulated())
    }

    /// A sentence for each flag that kept tests from running.
    fn omissions(&self, left_out: &[&Test]) -> impl Iterator<Item = String> {
        let named = || left_out.iter().filter(|test| self.matches(&test.name()));
        let emulated = named().filter(|test| self.host && test.is_emulated()).count();
        let counts = [
            (emulated, "Tests that need an emulator, and so did not run with --host"),
            (named().count() - emulated, "Long tests that only --full runs"),
        ];
        counts.into_iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{what}: {count}"))
    }

    fn jobs(&self, project: &Project, tests: &[&Test], folder: &Path) -> Result<Vec<Job>> {
        let mut jobs = lints::for_host(project)?;
        if !self.host {
            for board in one_of_each_architecture(project) {
                jobs.push(lints::for_boards(project, board.architecture())?);
            }
        }
        jobs.push(discovery::doctests(project));
        jobs.retain(|job| self.matches(&job.name));
        jobs.extend(tests.iter().map(|test| test.job()));
        let mut old_qemu = None;
        if tests.iter().any(|test| test.is_emulated()) {
            jobs.extend(one_of_each_architecture(project).map(|it| linux(project, it, folder)));
            old_qemu = path_with_every_machine(project)?;
        }
        jobs.sort_by_key(|job| (job.part, !SLOWEST.iter().any(|name| job.name.contains(name))));

        let path = self.host.then(|| path_without_emulator(&folder.join("bin"))).transpose()?;
        for Job { command, .. } in &mut jobs {
            command.env("ZINUX_CACHE", cache::root()?);
            command.envs(project.linux_source.iter().map(|source| ("ZINUX_LINUX_SOURCE", source)));
            command.envs(project.linux.environment()?);
        }
        for job in jobs.iter_mut().filter(|job| job.part == Part::EmulatedTests) {
            job.command.envs(old_qemu.iter().map(|path| ("PATH", path)));
        }
        for job in jobs.iter_mut().filter(|job| job.part == Part::HostTests) {
            job.command.envs(path.iter().map(|path| ("PATH", path)));
        }
        Ok(jobs)
    }
}

fn one_of_each_architecture(project: &Project) -> impl Iterator<Item = &Board> {
    project.emulated_boards().map(|(board, _)| board).unique_by(|board| board.architecture())
}

/// Builds what most emulated tests share: `core` for ARM, Linux and `zinux.ko`. The first test would
/// build them too, but its time would then say nothing of the test.
fn linux(project: &Project, board: &Board, folder: &Path) -> Job {
    let mut zinux = command(project.target.join("debug/zinux"));
    zinux.args(["build-image", "--board", &board.name, "--linux", "--modules", "--out"]);
    zinux.arg(folder.join(format!("linux-{}", board.name)));
    Job::new(Part::Linux, format!("Linux, and core for {}", board.architecture()), zinux)
}

/// A search path on which QEMU and the cross compiler only fail. A test that is wrongly filed as a
/// host's test then fails everywhere, and not only on a machine that lacks them.
fn path_without_emulator(folder: &Path) -> Result<OsString> {
    const REFUSAL: &str = "#!/bin/sh\necho \"a test that needs $0 belongs in a module called emulated\" >&2\nexit 1\n";
    let compilers = Architecture::ALL.map(|it| format!("{}gcc", it.cross()));
    for program in compilers.iter().map(String::as_str).chain([qemu::PROGRAM]) {
        let script = folder.join(program);
        cache::write_with_folders(&script, REFUSAL)?;
        #[cfg(unix)]
        fs_err::set_permissions(script, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    }
    path_after(folder.into())
}

/// The tests need every board's machine. If Debian's QEMU has dropped one, this search path leads to
/// an older QEMU.
fn path_with_every_machine(project: &Project) -> Result<Option<OsString>> {
    let mut machines = project.emulated_boards().map(|(_, emulation)| &emulation.qemu_machine);
    let Some(machine) = machines.find(|machine| qemu::lacks(machine)) else { return Ok(None) };
    let lack = format!("this QEMU has no machine `{machine}`");
    let host = Release::of_host().with_context(|| {
        format!("{lack}: put a QEMU older than 9.2 first on the path, or run `test --host`")
    })?;
    eprintln!("note: {lack}, so the tests use Debian 12's QEMU, from the cache");
    path_after(old_qemu::fetch(host)?).map(Some)
}

/// The search path, with `first` put before it.
fn path_after(first: PathBuf) -> Result<OsString> {
    let inherited = env::var_os("PATH").unwrap_or_default();
    Ok(env::join_paths([first].into_iter().chain(env::split_paths(&inherited)))?)
}
