//! The tools that each kind of work needs, and the Debian 12 packages that have them.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

use super::process::{self, Step};
use super::toolchain::Toolchain;
use crate::linux::DEBIAN_SOURCE;
use crate::project::Project;
use crate::target::qemu;

/// Each kind of work needs all that those before it do, but for `Emulator`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    Simulator,
    /// Running an image that is built already.
    Emulator,
    Standalone,
    Linux,
    Checks,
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
    let toolchain = (work >= Work::Standalone).then(Toolchain::find).flatten();
    let rust_has = |program| toolchain.as_ref().is_some_and(|toolchain| toolchain.has(program));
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
            work >= Work::Linux && has_arm_libc(),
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
        (Work::Checks, rust_has("cargo-clippy"), ("clippy, in that toolchain", "rust-web-clippy")),
        (Work::Checks, rust_has("cargo-fmt"), ("rustfmt, in that toolchain", "rustfmt-web")),
        program(Work::Checks, "chromium", "chromium"),
        program(Work::Checks, "gdb-multiarch", "gdb-multiarch"),
        program(Work::Checks, "git", "git"),
    ];
    needs
        .into_iter()
        .filter(|(from, ..)| *from == work || (*from < work && work != Work::Emulator))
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
    let needs = missing(project, work);
    let list: String = needs.iter().map(|need| format!("\n  - {}", need.what)).collect();
    ensure!(
        needs.is_empty(),
        "these are missing:{list}\nOn Debian 12:\n  sudo apt-get install {}",
        packages(&needs).join(" ")
    );
    Ok(())
}

/// Installs what is missing, on Debian. It asks first, unless the user has said `yes`.
pub fn install(project: &Project, work: Work, yes: bool) -> Result<()> {
    let packages = packages(&missing(project, work));
    let release = std::fs::read_to_string("/etc/os-release").unwrap_or_default();
    if packages.is_empty() || !release.contains("VERSION_CODENAME=bookworm") {
        return require(project, work);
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
    let apt_get = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command
            .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes"])
            .stdin(std::process::Stdio::null());
        command
    };
    fs_err::create_dir_all(project.scratch())?;
    let mut step = Step::new("Installing packages", project.scratch().join("install.log"))?;
    step.run(apt_get().arg("update"))?;
    step.run(apt_get().args(["install", "--no-install-recommends"]).args(packages))?;
    require(project, work)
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
