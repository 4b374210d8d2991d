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
    /// Its crate.
    #[serde(skip)]
    pub package: Crate,
}

/// How to build for an ARM board, and how to emulate it. Paths start at its crate.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Emulation {
    /// LLVM's name for the core.
    pub cpu: String,
    /// QEMU's name for the machine.
    pub qemu_machine: String,
    /// What else QEMU needs for it.
    #[serde(default)]
    pub qemu_arguments: Vec<String>,
    /// The size of its flash, if QEMU will not start without one.
    pub flash_bytes: Option<u64>,
    /// Where a standalone image looks for its launch block.
    pub launch_address: u32,
    /// What it adds to Linux's configuration.
    pub linux_config: PathBuf,
    /// The source of its device tree.
    pub device_tree: PathBuf,
    /// Where Linux goes.
    pub linux_address: u32,
    /// Where the device tree goes.
    pub device_tree_address: u32,
    /// Where the initramfs goes.
    pub initramfs_address: u32,
}

/// A boot loader that starts a zImage from memory, and passes it no device tree.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Loader {
    /// Where it has the file, and enters it.
    pub address: u32,
    /// What it passes in r1.
    pub machine_number: u32,
    /// Where it leaves its tags.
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
