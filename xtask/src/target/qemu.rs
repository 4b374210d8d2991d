//! QEMU's command line. Its files are named from the folder that it runs in, so no path needs quoting.

use std::path::Path;

use anyhow::Result;

use crate::project::Emulation;

pub const PROGRAM: &str = "qemu-system-arm";

/// 4 ns an instruction, near the real chip, and the same on every host.
pub const REAL_SHIFT: u8 = 2;

pub struct Qemu {
    pub arguments: Vec<String>,
}

impl Qemu {
    /// The bare board, with `boot_code` at the start of its flash.
    pub fn new(emulation: &Emulation, folder: &Path, boot_code: &[u32]) -> Result<Self> {
        let flash = folder.join("flash.img");
        fs_err::write(
            &flash,
            boot_code.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>(),
        )?;
        fs_err::File::options().write(true).open(flash)?.set_len(emulation.flash_bytes)?;
        let qemu = Self { arguments: emulation.qemu_arguments.clone() };
        Ok(qemu
            .option("-machine", &emulation.qemu_machine)
            .option("-drive", "if=pflash,format=raw,file=flash.img")
            .with_clock(REAL_SHIFT)
            .option("-rtc", "clock=vm")
            .option("-display", "none")
            .option("-monitor", "none")
            .option("-action", "reboot=shutdown"))
    }

    /// Writes `elf` in `folder`, and returns the emulator that starts it.
    pub fn standalone(emulation: &Emulation, folder: &Path, elf: &Path) -> Result<Self> {
        fs_err::copy(elf, folder.join("zinux.elf"))?;
        let qemu = Self::new(emulation, folder, &[])?.option("-nic", "none");
        Ok(qemu.option("-device", "loader,file=zinux.elf,cpu-num=0"))
    }

    /// Has each instruction take 2 to this power of nanoseconds. An idle board skips ahead.
    /// If it slept instead, the host's lateness would become the board's, and tasks would miss.
    pub fn with_clock(mut self, shift: u8) -> Self {
        if let Some(at) = self.arguments.iter().position(|argument| argument == "-icount") {
            self.arguments.drain(at..at + 2);
        }
        self.option("-icount", &format!("shift={shift},sleep=off"))
    }

    pub fn flag(mut self, name: &str) -> Self {
        self.arguments.push(name.into());
        self
    }

    pub fn load(self, file: &str, address: u32) -> Self {
        self.option("-device", &format!("loader,file={file},addr={address:#x},force-raw=on"))
    }

    pub fn option(mut self, name: &str, value: &str) -> Self {
        self.arguments.extend([name.into(), value.into()]);
        self
    }
}
