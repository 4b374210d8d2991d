//! An emulator whose console is the user's terminal.

use std::path::Path;
use std::process::Stdio;

use anyhow::{Result, ensure};

use super::pty::Pty;
use super::qemu::{self, Qemu};
use super::session::TRACE_FILE;
use crate::host::process::{self, Running, command};

/// Returns when the user leaves the guest's shell, or quits the emulator.
pub fn run(qemu: Qemu, folder: &Path, serial: Option<&Path>) -> Result<()> {
    // Ctrl-C is then the guest's.
    let qemu = qemu.option("-serial", "mon:stdio").option("-serial", &format!("file:{TRACE_FILE}"));
    let (qemu, _pty) = Pty::attach(qemu, folder, serial)?;
    let terminal = process::read(command("stty").arg("--save").stdin(Stdio::inherit()))?;
    eprintln!("Booting. Ctrl-A X ends the emulator at any time.");
    let mut emulator =
        Running::attached(command(qemu::PROGRAM).args(qemu.arguments).current_dir(folder))?;
    let status = loop {
        let has_left = folder.join(TRACE_FILE).metadata().is_ok_and(|file| file.len() > 0);
        match emulator.poll()? {
            None if !has_left => {}
            status => break status,
        }
    };
    drop(emulator);
    // A killed emulator leaves the terminal raw, and reads from it not blocking.
    process::read(command("stty").arg(terminal).stdin(Stdio::inherit()))?;
    eprintln!();
    ensure!(status.is_none_or(|status| status.success()), "the emulator failed");
    Ok(())
}
