//! A UART's registers, and a standalone image's console and trace port, which are polled. The loader
//! has set the pins and clocks of those two.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::{ReadOnly, ReadWrite};

#[repr(C)]
pub struct Uart {
    /// THR, or the divisor's low byte.
    pub data: ReadWrite<u32>,
    /// IER, or the divisor's high byte.
    pub enable: ReadWrite<u32>,
    pub fifo_control: ReadWrite<u32>,
    pub line_control: ReadWrite<u32>,
    pub modem_control: ReadWrite<u32>,
    pub line_status: ReadOnly<u32>,
}

// SAFETY: the address is FFUART's.
pub static CONSOLE: Device<Uart> = unsafe { Device::at(0x4010_0000) };
// SAFETY: the address is BTUART's.
pub static TRACE: Device<Uart> = unsafe { Device::at(0x4020_0000) };

pub const DIVISOR_ACCESS: u32 = 1 << 7;
const DIVISOR_FOR_115200: u32 = 8;
const EIGHT_BITS: u32 = 0b11;
pub const FIFO_ON: u32 = 1;
pub const UNIT_ON: u32 = 1 << 6;
pub const HAS_ROOM: u32 = 1 << 5;

impl Uart {
    pub fn reset(&self) {
        self.line_control.set(DIVISOR_ACCESS);
        self.data.set(DIVISOR_FOR_115200);
        self.enable.set(0);
        self.line_control.set(EIGHT_BITS);
        self.fifo_control.set(FIFO_ON);
        self.enable.set(UNIT_ON);
    }

    pub fn write(&self, byte: u8) {
        while self.line_status.get() & HAS_ROOM == 0 {}
        self.data.set(byte.into());
    }
}
