//! The tools that each kind of work needs, and the Debian packages that have them.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

use super::architecture::Architecture;
use super::debian::Release;
use super::process::{self, Step};
use super::toolchain::Toolchain;
use crate::linux::{debian_source, debian_version, has_busybox};
use crate::project::{Board, LinuxVersion, Project};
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
    /// `test --full`.
    FullChecks,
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
            FullChecks => &[Simulator, Emulator, Standalone, Linux, HostChecks, Checks],
        };
        self == other || others.contains(&other)
    }
}

/// A tool, and the first kind of work that needs it.
pub struct Need {
    pub work: Work,
    pub is_met: bool,
    /// In words that suit any system.
    pub what: &'static str,
    /// Debian's. Empty if the host's Debian has none.
    pub packages: &'static str,
}

/// A kind of work, on boards of these architectures.
#[derive(Clone, Copy)]
pub struct Purpose(Work, Option<Architecture>);

impl Work {
    /// On boards of one architecture. Otherwise the work is for all of them.
    pub fn on(self, architecture: Architecture) -> Purpose {
        Purpose(self, Some(architecture))
    }
}

impl From<Work> for Purpose {
    fn from(work: Work) -> Self {
        Self(work, None)
    }
}

/// A tool's first kind of work, whether it is there, what it is, and its packages.
type Row = (Work, bool, (&'static str, &'static str));

/// What it takes to build for one architecture.
fn cross_tools(project: &Project, work: Work, architecture: Architecture) -> [Row; 3] {
    let gcc = format!("{}gcc", architecture.cross());
    let has_libc = || {
        let found = process::read(Command::new(&gcc).arg("-print-file-name=libc.a"));
        found.is_ok_and(|path| Path::new(&path).is_absolute())
    };
    let (compiler, libc) = match architecture {
        Architecture::Armv5 => (
            ("GCC and binutils for ARMv5, as arm-linux-gnueabi-gcc", "gcc-arm-linux-gnueabi"),
            ("a static C library for arm-linux-gnueabi-gcc", "libc6-dev-armel-cross"),
        ),
        Architecture::Armv7 => (
            ("GCC and binutils for ARMv7, as arm-linux-gnueabihf-gcc", "gcc-arm-linux-gnueabihf"),
            ("a static C library for arm-linux-gnueabihf-gcc", "libc6-dev-armhf-cross"),
        ),
    };
    let version = debian_version(project, architecture);
    let has_source = project.linux_source.is_some() || debian_source(version).exists();
    [
        (Work::Standalone, which::which(&gcc).is_ok(), compiler),
        (Work::Linux, has_source, source_of(version)),
        (Work::Linux, work.includes(Work::Linux) && has_libc(), libc),
    ]
}

/// All that a purpose needs.
pub fn needs(project: &Project, purpose: impl Into<Purpose>) -> Vec<Need> {
    let Purpose(work, only) = purpose.into();
    let architectures =
        Architecture::ALL.into_iter().filter(|it| only.is_none_or(|only| only == *it));
    let toolchain = work.includes(Work::Standalone).then(Toolchain::find).flatten();
    let program = |work, name, package| (work, which::which(name).is_ok(), (name, package));
    let for_any_linux = [
        (Work::Simulator, process::has_cargo(), ("cargo", "cargo-web")),
        program(Work::Simulator, "cc", "gcc libc6-dev"),
        program(Work::Emulator, qemu::PROGRAM, "qemu-system-arm"),
        (
            Work::Standalone,
            toolchain.is_some(),
            ("Rust 1.96 or later with rust-src", "rustc-web cargo-web rust-web-src"),
        ),
        program(Work::Standalone, "setpriv", "util-linux"),
        program(Work::Linux, "gcc", "gcc libc6-dev"),
        program(Work::Linux, "make", "make"),
    ];
    let for_our_linux = [
        program(Work::Linux, "flex", "flex"),
        program(Work::Linux, "bison", "bison"),
        program(Work::Linux, "bc", "bc"),
        program(Work::Linux, "patch", "patch"),
        program(Work::Linux, "xz", "xz-utils"),
        (
            Work::Linux,
            which::which("apt-get").is_ok() || has_busybox(&project.linux.overlays),
            (
                "a static BusyBox for the board: bin/busybox of an --overlay, or Debian's by apt-get",
                "apt",
            ),
        ),
    ];
    let for_checks = [
        (
            Work::HostChecks,
            work.includes(Work::HostChecks) && Toolchain::for_lints().is_some(),
            ("clippy and rustfmt, from `rustup component add clippy rustfmt`", ""),
        ),
        program(Work::HostChecks, "chromium", "chromium"),
        program(Work::HostChecks, "git", "git"),
        (
            Work::Checks,
            toolchain.is_some_and(|toolchain| toolchain.has("cargo-clippy")),
            ("clippy, in the toolchain with rust-src", "rust-web-clippy"),
        ),
        program(Work::Checks, "gdb-multiarch", "gdb-multiarch"),
        program(Work::Checks, "pkg-config", "pkgconf"),
        program(Work::Checks, "mbpoll", "mbpoll"),
        (
            Work::FullChecks,
            debian_source(LinuxVersion::V6_12).exists(),
            ("Linux 6.12's source, as /usr/src/linux-source-6.12.tar.xz", "linux-source-6.12"),
        ),
    ];
    let for_architectures = architectures.flat_map(|it| cross_tools(project, work, it));
    let builds_linux = project.linux.build.is_none();
    for_any_linux
        .into_iter()
        .chain(for_architectures.chain(for_our_linux).filter(|_| builds_linux))
        .chain(for_checks)
        .filter(|(from, ..)| work.includes(*from))
        .unique_by(|(.., names)| *names)
        .map(|(work, is_met, (what, packages))| Need { work, is_met, what, packages })
        .collect()
}

