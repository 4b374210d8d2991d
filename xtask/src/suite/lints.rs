//! Formatting, clippy and rustdoc. C needs no job here: every build of it has `-Wall -Werror`.

use std::process::Command;

use anyhow::{Context, Result};

use super::{Job, Part};
use crate::host::toolchain::Toolchain;
use crate::image;
use crate::project::{Architecture, Project};

const DENY_WARNINGS: [&str; 3] = ["--", "--deny", "warnings"];

/// Besides the apps and the boards, these have code that only an ARM build compiles.
const ARM_LIBRARIES: [&str; 6] =
    ["rtos-linux", "rtos-module", "rtos-posix", "rtos-run", "rtos-runtime", "rtos-user"];

pub fn for_host(project: &Project) -> Result<Vec<Job>> {
    let toolchain = Toolchain::for_lints().context("this Rust lacks clippy or rustfmt")?;
    let on_workspace = |subcommand| -> Result<Command> {
        let mut cargo = toolchain.cargo(subcommand)?;
        cargo.args(["--quiet", "--locked", "--workspace"]).env("CARGO_TARGET_DIR", &project.target);
        // A dependency's build script runs again whenever this variable differs from the tests',
        // and all above it is then compiled again. The search path leads to the same compiler.
        if std::env::var_os("RUSTC").is_none() {
            cargo.env_remove("RUSTC");
        }
        Ok(cargo)
    };
    let (mut clippy, mut doc) = (on_workspace("clippy")?, on_workspace("doc")?);
    clippy.args(["--all-targets", "--keep-going"]).args(DENY_WARNINGS);
    doc.args(["--no-deps", "--keep-going"]).env("RUSTDOCFLAGS", "-Dwarnings");
    let mut format = toolchain.cargo("fmt")?;
    format.args(["--all", "--check"]);
    let lints = [("rustfmt", format), ("clippy::host", clippy), ("rustdoc", doc)];
    Ok(lints.map(|(name, command)| job(project, name, command)).into())
}

/// A lint does not depend on which core the code is tuned for, so one run serves all the boards
/// of an architecture.
pub fn for_boards(project: &Project, architecture: Architecture) -> Result<Job> {
    let boards = project.boards.iter().filter(|board| board.hardware.is_some());
    let boards = boards.filter(|board| board.architecture() == architecture);
    let hardware = boards.clone().find_map(|board| board.hardware.as_ref());
    let hardware = hardware.context("the workspace has no ARM board")?;
    // In the images' folder and profile, clippy shares their builds of `core` and the macros.
    let builds = image::builds_for(project, hardware);
    fs_err::create_dir_all(&builds)?;
    let mut clippy = Toolchain::get()?.cargo_for_arm("clippy", &hardware.cpu, &builds)?;
    let boards = boards.map(|board| &*board.package.name);
    let apps = project.apps.iter().map(|app| &*app.package.name);
    for package in apps.chain(boards).chain(ARM_LIBRARIES) {
        clippy.args(["--package", package]);
    }
    clippy.args(["--release", "--quiet", "--keep-going", "--features", "rtos-runtime/standalone"]);
    clippy.args(image::ARM_PROFILE.map(|setting| format!("--config=profile.release.{setting}")));
    clippy.args(DENY_WARNINGS).env("CARGO_TARGET_DIR", builds);
    Ok(job(project, &format!("clippy::boards::{architecture}"), clippy))
}

fn job(project: &Project, name: &str, mut command: Command) -> Job {
    command.current_dir(&project.root);
    Job::new(Part::Lints, format!("lint::{name}"), command)
}
