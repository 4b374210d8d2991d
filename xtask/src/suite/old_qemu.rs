//! Debian 12's QEMU, for the tests on a Debian whose own QEMU can no longer emulate the iPAQ.
//!
//! It is unpacked in the cache with its libraries, and nothing is installed.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use crate::host::cache::{self, Key};
use crate::host::debian::{PrivateApt, Release};
use crate::host::process::Step;
use crate::target::qemu::PROGRAM;

/// A folder for the search path, in which `qemu-system-arm` is that QEMU. It comes from the mirror
/// that the `host` uses.
pub fn fetch(host: Release) -> Result<PathBuf> {
    let old = Release::Debian12.codename();
    let key = Key::default().with(old).with_path(&cache::root()?);
    let folder = cache::entry(&cache::root()?, "qemu", key, |folder| {
        let mut step = Step::new("Fetching Debian 12's QEMU", folder.join("fetch.log"))?;
        let apt = PrivateApt::new(folder.join("apt"))?;
        let apt = apt.with_release("deb", Release::Debian12, host, &mut step)?;
        let download = ["install", "--yes", "--download-only", "--no-install-recommends", PROGRAM];
        step.run(apt.get().args(download))?;
        // The C library must match the host's loader, and a newer one runs older programs.
        apt.unpack(&folder.join("root"), &["libc6"], &mut step)?;
        write_launcher(&folder.join("root"), &folder.join("bin").join(PROGRAM))
    })?;
    Ok(folder.join("bin"))
}

fn write_launcher(root: &Path, script: &Path) -> Result<()> {
    let folders = ["lib", "usr/lib"].into_iter().flat_map(|lib| root.join(lib).read_dir());
    let folders = folders.flatten().flatten().map(|entry| entry.path());
    let is_for_an_architecture = |path: &PathBuf| {
        path.file_name().is_some_and(|it| it.to_string_lossy().contains("-linux-"))
    };
    let quoted = |path: &Path| format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"));
    let libraries = folders.filter(is_for_an_architecture).map(|path| quoted(&path)).join(":");
    let programs = quoted(&root.join("usr/bin"));
    cache::write_with_folders(
        script,
        format!(
            "#!/bin/sh\nexport LD_LIBRARY_PATH={libraries} PATH={programs}\nexec {PROGRAM} \"$@\"\n"
        ),
    )?;
    Ok(fs_err::set_permissions(script, PermissionsExt::from_mode(0o755))?)
}
