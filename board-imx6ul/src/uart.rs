//! The serial ports of a standalone image, polled. The boot loader has set up their clocks and pads.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::{ReadOnly, ReadWrite, WriteOnly};

register_structs! {
    pub Uart {
        (0x00 => _received),
        (0x40 => data: WriteOnly<u32>),
        (0x44 => _gap),
        (0x80 => control_1: ReadWrite<u32>),
        (0x84 => control_2: ReadWrite<u32>),
        (0x88 => _more_control),
        (0xb4 => test: ReadOnly<u32>),
        (0xb8 => @END),
    }
}

// SAFETY: the address is UART1's.
pub static CONSOLE: Device<Uart> = unsafe { Device::at(0x0202_0000) };
// SAFETY: the address is UART2's.
pub static TRACE: Device<Uart> = unsafe { Device::at(0x021e_8000) };

const ON: u32 = 1;
/// Out of reset, receiving, sending, eight bits, and heedless of RTS.
const EIGHT_BITS_BOTH_WAYS: u32 = 0b111 | 1 << 5 | 1 << 14;
const IS_FULL: u32 = 1 << 4;

impl Uart {
    /// The baud rate stays as the boot loader set it.
    pub fn reset(&self) {
        self.control_1.set(ON);
        self.control_2.set(EIGHT_BITS_BOTH_WAYS);
    }

    pub fn write(&self, byte: u8) {
        while self.test.get() & IS_FULL != 0 {}
        self.data.set(byte.into());
    }
}
