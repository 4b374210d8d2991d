//! The guest's programs: Debian's armel packages, and programs in C.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::host::cache::{self, Key};
use crate::host::process::{Step, command};
use crate::host::toolchain::CROSS;
use crate::image::programs;
use crate::project::Project;

const PACKAGES: [&str; 5] = ["busybox-static", "rt-tests", "libc6", "libnuma1", "libgcc-s1"];

/// A folder with the armel packages unpacked in it.
pub fn debian_packages() -> Result<PathBuf> {
    let folder = cache::entry(
        &cache::root()?,
        "armel",
        Key::default().with(PACKAGES.join(" ")),
        |folder| {
            which::which("apt-get")
                .context("apt-get is needed, to fetch Debian's BusyBox for armel")?;
            let mut step =
                Step::new("Fetching BusyBox and cyclictest for armel", folder.join("fetch.log"))?;
            let apt = folder.join("apt");
            fs_err::create_dir_all(apt.join("lists/partial"))?;
            fs_err::write(apt.join("status"), "")?;
            step.run(apt_get(&apt).arg("update"))?;
            step.run(apt_get(&apt).arg("download").args(PACKAGES))?;
            for entry in fs_err::read_dir(&apt)? {
                let path = entry?.path();
                if path.extension().is_some_and(|extension| extension == "deb") {
                    step.run(
                        command("dpkg-deb").arg("--extract").arg(path).arg(folder.join("root")),
                    )?;
                }
            }
            Ok(fs_err::remove_dir_all(apt)?)
        },
    )?;
    Ok(folder.join("root"))
}

/// apt-get for armel, with all of its state in `folder`, so that the system's stays as it is.
fn apt_get(folder: &Path) -> std::process::Command {
    let mut apt_get = command("apt-get");
    apt_get.current_dir(folder).args(["-oAPT::Architecture=armel", "-oAPT::Architectures=armel"]);
    for (option, path) in [("State::Lists", "lists"), ("State::status", "status"), ("Cache", "")] {
        apt_get.arg(format!("-oDir::{option}={}", folder.join(path).display()));
    }
    apt_get
}

/// Where a program finds Zinux's headers.
pub fn program_includes(project: &Project) -> [PathBuf; 2] {
    ["rtos-linux/include", "rtos-api/include"].map(|folder| project.root.join(folder))
}

/// One C file, or all of those in a folder.
pub fn c_files(source: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(source).sort_by_file_name().into_iter().flatten();
    entries
        .map(|entry| entry.into_path())
        .filter(|path| path.extension() == Some("c".as_ref()))
        .collect()
}

/// A static program for the guest. One that includes `zinux.h` gets the calls.
pub fn build_program(project: &Project, source: &Path) -> Result<PathBuf> {
    let source = std::path::absolute(source)?;
    let gcc = || {
        let mut gcc = command(format!("{CROSS}gcc"));
        gcc.args(["-Wall", "-Werror", "-O2"]).args(c_files(&source));
        // Last, since the thesis's headers have some of Linux's names.
        gcc.args(program_includes(project).iter().flat_map(|path| [Path::new("-idirafter"), path]));
        gcc
    };
    // Preprocessing is quick, and finds whatever the files include.
    let text = gcc().args(["-E", "-P"]).output()?.stdout;
    let makes_calls = String::from_utf8_lossy(&text).contains("zinux_task_spawn");
    let (board, _) = project.emulated_boards().next().context("no board is emulated")?;
    let runtime = makes_calls.then(|| programs::runtime(project, board)).transpose()?;
    let key = runtime.iter().fold(Key::default().with(text), |key, path| key.with_path(path));
    let key = key.with_files(&source)?;
    let folder = cache::entry(&cache::root()?.join("programs"), "program", key, |folder| {
        let title = format!("Building {}", source.file_name().unwrap_or_default().display());
        let mut step = Step::new(title, folder.join("build.log"))?;
        step.run(programs::link(gcc().args(&runtime), &folder.join("program")))
    })?;
    Ok(folder.join("program"))
}
