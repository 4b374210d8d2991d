//! The pad multiplexer, which connects each of the chip's pads to one of its devices.
//!
//! The offsets and modes are those of Linux's `imx6ul-pinfunc.h`.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::ReadWrite;

// SAFETY: the address is the IOMUXC's.
pub static REGISTERS: Device<[ReadWrite<u32>; 0x200]> = unsafe { Device::at(0x020e_0000) };

/// From a pad's mode to its electrical settings.
const SETTINGS_OFFSET: usize = 0x28c;
const GPIO_MODE: u32 = 5;
/// SION: the device also reads the pad while it drives it.
pub const READ_BACK: u32 = 1 << 4;

fn register(offset: usize) -> &'static ReadWrite<u32> {
    &REGISTERS[offset / 4]
}

/// A pad's connection to a device.
pub struct Connection {
    /// The offset of the pad's mode register.
    pub pad: usize,
    pub mode: u32,
    /// Its pull-up, drive strength and the like.
    pub settings: u32,
    /// If the device's input can come from several pads: the register that chooses, and its value.
    pub input: Option<(usize, u32)>,
}

impl Connection {
    pub fn make(&self) {
        register(self.pad + SETTINGS_OFFSET).set(self.settings);
        self.input.inspect(|(offset, value)| register(*offset).set(*value));
        register(self.pad).set(self.mode);
    }
}

/// Whether a pad is connected to a device other than its GPIO unit. QEMU has no multiplexer and reads
/// zeros, which on the chip would be a pad with its driver and its pull-up both off.
pub fn has_function(pad: usize) -> bool {
    register(pad).get() & 0xf != GPIO_MODE && register(pad + SETTINGS_OFFSET).get() != 0
}
