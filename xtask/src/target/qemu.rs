//! QEMU's command line. Its files are named from the folder that it runs in, so no path needs quoting.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use anyhow::Result;

use crate::host::process;
use crate::project::{Emulation, Loader};

pub const PROGRAM: &str = "qemu-system-arm";

/// 4 ns an instruction, near the real chip, and the same on every host.
pub const REAL_SHIFT: u8 = 2;

/// Whether QEMU is there, but without this machine.
pub fn lacks(machine: &str) -> bool {
    static LIST: LazyLock<Option<String>> =
        LazyLock::new(|| process::read(Command::new(PROGRAM).args(["-machine", "help"])).ok());
    let name = machine.split(',').next();
    LIST.as_ref().is_some_and(|list| !list.lines().any(|line| line.split(' ').next() == name))
}

pub struct Qemu {
    pub arguments: Vec<String>,
}

impl Qemu {
    /// The bare board. It still needs [`Self::with_clock`].
    pub fn new(emulation: &Emulation, folder: &Path) -> Result<Self> {
        let mut qemu = Self { arguments: emulation.qemu_arguments.clone() };
        if let Some(bytes) = emulation.flash_bytes {
            fs_err::File::create(folder.join("flash.img"))?.set_len(bytes)?;
            qemu = qemu.option("-drive", "if=pflash,format=raw,file=flash.img");
        }
        Ok(qemu
            .option("-machine", &emulation.qemu_machine)
            .option("-rtc", "clock=vm")
            .option("-display", "none")
            .option("-monitor", "none")
            .option("-action", "reboot=shutdown"))
    }

    /// Writes `elf` in `folder`, and returns the emulator that starts it.
    pub fn standalone(emulation: &Emulation, folder: &Path, elf: &Path) -> Result<Self> {
        fs_err::copy(elf, folder.join("zinux.elf"))?;
        let qemu = Self::new(emulation, folder)?.option("-nic", "none");
        Ok(qemu.option("-device", "loader,file=zinux.elf,cpu-num=0"))
    }

    /// The emulator that enters the file `zImage` as the real board's loader does.
    pub fn from_loader(emulation: &Emulation, loader: &Loader, folder: &Path) -> Result<Self> {
        /// The shortest list: `ATAG_CORE` with no fields, and `ATAG_NONE`.
        const TAGS: [u32; 4] = [2, 0x5441_0001, 0, 0];
        let qemu =
            Self::new(emulation, folder)?.option("-nic", "none").store(loader.tags_address, &TAGS);
        Ok(qemu.enter("zImage", loader.address, [loader.machine_number, loader.tags_address]))
    }

    /// Loads `file` at `address` and enters it as a boot loader does, with r0 zero and these in r1
    /// and r2. The code for that goes below where Linux puts its page table.
    pub fn enter(self, file: &str, address: u32, [r1, r2]: [u32; 2]) -> Self {
        let code = [
            0xe28f_0000, // add r0, pc, #0
            0xe890_8007, // ldm r0, {r0, r1, r2, pc}
            0,
            r1,
            r2,
            address,
        ];
        let start = address.wrapping_sub(0x5000);
        let qemu = self.load(file, address).store(start, &code);
        qemu.option("-device", &format!("loader,addr={start:#x},cpu-num=0"))
    }

    /// Has memory hold `words`.
    pub fn store(self, address: u32, words: &[u32]) -> Self {
        words.iter().zip((address..).step_by(4)).filter(|(word, _)| **word != 0).fold(
            self,
            |qemu, (word, at)| {
                qemu.option("-device", &format!("loader,addr={at:#x},data={word:#x},data-len=4"))
            },
        )
    }

    /// Has each instruction take 2 to this power of nanoseconds. An idle board skips ahead.
    /// If it slept instead, the host's lateness would become the board's, and tasks would miss.
    pub fn with_clock(self, shift: u8) -> Self {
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
