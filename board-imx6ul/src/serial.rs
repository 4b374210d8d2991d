//! The apps' serial port, which is UART3, on the pads of that name.

use core::ops::Range;

use hal_pipeline::Line;
use rtos_runtime::Device;
use rtos_runtime::drivers::{self, Format, Parity, Peripheral, UartStatus};
use rtos_runtime::rtos_core::abi::{
    SERIAL_BREAK, SERIAL_FRAMING_ERROR, SERIAL_OVERRUN, SERIAL_PARITY_ERROR,
};
use tock_registers::interfaces::{Readable, Writeable};

use crate::clocks::{self, Gate};
use crate::pads::Connection;
use crate::uart::{EIGHT_BITS_BOTH_WAYS, IS_FULL, ON, Uart};

const ADDRESS: usize = 0x021e_c000;

// SAFETY: the address is UART3's.
pub static REGISTERS: Device<Uart> = unsafe { Device::at(ADDRESS) };

/// With the settings that the evaluation kit's tree gives its other UARTs.
const PADS: [Connection; 2] = [
    Connection { pad: 0xa4, mode: 0, settings: 0x1b0b1, input: None },
    Connection { pad: 0xa8, mode: 0, settings: 0x1b0b1, input: Some((0x634, 1)) },
];

/// URXD, above the byte.
const FAULTS: [(u32, u8); 4] = [
    (1 << 10, SERIAL_PARITY_ERROR),
    (1 << 11, SERIAL_BREAK),
    (1 << 12, SERIAL_FRAMING_ERROR),
    (1 << 13, SERIAL_OVERRUN),
];
/// UCR1.
const ON_BYTE: u32 = 1 << 9;
const ON_ROOM: u32 = 1 << 13;
/// UCR2.
const OUT_OF_RESET: u32 = 1;
const EIGHT_BITS: u32 = 1 << 5;
/// UCR3's RXDMUXSEL, which this chip always needs, and ADNIMP.
const MULTIPLEXED_INPUT: u32 = 1 << 2 | 1 << 7;
/// UFCR: an interrupt for each received byte, an undivided clock, and half of the transmitter's FIFO.
const FIFO_LEVELS: u32 = 1 | 5 << 7 | 16 << 10;
/// USR2.
const HAS_BYTE: u32 = 1;
const IS_IDLE: u32 = 1 << 3;

/// A reset takes four periods of the UART's clock, which is about one read of a register.
const RESET_READS: usize = 20;

pub struct Uart3;

impl Peripheral for Uart3 {
    fn line(&self) -> Line {
        Line::from_number(60)
    }

    fn registers(&self) -> Range<usize> {
        ADDRESS..ADDRESS + size_of::<Uart>()
    }

    fn turn_on(&self) {
        Gate(1, 10).open();
        PADS.iter().for_each(Connection::make);
        REGISTERS.control_1.set(ON);
        REGISTERS.control_2.set(0);
        let _has_ended = (0..RESET_READS).any(|_| REGISTERS.control_2.get() & OUT_OF_RESET != 0);
        REGISTERS.control_3.set(MULTIPLEXED_INPUT);
        REGISTERS.control_4.set(0);
        REGISTERS.fifo_control.set(FIFO_LEVELS);
    }

    fn turn_off(&self) {
        REGISTERS.control_2.set(OUT_OF_RESET);
        REGISTERS.control_1.set(0);
    }
}

impl drivers::Uart for Uart3 {
    fn divisors(&self) -> (u32, Range<u32>) {
        (clocks::uart_hz(), 16..16 << 16)
    }

    /// The rate is a sixteenth of the clock, times UBIR + 1, over UBMR + 1. Each has 16 bits.
    fn configure(&self, divisor: u32, format: Format) {
        let (numerator, denominator) =
            if divisor <= 1 << 16 { (16, divisor) } else { (1, divisor / 16) };
        let parity = match format.parity {
            Parity::None => 0,
            Parity::Even => 0b10,
            Parity::Odd => 0b11,
        };
        let shape = (format.data_bits - 7) << 5 | (format.stop_bits - 1) << 6 | parity << 7;
        REGISTERS.numerator.set(numerator - 1);
        // The rate takes effect with this store.
        REGISTERS.denominator.set(denominator - 1);
        REGISTERS.control_2.set(EIGHT_BITS_BOTH_WAYS & !EIGHT_BITS | shape);
    }

    fn set_interrupts(&self, on_byte: bool, on_room: bool) {
        let wanted = (u32::from(on_byte) * ON_BYTE) | (u32::from(on_room) * ON_ROOM);
        REGISTERS.control_1.set(ON | wanted);
    }

    #[inline(always)]
    fn status(&self) -> UartStatus {
        let status = REGISTERS.status_2.get();
        UartStatus {
            has_byte: status & HAS_BYTE != 0,
            room: (REGISTERS.test.get() & IS_FULL == 0).into(),
            is_idle: status & IS_IDLE != 0,
            faults: 0,
        }
    }

    fn read(&self) -> (u8, u8) {
        let data = REGISTERS.received.get();
        let faults = FAULTS.iter().filter(|(bit, _)| data & bit != 0);
        (data as u8, faults.fold(0, |all, (_, fault)| all | fault))
    }

    fn write(&self, byte: u8) {
        REGISTERS.data.set(byte.into());
    }
}
