//! A PL011's registers, and a standalone image's console and trace port, which are polled.

use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::{ReadOnly, ReadWrite};

register_structs! {
    pub Uart {
        (0x00 => pub data: ReadWrite<u32>),
        (0x04 => _errors),
        (0x18 => pub flags: ReadOnly<u32>),
        (0x1c => _infrared),
        (0x24 => pub divisor: ReadWrite<u32>),
        (0x28 => pub divisor_64ths: ReadWrite<u32>),
        (0x2c => pub line_control: ReadWrite<u32>),
        (0x30 => pub control: ReadWrite<u32>),
        (0x34 => pub trigger_levels: ReadWrite<u32>),
        (0x38 => pub interrupts: ReadWrite<u32>),
        (0x3c => _interrupt_status),
        (0x44 => pub clear_interrupts: ReadWrite<u32>),
        (0x48 => @END),
    }
}

// SAFETY: the address is UART 0's.
pub static CONSOLE: Device<Uart> = unsafe { Device::at(0x101f_1000) };
// SAFETY: the address is UART 1's.
pub static TRACE: Device<Uart> = unsafe { Device::at(0x101f_2000) };

pub const CLOCK_IN_64THS: u32 = 24_000_000 / 16 * 64;
const DIVISOR_IN_64THS: u32 = CLOCK_IN_64THS / 115_200;
const EIGHT_BITS_WITH_FIFO: u32 = 0b111 << 4;
pub const ON_AND_SENDING: u32 = 1 | 1 << 8;
pub const IS_FULL: u32 = 1 << 5;

impl Uart {
    pub fn reset(&self) {
        self.control.set(0);
        self.divisor.set(DIVISOR_IN_64THS / 64);
        self.divisor_64ths.set(DIVISOR_IN_64THS % 64);
        self.line_control.set(EIGHT_BITS_WITH_FIFO);
        self.control.set(ON_AND_SENDING);
    }

    pub fn write(&self, byte: u8) {
        while self.flags.get() & IS_FULL != 0 {}
        self.data.set(byte.into());
    }
}
