//! What a boot loader needs of an ELF file.

use std::path::Path;

use anyhow::{Context, Result};

use crate::host::process::{self, command};
use crate::project::Board;

/// The entry point. In a standalone image, that is also the first byte.
pub fn entry(elf: &Path) -> Result<u32> {
    const ENTRY_IN_HEADER: usize = 24;
    let file = fs_err::read(elf)?;
    let entry = file.get(ENTRY_IN_HEADER..).and_then(<[u8]>::first_chunk);
    Ok(u32::from_le_bytes(*entry.context("the image has no entry point")?))
}

/// Writes the raw binary: the bytes as they lie in memory.
pub fn flatten(board: &Board, elf: &Path, binary: &Path) -> Result<()> {
    let mut objcopy = command(format!("{}objcopy", board.architecture().cross()));
    process::read(objcopy.args(["-O", "binary"]).arg(elf).arg(binary)).map(drop)
}
