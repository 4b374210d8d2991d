//! `test`: formatting, lints for the host and for every board, the docs, and the tests.

use std::process::Command;
use std::{panic, thread};

use anyhow::{Context, Result};

use crate::failure::Verdict;
use crate::host::setup::{self, Work};
use crate::host::toolchain::Toolchain;
use crate::host::{cache, process};
use crate::linux::{Flavour, Kernel};
use crate::project::Project;

#[derive(clap::Args)]
pub struct Arguments {
    /// Install missing packages without asking
    #[arg(long)]
    yes: bool,
}

const DENY_WARNINGS: [&str; 3] = ["--", "--deny", "warnings"];

pub fn run(project: &Project, arguments: &Arguments) -> Result<Verdict> {
    setup::install(project, Work::Checks, arguments.yes)?;
    // The tests would build these too, but with nobody to see the progress. Each build has stretches
    // that use one core, and so have the lints, so all go on at once.
    let (is_clean, kernels) = thread::scope(|scope| {
        let builds = [Flavour::Patched, Flavour::Unpatched].map(|flavour| {
            scope.spawn(move || {
                project
                    .emulated_boards()
                    .try_for_each(|(board, _)| Kernel::build(project, board, flavour).map(drop))
            })
        });
        let is_clean = lint(project);
        if !matches!(is_clean, Ok(true)) && builds.iter().any(|build| !build.is_finished()) {
            eprintln!("That failed. Linux's builds go on, for the next run; Ctrl-C ends them.");
        }
        (
            is_clean,
            builds.map(|build| build.join().unwrap_or_else(|cause| panic::resume_unwind(cause))),
        )
    });
    kernels.into_iter().collect::<Result<()>>()?;
    if !is_clean? {
        return Ok(Verdict::Bad);
    }

    let mut tests = process::cargo();
    // It stops at the first crate that fails, so that the cause is the last thing printed.
    tests.args(["test", "--locked", "--workspace"]).env("ZINUX_CACHE", cache::root()?);
    tests.envs(project.linux_source.iter().map(|source| ("ZINUX_LINUX_SOURCE", source)));
    if std::env::var_os("RUST_TEST_THREADS").is_none() {
        // Tests often wait for one another's builds, which would leave a core idle.
        let cores = thread::available_parallelism().map_or(1, usize::from);
        tests.env("RUST_TEST_THREADS", (2 * cores).to_string());
    }
    Ok(if passes(project, "Tests", &mut tests)? { Verdict::Good } else { Verdict::Bad })
}

fn passes(project: &Project, title: &str, command: &mut Command) -> Result<bool> {
    eprintln!("== {title}");
    let status = command.current_dir(&project.root).status();
    Ok(status.with_context(|| format!("cannot run {command:?}"))?.success())
}

fn lint(project: &Project) -> Result<bool> {
    let toolchain = Toolchain::get()?;
    // That may not be the toolchain that built xtask, and in one folder each would undo the other's work.
    let lints = project.scratch().join("lints");
    fs_err::create_dir_all(&lints)?;
    // The one that did has built the macros already.
    let running = Toolchain::running().filter(|running| running.has("cargo-clippy"));
    let (host, builds) = running.as_ref().map_or((&toolchain, &lints), |it| (it, &project.target));
    let on_host = |subcommand| -> Result<Command> {
        let mut cargo = host.cargo(subcommand)?;
        cargo.args(["--quiet", "--locked", "--workspace"]).env("CARGO_TARGET_DIR", builds);
        Ok(cargo)
    };
    let lint = |title: &str, command: &mut Command| passes(project, title, command);

    let mut clean = lint("Formatting", toolchain.cargo("fmt")?.args(["--all", "--check"]))?;
    clean &= lint("Lints, host", on_host("clippy")?.arg("--all-targets").args(DENY_WARNINGS))?;
    clean &= lint("Docs", on_host("doc")?.arg("--no-deps").env("RUSTDOCFLAGS", "-Dwarnings"))?;
    // A lint does not depend on which core the code is tuned for, so one run serves every board.
    let (_, emulation) = project.emulated_boards().next().context("no board is emulated")?;
    let mut clippy = toolchain.cargo_for_arm("clippy", &emulation.cpu, &lints)?;
    let boards = project.emulated_boards().map(|(board, _)| &*board.package.name);
    let apps = project.apps.iter().map(|app| &*app.package.name);
    for package in
        apps.chain(boards).chain(["rtos-linux", "rtos-module", "rtos-runtime", "rtos-user"])
    {
        clippy.args(["--package", package]);
    }
    clippy.args(["--quiet", "--features", "rtos-runtime/standalone"]).args(DENY_WARNINGS);
    Ok(clean & lint("Lints, boards", clippy.env("CARGO_TARGET_DIR", &lints))?)
}
