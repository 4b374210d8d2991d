//! The apps' serial port, which is the PL011 called UART 2.

use core::ops::Range;

use hal_pipeline::Line;
use rtos_runtime::Device;
use rtos_runtime::drivers::{self, Format, Parity, Peripheral, UartStatus};
use rtos_runtime::rtos_core::abi::{
    SERIAL_BREAK, SERIAL_FRAMING_ERROR, SERIAL_OVERRUN, SERIAL_PARITY_ERROR,
};
use tock_registers::interfaces::{Readable, Writeable};

use crate::uart::{CLOCK_IN_64THS, IS_FULL, ON_AND_SENDING, Uart};

const ADDRESS: usize = 0x101f_3000;

// SAFETY: the address is UART 2's.
pub static REGISTERS: Device<Uart> = unsafe { Device::at(ADDRESS) };

/// UARTDR, above the byte.
const FAULTS: [(u32, u8); 4] = [
    (1 << 8, SERIAL_FRAMING_ERROR),
    (1 << 9, SERIAL_PARITY_ERROR),
    (1 << 10, SERIAL_BREAK),
    (1 << 11, SERIAL_OVERRUN),
];
/// UARTFR.
const IS_SENDING: u32 = 1 << 3;
const HAS_NO_BYTE: u32 = 1 << 4;
/// UARTLCR_H.
const FIFOS_ON: u32 = 1 << 4;
/// UARTCR.
const RECEIVING: u32 = 1 << 9;
/// UARTIFLS: the receiver's lowest level, which is two bytes, and half of the transmitter's FIFO.
const TRIGGER_LEVELS: u32 = 0b000_010;
/// UARTIMSC. A lone byte is below the trigger level, and interrupts after 32 bits of silence.
const ON_BYTES_OR_SILENCE: u32 = 1 << 4 | 1 << 6;
const ON_ROOM: u32 = 1 << 5;

pub struct Uart2;

impl Peripheral for Uart2 {
    fn line(&self) -> Line {
        Line::new(14)
    }

    fn registers(&self) -> Range<usize> {
        ADDRESS..ADDRESS + size_of::<Uart>()
    }

    fn turn_on(&self) {
        self.turn_off();
        // Turning the FIFOs off empties them.
        REGISTERS.line_control.set(0);
        REGISTERS.trigger_levels.set(TRIGGER_LEVELS);
        REGISTERS.clear_interrupts.set(0x7ff);
    }

    fn turn_off(&self) {
        REGISTERS.interrupts.set(0);
        REGISTERS.control.set(0);
    }
}

impl drivers::Uart for Uart2 {
    fn divisors(&self) -> (u32, Range<u32>) {
        (CLOCK_IN_64THS, 64..0xffff * 64 + 1)
    }

    fn configure(&self, divisor: u32, format: Format) {
        let parity = match format.parity {
            Parity::None => 0,
            Parity::Odd => 0b01,
            Parity::Even => 0b11,
        };
        let shape = parity << 1 | (format.stop_bits - 1) << 3 | (format.data_bits - 5) << 5;
        REGISTERS.control.set(0);
        REGISTERS.divisor.set(divisor / 64);
        REGISTERS.divisor_64ths.set(divisor % 64);
        // The divisor takes effect with this store.
        REGISTERS.line_control.set(shape | FIFOS_ON);
        REGISTERS.control.set(ON_AND_SENDING | RECEIVING);
    }

    fn set_interrupts(&self, on_byte: bool, on_room: bool) {
        let wanted = (u32::from(on_byte) * ON_BYTES_OR_SILENCE) | (u32::from(on_room) * ON_ROOM);
        REGISTERS.interrupts.set(wanted);
    }

    #[inline(always)]
    fn status(&self) -> UartStatus {
        let flags = REGISTERS.flags.get();
        UartStatus {
            has_byte: flags & HAS_NO_BYTE == 0,
            room: (flags & IS_FULL == 0).into(),
            is_idle: flags & IS_SENDING == 0,
            faults: 0,
        }
    }

    fn read(&self) -> (u8, u8) {
        let data = REGISTERS.data.get();
        let faults = FAULTS.iter().filter(|(bit, _)| data & bit != 0);
        (data as u8, faults.fold(0, |all, (_, fault)| all | fault))
    }

    fn write(&self, byte: u8) {
        REGISTERS.data.set(byte.into());
    }
}
