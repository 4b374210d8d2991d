//! A board's device tree, which is compiled before it is known where the initramfs ends.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use itertools::Itertools;

use crate::host::process::{self, command};

/// What stands for the initramfs's start and end until then.
const BLANKS: [(&str, u32); 2] = [("INITRAMFS_START", 0xd1ce_57a7), ("INITRAMFS_END", 0xd1ce_e17d)];

/// A flattened tree, with the blanks still in it.
pub struct DeviceTree(pub Vec<u8>);

impl DeviceTree {
    /// Uses the includes and the compiler of Linux's `tree`. Each of `macros` is defined.
    pub fn compile(tree: &Path, source: &Path, macros: &[&str]) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let [expanded, compiled] = ["board.dts", "board.dtb"].map(|name| folder.path().join(name));
        // Linux's own build has the host's compiler do this too.
        let mut expand = command("gcc");
        expand.args(["-E", "-nostdinc", "-undef", "-xassembler-with-cpp"]);
        expand.args(include_folders(tree).flat_map(|folder| ["-I".into(), folder]));
        expand.args(macros.iter().map(|name| format!("-D{name}")));
        expand.args(BLANKS.map(|(name, blank)| format!("-D{name}={blank:#x}")));
        process::read(expand.arg(source).arg("-o").arg(&expanded))?;
        let mut compile = command(tree.join("scripts/dtc/dtc"));
        process::read(compile.args(["--quiet", "--out"]).arg(&compiled).arg(expanded))?;
        Ok(Self(fs_err::read(compiled)?))
    }

    /// The tree for an initramfs at these addresses.
    pub fn filled(mut self, initramfs: Range<u32>) -> Result<Vec<u8>> {
        for ((name, blank), address) in BLANKS.into_iter().zip([initramfs.start, initramfs.end]) {
            let cells = self.0.as_chunks_mut().0.iter_mut();
            let Ok(cell) = cells.filter(|cell| **cell == blank.to_be_bytes()).exactly_one() else {
                bail!("the board's device tree must use {name} once, in /chosen");
            };
            *cell = address.to_be_bytes();
        }
        Ok(self.0)
    }
}

/// Linux 6.12 keeps device trees in a folder for each vendor, and 6.1 keeps them all in one. With every
/// such folder on the path, a board's `#include` works in both.
fn include_folders(tree: &Path) -> impl Iterator<Item = PathBuf> {
    // A tree that was built with `O=` has a link to its source.
    let source = Some(tree.join("source")).filter(|link| link.is_dir()).unwrap_or(tree.into());
    let entries = walkdir::WalkDir::new(source.join("arch/arm/boot/dts")).sort_by_file_name();
    let folders = entries.into_iter().flatten().filter(|entry| entry.file_type().is_dir());
    [source.join("include")].into_iter().chain(folders.map(walkdir::DirEntry::into_path))
}
