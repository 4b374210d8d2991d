//! A UART's registers, and a standalone image's console and trace port, which are polled. The boot
//! loader has set up the clocks and pads of those two.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::{ReadOnly, ReadWrite, WriteOnly};

register_structs! {
    pub Uart {
        (0x00 => pub received: ReadOnly<u32>),
        (0x04 => _after_received),
        (0x40 => pub data: WriteOnly<u32>),
        (0x44 => _gap),
        (0x80 => pub control_1: ReadWrite<u32>),
        (0x84 => pub control_2: ReadWrite<u32>),
        (0x88 => pub control_3: ReadWrite<u32>),
        (0x8c => pub control_4: ReadWrite<u32>),
        (0x90 => pub fifo_control: ReadWrite<u32>),
        (0x94 => _status_1),
        (0x98 => pub status_2: ReadOnly<u32>),
        (0x9c => _escape),
        /// UBIR and UBMR.
        (0xa4 => pub numerator: ReadWrite<u32>),
        (0xa8 => pub denominator: ReadWrite<u32>),
        (0xac => _rate_detection),
        (0xb4 => pub test: ReadOnly<u32>),
        (0xb8 => @END),
    }
}

// SAFETY: the address is UART1's.
pub static CONSOLE: Device<Uart> = unsafe { Device::at(0x0202_0000) };
// SAFETY: the address is UART2's.
pub static TRACE: Device<Uart> = unsafe { Device::at(0x021e_8000) };

pub const ON: u32 = 1;
/// Out of reset, receiving, sending, eight bits, and heedless of RTS.
pub const EIGHT_BITS_BOTH_WAYS: u32 = 0b111 | 1 << 5 | 1 << 14;
pub const IS_FULL: u32 = 1 << 4;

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
