//! `test`: formatting, lints for the host and for every board, the docs, and the tests.

use std::process::Command;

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
    let toolchain = Toolchain::get()?;
    // The toolchain may not be the one that built xtask, and the two would undo each other's work.
    let lints = project.scratch().join("lints");
    fs_err::create_dir_all(&lints)?;
    let passes = |title: &str, command: &mut Command| -> Result<bool> {
        eprintln!("== {title}");
        let status = command.current_dir(&project.root).status();
        Ok(status.with_context(|| format!("cannot run {command:?}"))?.success())
    };
    let lint =
        |title: &str, command: &mut Command| passes(title, command.env("CARGO_TARGET_DIR", &lints));

    let everything = ["--quiet", "--locked", "--workspace"];
    let mut clean = lint("Formatting", toolchain.cargo("fmt")?.args(["--all", "--check"]))?;
    clean &= lint(
        "Lints, host",
        toolchain.cargo("clippy")?.args(everything).arg("--all-targets").args(DENY_WARNINGS),
    )?;
    clean &= lint(
        "Docs",
        toolchain.cargo("doc")?.args(everything).arg("--no-deps").env("RUSTDOCFLAGS", "-Dwarnings"),
    )?;
    for board in &project.boards {
        let Some(emulation) = &board.emulation else { continue };
        let mut clippy = toolchain.cargo_for_arm("clippy", &emulation.cpu, &lints)?;
        let apps = project.apps.iter().map(|app| &*app.package.name);
        for package in
            apps.chain([&board.package.name, "rtos-linux", "rtos-module", "rtos-runtime"])
        {
            clippy.args(["--package", package]);
        }
        clippy.args(["--quiet", "--features", "rtos-runtime/standalone"]).args(DENY_WARNINGS);
        clean &= lint(&format!("Lints, {}", board.name), &mut clippy)?;
    }
    if !clean {
        return Ok(Verdict::Bad);
    }

    // The tests would build these too, but with nobody to see the progress.
    for board in project.boards.iter().filter(|board| board.emulation.is_some()) {
        Kernel::build(project, board, Flavour::Patched)?;
        Kernel::build(project, board, Flavour::Unpatched)?;
    }
    let mut tests = process::command(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    // It stops at the first crate that fails, so that the cause is the last thing printed.
    tests.args(["test", "--locked", "--workspace"]).env("ZINUX_CACHE", cache::root()?);
    tests.envs(project.linux_source.iter().map(|source| ("ZINUX_LINUX_SOURCE", source)));
    Ok(if passes("Tests", &mut tests)? { Verdict::Good } else { Verdict::Bad })
}
