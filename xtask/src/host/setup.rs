//! The tools that each kind of work needs, and the Debian 12 packages that have them.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

use super::process::{self, Step};
use super::toolchain::Toolchain;
use crate::linux::DEBIAN_SOURCE;
use crate::project::{Board, Project};
use crate::target::qemu;

/// A kind of work, each with tools of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Simulator,
    /// Running an image that is built already.
    Emulator,
    Standalone,
    Linux,
    /// `test --host`.
    HostChecks,
    Checks,
}

impl Work {
    /// Whether this work needs all the tools of `other`.
    fn includes(self, other: Self) -> bool {
        use Work::*;
        let others: &[Self] = match self {
            Simulator | Emulator => &[],
            Standalone => &[Simulator, Emulator],
            Linux => &[Simulator, Emulator, Standalone],
            HostChecks => &[Simulator],
            Checks => &[Simulator, Emulator, Standalone, Linux, HostChecks],
        };
        self == other || others.contains(&other)
    }
}

/// A tool, and the first kind of work that needs it.
pub struct Need {
    pub work: Work,
    pub is_met: bool,
    pub what: &'static str,
    pub packages: &'static str,
}

/// All that `work` needs.
pub fn needs(project: &Project, work: Work) -> Vec<Need> {
    let toolchain = work.includes(Work::Standalone).then(Toolchain::find).flatten();
    let program = |work, name, package| (work, which::which(name).is_ok(), (name, package));
    let has_arm_libc = || {
        let found =
            process::read(Command::new("arm-linux-gnueabi-gcc").arg("-print-file-name=libc.a"));
        found.is_ok_and(|path| Path::new(&path).is_absolute())
    };
    let has_source = project.linux_source.is_some() || Path::new(DEBIAN_SOURCE).exists();
    let needs = [
        (Work::Simulator, process::has_cargo(), ("cargo", "cargo-web")),
        program(Work::Simulator, "cc", "gcc libc6-dev"),
        program(Work::Emulator, qemu::PROGRAM, "qemu-system-arm"),
        (
            Work::Standalone,
            toolchain.is_some(),
            ("Rust 1.95 or later with rust-src", "rustc-web cargo-web rust-web-src"),
        ),
        program(Work::Standalone, "arm-linux-gnueabi-gcc", "gcc-arm-linux-gnueabi"),
        program(Work::Standalone, "setpriv", "util-linux"),
        (Work::Linux, has_source, ("Linux 6.1's source, or --linux-source", "linux-source-6.1")),
        (
            Work::Linux,
            work.includes(Work::Linux) && has_arm_libc(),
            ("a static C library for armel", "libc6-dev-armel-cross"),
        ),
        program(Work::Linux, "gcc", "gcc libc6-dev"),
        program(Work::Linux, "make", "make"),
        program(Work::Linux, "flex", "flex"),
        program(Work::Linux, "bison", "bison"),
        program(Work::Linux, "bc", "bc"),
        program(Work::Linux, "patch", "patch"),
        program(Work::Linux, "xz", "xz-utils"),
        program(Work::Linux, "apt-get", "apt"),
        (
            Work::HostChecks,
            work.includes(Work::HostChecks) && Toolchain::for_lints().is_some(),
            ("clippy and rustfmt", "rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web"),
        ),
        program(Work::HostChecks, "chromium", "chromium"),
        program(Work::HostChecks, "git", "git"),
        (
            Work::Checks,
            toolchain.is_some_and(|toolchain| toolchain.has("cargo-clippy")),
            ("clippy, in the toolchain with rust-src", "rust-web-clippy"),
        ),
        program(Work::Checks, "gdb-multiarch", "gdb-multiarch"),
    ];
    needs
        .into_iter()
        .filter(|(from, ..)| work.includes(*from))
        .map(|(work, is_met, (what, packages))| Need { work, is_met, what, packages })
        .collect()
}

fn missing(project: &Project, work: Work) -> Vec<Need> {
    needs(project, work).into_iter().filter(|need| !need.is_met).collect()
}

/// The packages of those that are not met.
pub fn packages(needs: &[Need]) -> Vec<&'static str> {
    let unmet = needs.iter().filter(|need| !need.is_met);
    unmet.flat_map(|need| need.packages.split(' ')).unique().collect()
}

/// Fails, with a list of what to install, unless every tool is there.
pub fn require(project: &Project, work: Work) -> Result<()> {
    refuse(&missing(project, work))
}

/// The same, but QEMU may be missing if `board` has no emulator.
pub fn require_for(project: &Project, board: &Board, work: Work) -> Result<()> {
    let mut needs = missing(project, work);
    needs.retain(|need| need.work != Work::Emulator || board.emulation.is_some());
    refuse(&needs)
}

fn refuse(needs: &[Need]) -> Result<()> {
    let list: String = needs.iter().map(|need| format!("\n  - {}", need.what)).collect();
    ensure!(
        needs.is_empty(),
        "these are missing:{list}\nOn Debian 12:\n  sudo apt-get install {}",
        packages(needs).join(" ")
    );
    Ok(())
}

/// Installs what is missing, on Debian. It asks first, unless the user has said `yes`.
pub fn install(project: &Project, work: Work, yes: bool) -> Result<()> {
    Installation::agree(project, work, yes)?.map_or(Ok(()), |it| it.run(project))
}

/// Packages that the user has agreed to install.
pub struct Installation {
    work: Work,
    packages: Vec<&'static str>,
    is_root: bool,
}

impl Installation {
    /// Asks all that has to be asked. `None` if nothing is missing.
    pub fn agree(project: &Project, work: Work, yes: bool) -> Result<Option<Self>> {
        let packages = packages(&missing(project, work));
        let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
        if packages.is_empty() || !release.contains("VERSION_CODENAME=bookworm") {
            return require(project, work).map(|()| None);
        }
        eprintln!("These Debian packages are needed: {}", packages.join(" "));
        if !yes && !agrees()? {
            bail!("nothing was installed: pass --yes, or install those packages yourself");
        }
        let is_root = process::read(Command::new("id").arg("-u"))? == "0";
        if !is_root {
            // Asks for the password now, and not from under the spinner.
            let allowed =
                Command::new("sudo").arg("true").status().is_ok_and(|status| status.success());
            ensure!(allowed, "sudo is missing or refused: install those packages as root");
        }
        Ok(Some(Self { work, packages, is_root }))
    }

    pub fn run(self, project: &Project) -> Result<()> {
        let apt_get = || {
            let mut command = Command::new(if self.is_root { "env" } else { "sudo" });
            command
                .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes"])
                .stdin(std::process::Stdio::null());
            command
        };
        fs_err::create_dir_all(project.scratch())?;
        let mut step = Step::new("Installing packages", project.scratch().join("install.log"))?;
        step.run(apt_get().arg("update"))?;
        step.run(apt_get().args(["install", "--no-install-recommends"]).args(&self.packages))?;
        require(project, self.work)
    }
}

fn agrees() -> Result<bool> {
    eprint!("Install them with apt-get? [y/N] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    if !io::stdin().is_terminal() {
        eprintln!();
    }
    Ok(["y", "yes"].contains(&&*answer.trim().to_lowercase()))
}
