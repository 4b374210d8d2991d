//! A board, as its manifest describes it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::Package;
use serde::{Deserialize, Serialize};

use super::board_manifest;
use super::package::{self, Crate};
use crate::failure::bad_input;
use crate::host::architecture::Architecture;

/// A crate with `[package.metadata.zinux.board]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Board {
    /// What `--board` takes.
    pub name: String,
    /// A board without this runs on the host.
    pub hardware: Option<Hardware>,
    /// An ARM board without this can be built for, but not run.
    pub emulation: Option<Emulation>,
    /// How the real board's boot loader starts an image, if that is not U-Boot.
    pub loader: Option<Loader>,
    /// The crate whose manifest this was read from.
    #[serde(skip)]
    pub package: Crate,
}

/// What it takes to build for an ARM board, emulated or not.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Hardware {
    /// LLVM's name for the core.
    pub cpu: String,
    /// Where a standalone image looks for its launch block.
    pub launch_address: u32,
    /// How many lines the interrupt controller has, if the manifest says.
    pub lines: Option<u32>,
    /// `None` if the board runs only standalone.
    pub linux: Option<LinuxPort>,
}

/// How Linux is built for a board, and where it is loaded. Paths are relative to the board's crate.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[non_exhaustive]
pub struct LinuxPort {
    /// A file of the options that the board adds to Linux's common configuration.
    pub config: PathBuf,
    /// The source of the device tree.
    pub device_tree: PathBuf,
    /// The physical address of Linux.
    pub address: u32,
    /// The physical address of the device tree.
    pub device_tree_address: u32,
    /// The physical address of the initramfs.
    pub initramfs_address: u32,
}

/// How QEMU emulates an ARM board.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Emulation {
    /// QEMU's name for the machine.
    pub qemu_machine: String,
    /// Further arguments that QEMU needs for this machine.
    #[serde(default)]
    pub qemu_arguments: Vec<String>,
    /// The size of a blank flash, if QEMU will not start without one.
    pub flash_bytes: Option<u64>,
    /// Where QEMU puts the launch block of a standalone image.
    pub launch_address: u32,
    /// A copy of [`Hardware::cpu`].
    #[deprecated = "use `Board::hardware`"]
    pub cpu: String,
    /// A copy of [`LinuxPort::config`].
    #[deprecated = "use `Board::linux`"]
    pub linux_config: PathBuf,
    /// A copy of [`LinuxPort::device_tree`].
    #[deprecated = "use `Board::linux`"]
    pub device_tree: PathBuf,
    /// A copy of [`LinuxPort::address`].
    #[deprecated = "use `Board::linux`"]
    pub linux_address: u32,
    /// A copy of [`LinuxPort::device_tree_address`].
    #[deprecated = "use `Board::linux`"]
    pub device_tree_address: u32,
    /// A copy of [`LinuxPort::initramfs_address`].
    #[deprecated = "use `Board::linux`"]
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
        let table = package::setting(package, "board")?;
        let board = table.map(|table| board_manifest::read(table, Crate::of(package))).transpose();
        board
            .with_context(|| format!("[package.metadata.zinux.board] of {}", package.manifest_path))
    }

    /// That of its `cpu`. The simulator's is of no use, and is ARMv5.
    pub fn architecture(&self) -> Architecture {
        self.hardware.as_ref().map_or(Architecture::Armv5, |it| Architecture::of_cpu(&it.cpu))
    }

    /// Fails if the board runs no Linux.
    pub fn linux(&self) -> Result<&LinuxPort> {
        let port = self.hardware.as_ref().and_then(|hardware| hardware.linux.as_ref());
        let name = &self.name;
        port.ok_or_else(|| {
            bad_input(format!("the board {name} runs no Linux: its manifest has no `linux-config`"))
        })
    }

    /// The error of a command that needs an emulator, on an ARM board that has none.
    pub(crate) fn no_emulator(&self) -> anyhow::Error {
        bad_input(format!(
            "this command needs an emulator, and the manifest of the board {} has no `qemu-machine`: \
             `build-image` writes the files for the real board",
            self.name
        ))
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
