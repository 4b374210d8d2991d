//! A board, as its manifest describes it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Package;
use serde::{Deserialize, Serialize};

use super::package::{self, Crate};
use crate::failure::bad_input;

/// A crate with `[package.metadata.zinux.board]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Board {
    /// What `--board` takes.
    pub name: String,
    /// A board without this runs on the host.
    pub emulation: Option<Emulation>,
    /// How the real board's boot loader starts an image.
    pub loader: Option<Loader>,
    /// The crate whose manifest this was read from.
    #[serde(skip)]
    pub package: Crate,
}

/// How to build for an ARM board, and how to emulate it. Paths are relative to the board's crate.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Emulation {
    /// LLVM's name for the core.
    pub cpu: String,
    /// QEMU's name for the machine.
    pub qemu_machine: String,
    /// Further arguments that QEMU needs for this machine.
    #[serde(default)]
    pub qemu_arguments: Vec<String>,
    /// The size of a blank flash, if QEMU will not start without one.
    pub flash_bytes: Option<u64>,
    /// Where a standalone image looks for its launch block.
    pub launch_address: u32,
    /// A file of the options that the board adds to Linux's common configuration.
    pub linux_config: PathBuf,
    /// The source of the emulated machine's device tree.
    pub device_tree: PathBuf,
    /// The physical address at which QEMU loads Linux.
    pub linux_address: u32,
    /// The physical address at which QEMU loads the device tree.
    pub device_tree_address: u32,
    /// The physical address at which QEMU loads the initramfs.
    pub initramfs_address: u32,
}

/// A boot loader that starts a zImage from memory, and passes it no device tree.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Loader {
    /// Where the boot loader puts the zImage, and jumps to it.
    pub address: u32,
    /// What the boot loader passes in r1.
    pub machine_number: u32,
    /// Where the boot loader leaves its ATAGs, which it passes in r2.
    pub tags_address: u32,
    /// The source of the real board's device tree.
    pub device_tree: PathBuf,
    /// Assembly that runs first, in the section `.start`. It may change r0 to r3.
    pub prelude: Option<PathBuf>,
}

impl Board {
    pub(super) fn of(package: &Package) -> Result<Option<Self>> {
        let board = package::setting::<Self>(package, "board")?;
        Ok(board.map(|board| Self { package: Crate::of(package), ..board }))
    }

    /// The board whose folder or manifest is `path`.
    pub(super) fn at(path: &Path) -> Result<Self> {
        let read = || {
            let package = package::at(path, "a board is a folder with a Cargo.toml")?;
            let board = Self::of(&package)?
                .context("its manifest has no [package.metadata.zinux.board]")?;
            ensure!(
                package::is_plain_name(&board.name),
                "a board's name is made of letters, digits, _ and -"
            );
            Ok(board)
        };
        read().map_err(|error| bad_input(format!("--board {}: {error:#}", path.display())))
    }
}
