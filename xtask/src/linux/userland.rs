//! The guest's programs: Debian's packages for the board, and programs in C.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::failure::bad_input;
use crate::host::cache::{self, Key};
use crate::host::debian::PrivateApt;
use crate::host::process::{self, Step, command};
use crate::image::programs::{self, Linking};
use crate::project::{Board, Project};

const PACKAGES: [&str; 3] = ["busybox-static", "rt-tests", "libnuma1"];

/// A shared library that comes with the cross compiler, such as `libc.so.6`.
pub fn compilers_library(board: &Board, name: &str) -> Result<PathBuf> {
    let cross = board.architecture().cross();
    let mut gcc = command(format!("{cross}gcc"));
    let file = PathBuf::from(process::read(gcc.arg(format!("-print-file-name={name}")))?);
    ensure!(file.is_absolute(), "{cross}gcc has no {name}");
    Ok(file)
}

/// A file of Debian's packages, by its path below `/` or `/usr`. Debian 13 has them all in `/usr`.
pub fn debian_file(board: &Board, name: &str) -> Result<PathBuf> {
    let architecture = board.architecture().debian();
    let root = debian_packages(architecture)?;
    let file = [root.join(name), root.join("usr").join(name)].into_iter().find(|it| it.exists());
    file.with_context(|| {
        format!("Debian's {architecture} packages have no {name}, in {}", root.display())
    })
}

/// A folder with an architecture's packages unpacked in it.
fn debian_packages(architecture: &str) -> Result<PathBuf> {
    let key = Key::default().with(PACKAGES.join(" "));
    let folder = cache::entry(&cache::root()?, architecture, key, |folder| {
        which::which("apt-get").with_context(|| {
            format!(
                "apt-get is needed to fetch Debian's BusyBox for {architecture}, \
             unless an --overlay has a static bin/busybox"
            )
        })?;
        let mut step = Step::new(
            format!("Fetching BusyBox and rt-tests for {architecture}"),
            folder.join("fetch.log"),
        )?;
        let apt = PrivateApt::new(folder.join("apt"))?.for_architecture(architecture);
        step.run(apt.get().arg("update"))?;
        step.run(apt.get().arg("download").args(PACKAGES))?;
        apt.unpack(&folder.join("root"), &[], &mut step)
    })?;
    Ok(folder.join("root"))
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

/// A program for the guest. One that includes `zinux.h` gets the calls, and is always static.
pub fn build_program(
    project: &Project,
    board: &Board,
    source: &Path,
    linking: Linking,
) -> Result<PathBuf> {
    if !(source.is_dir() || (source.is_file() && source.extension() == Some("c".as_ref()))) {
        return Err(bad_input(format!("{} is not a C file", source.display())));
    }
    let source = std::path::absolute(source)?;
    let gcc = || {
        let mut gcc = project.tool(board, "gcc");
        gcc.args(["-Wall", "-Werror", "-O2"]).args(c_files(&source));
        // Last, since the thesis's headers have some of Linux's names.
        gcc.args(program_includes(project).iter().flat_map(|path| [Path::new("-idirafter"), path]));
        gcc
    };
    // Preprocessing is quick, and finds whatever the files include.
    let text = gcc().args(["-E", "-P"]).output()?.stdout;
    let makes_calls = String::from_utf8_lossy(&text).contains("zinux_task_spawn");
    let runtime = makes_calls.then(|| programs::runtime(project, board)).transpose()?;
    let key = runtime.iter().fold(Key::default().with(text), |key, path| key.with_path(path));
    let linking = Linking { is_dynamic: linking.is_dynamic && !makes_calls, ..linking };
    let key = key.with(format!("{} {linking:?}", project.cross(board))).with_files(&source)?;
    let folder = cache::entry(&cache::root()?.join("programs"), "program", key, |folder| {
        let title = format!("Building {}", source.file_name().unwrap_or_default().display());
        let mut step = Step::new(title, folder.join("build.log"))?;
        step.run(linking.link(gcc().args(&runtime), &folder.join("program")))
    })?;
    Ok(folder.join("program"))
}
