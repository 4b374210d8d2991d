//! The guest's programs: Debian's armel packages, and our own load generator.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::host::cache::{self, Key};
use crate::host::process::{Step, command};
use crate::host::toolchain::CROSS;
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

/// The program `load`.
pub fn build_load(project: &Project) -> Result<PathBuf> {
    let sources = project.root.join("rtos-linux/guest/load");
    let folder =
        cache::entry(&cache::root()?, "load", Key::default().with_files(&sources)?, |folder| {
            let mut compile = command(format!("{CROSS}gcc"));
            compile
                .current_dir(&sources)
                .args(["-Wall", "-Werror", "-O2", "-static", "-s", "main.c", "loads.c", "-o"]);
            Step::new("Building the loads", folder.join("build.log"))?
                .run(compile.arg(folder.join("load")))
        })?;
    Ok(folder.join("load"))
}