/// What a version's source is called, and its package.
fn source_of(version: LinuxVersion) -> (&'static str, &'static str) {
    match version {
        LinuxVersion::V6_1 => (
            "Linux 6.1's source, as an archive or a tree that --linux-source names",
            if Release::of_host() == Some(Release::Debian12) { "linux-source-6.1" } else { "" },
        ),
        LinuxVersion::V6_12 => (
            "Linux 6.12's source, as an archive or a tree that --linux-source names",
            "linux-source-6.12",
        ),
    }
}

fn missing(project: &Project, purpose: Purpose) -> Vec<Need> {
    needs(project, purpose).into_iter().filter(|need| !need.is_met).collect()
}

/// The packages of those that are not met.
fn packages(needs: &[Need]) -> Vec<&'static str> {
    let unmet = needs.iter().filter(|need| !need.is_met);
    unmet.flat_map(|need| need.packages.split_whitespace()).unique().collect()
}

/// How to get those that are not met, on this `host`.
pub fn advice(needs: &[Need], host: Option<Release>) -> String {
    let packages = packages(needs);
    if host.is_some() && !packages.is_empty() {
        return format!(
            "To install Debian's packages:\n  sudo apt-get install {}",
            packages.join(" ")
        );
    }
    let hints = [
        ("rust-web-src", "`rustup component add rust-src` adds the source of Rust's library."),
        ("rust-web-clippy", "`rustup component add clippy` adds the lints."),
        ("gcc-arm-linux-gnueabi", "ARMv5's cross compiler must be for soft float, with glibc."),
        ("gcc-arm-linux-gnueabihf", "ARMv7's cross compiler must be for hard float, with glibc."),
    ];
    let hints = hints.iter().filter(|(package, _)| packages.contains(package));
    let lacks_source =
        needs.iter().any(|need| !need.is_met && need.what.contains("--linux-source"));
    let source = lacks_source.then_some("kernel.org has archives of Linux's source.");
    let tools =
        host.is_none().then_some("Install what is missing with your system's package manager.");
    tools.into_iter().chain(hints.map(|(_, hint)| *hint)).chain(source).join("\n")
}

/// Fails, with a list of what to install, unless every tool is there.
pub fn require(project: &Project, purpose: impl Into<Purpose>) -> Result<()> {
    refuse(&missing(project, purpose.into()))
}

/// The same, but QEMU may be missing if `board` has no emulator.
pub fn require_for(project: &Project, board: &Board, work: Work) -> Result<()> {
    let mut needs = missing(project, work.on(board.architecture()));
    needs.retain(|need| need.work != Work::Emulator || board.emulation.is_some());
    refuse(&needs)
}

fn refuse(needs: &[Need]) -> Result<()> {
    let list: String = needs.iter().map(|need| format!("\n  - {}", need.what)).collect();
    ensure!(needs.is_empty(), "these are missing:{list}\n{}", advice(needs, Release::of_host()));
    Ok(())
}

/// Installs what is missing, on Debian 12 or 13. It asks first, unless the user has said `yes`.
pub fn install(project: &Project, purpose: Purpose, yes: bool) -> Result<()> {
    Installation::agree(project, purpose, yes)?.map_or(Ok(()), |it| it.run(project))
}

/// Packages that the user has agreed to install.
pub struct Installation {
    purpose: Purpose,
    packages: Vec<&'static str>,
    is_root: bool,
}

impl Installation {
    /// Asks all that has to be asked. `None` if nothing is missing.
    pub fn agree(project: &Project, purpose: Purpose, yes: bool) -> Result<Option<Self>> {
        let needs = missing(project, purpose);
        let packages = packages(&needs);
        let lacks_a_package = needs.iter().any(|need| need.packages.is_empty());
        if packages.is_empty() || lacks_a_package || Release::of_host().is_none() {
            return require(project, purpose).map(|()| None);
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
        Ok(Some(Self { purpose, packages, is_root }))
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
        require(project, self.purpose)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_debian_is_told_of_debians_packages() {
        let need = |(what, packages)| Need { work: Work::Linux, is_met: false, what, packages };
        let needs = [("Rust", "rust-web-src"), source_of(LinuxVersion::V6_12)].map(need);
        let on_debian = advice(&needs, Some(Release::Debian13));
        assert!(
            on_debian.ends_with("apt-get install rust-web-src linux-source-6.12"),
            "{on_debian}"
        );
        let elsewhere = advice(&needs, None);
        assert!(elsewhere.contains("rustup component add rust-src"), "{elsewhere}");
        assert!(elsewhere.contains("kernel.org") && !elsewhere.contains("apt-get"), "{elsewhere}");
    }
}
