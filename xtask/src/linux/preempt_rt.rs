//! Debian's real-time patches, without which Linux 6.12 has no `PREEMPT_RT` on 32-bit ARM.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::host::cache::{self, Key};
use crate::host::debian::{PrivateApt, Release};
use crate::host::process::{self, Step, command};

/// In the archive of Debian's changes to Linux.
const FOLDER: &str = "debian/patches-rt";

/// The patches, in the order that they apply.
pub fn series() -> Result<Vec<PathBuf>> {
    let folder = cache::entry(&cache::root()?, "preempt-rt", Key::default().with(FOLDER), fetch)?;
    let folder = folder.join(FOLDER);
    let list = fs_err::read_to_string(folder.join("series"))?;
    let names =
        list.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut patches = Vec::new();
    for patch in names.map(|name| folder.join(name)) {
        if bears_on_arm(&String::from_utf8_lossy(&fs_err::read(&patch)?)) {
            patches.push(patch);
        }
    }
    Ok(patches)
}

/// The patches are for an earlier release of 6.12 than the source. Those for other processors and their
/// graphics are left out, since they could only fail to apply.
fn bears_on_arm(patch: &str) -> bool {
    let is_others = |file: &str| {
        (file.starts_with("arch/") && !file.starts_with("arch/arm/") && file != "arch/Kconfig")
            || file.starts_with("drivers/gpu/")
    };
    let mut files = patch.lines().filter_map(|line| line.strip_prefix("+++ b/"));
    files.any(|file| !is_others(file.trim()))
}

/// They are in Debian 13's source package. A mirror may list versions that it no longer has.
fn fetch(folder: &Path) -> Result<()> {
    let host = Release::of_host()
        .context("Debian's real-time patches can be fetched only on Debian 12 or 13")?;
    let mut step = Step::new("Fetching Debian's real-time patches", folder.join("fetch.log"))?;
    let apt = PrivateApt::new(folder.join("apt"))?;
    let apt = apt.with_release("deb-src", Release::Debian13, host, &mut step)?;
    let table = process::read(apt.cache().args(["madison", "linux"]))?;
    let is_fetched = |version: &&str| {
        let arguments = ["source", "--only-source", "--diff-only", &format!("linux={version}")];
        process::read(apt.get().args(arguments)).is_ok()
    };
    let version = newest_first(&table).into_iter().find(is_fetched);
    let version = version.context("the mirror has no source package of Debian 13's Linux")?;
    let archive = apt.downloads().join(format!("linux_{version}.debian.tar.xz"));
    step.run(
        command("tar").args(["--extract", "--file"]).arg(archive).arg(FOLDER).current_dir(folder),
    )?;
    Ok(fs_err::remove_dir_all(folder.join("apt"))?)
}

/// The versions of 6.12 in a table from `apt-cache madison`.
fn newest_first(table: &str) -> Vec<&str> {
    let versions = table.lines().filter_map(|row| Some(row.split('|').nth(1)?.trim()));
    let mut versions: Vec<_> = versions.filter(|version| version.starts_with("6.12.")).collect();
    let numbers =
        |version: &str| version.split(['.', '-']).flat_map(str::parse).collect::<Vec<u32>>();
    versions.sort_by_key(|version| std::cmp::Reverse(numbers(version)));
    versions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_version_is_tried_first() {
        let table = ["6.12.8-1", "6.12.107-1", "6.1.200-1", "6.12.107-2"]
            .map(|it| format!(" linux | {it} | x\n"));
        assert_eq!(newest_first(&table.concat()), ["6.12.107-2", "6.12.107-1", "6.12.8-1"]);
    }

    #[test]
    fn only_patches_for_other_processors_are_left_out() {
        assert!(bears_on_arm("+++ b/arch/x86/Kconfig\n+++ b/kernel/softirq.c\n"));
        assert!(bears_on_arm("+++ b/arch/arm/Kconfig\n"));
        assert!(!bears_on_arm("+++ b/arch/arm64/Kconfig\n+++ b/drivers/gpu/drm/i915/Kconfig\n"));
    }
}
