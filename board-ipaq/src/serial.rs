//! The apps' serial port, which is STUART. On the H3950 its pins lead to the infrared transceiver.

use core::ops::Range;

use hal_pipeline::Line;
use rtos_runtime::Device;
use rtos_runtime::drivers::{self, Format, Parity, Peripheral, UartStatus};
use rtos_runtime::rtos_core::abi::{
    SERIAL_BREAK, SERIAL_FRAMING_ERROR, SERIAL_OVERRUN, SERIAL_PARITY_ERROR,
};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::ReadWrite;

use crate::pins;
use crate::uart::{DIVISOR_ACCESS, FIFO_ON, HAS_ROOM, UNIT_ON, Uart};

const ADDRESS: usize = 0x4070_0000;

// SAFETY: the address is STUART's.
pub static REGISTERS: Device<Uart> = unsafe { Device::at(ADDRESS) };
// SAFETY: the address is CKEN's.
pub static CLOCK_ENABLE: Device<ReadWrite<u32>> = unsafe { Device::at(0x4130_0004) };

const STUART_CLOCK: u32 = 1 << 5;

/// IER.
const ON_BYTE: u32 = 1;
const ON_ROOM: u32 = 1 << 1;
/// FCR. The receiver's trigger level stays at one byte, so that each byte has its own time.
const EMPTY_BOTH_FIFOS: u32 = 0b11 << 1;
/// MCR's OUT2.
const CONNECT_INTERRUPT: u32 = 1 << 3;
/// LSR.
const HAS_BYTE: u32 = 1;
const IS_IDLE: u32 = 1 << 6;
const FAULTS: [(u32, u8); 4] = [
    (1 << 1, SERIAL_OVERRUN),
    (1 << 2, SERIAL_PARITY_ERROR),
    (1 << 3, SERIAL_FRAMING_ERROR),
    (1 << 4, SERIAL_BREAK),
];

pub struct Stuart;

impl Peripheral for Stuart {
    fn line(&self) -> Line {
        Line::new(20)
    }

    fn registers(&self) -> Range<usize> {
        ADDRESS..ADDRESS + size_of::<Uart>()
    }

    fn turn_on(&self) {
        CLOCK_ENABLE.set(CLOCK_ENABLE.get() | STUART_CLOCK);
        pins::connect(46, 2, false);
        pins::connect(47, 1, true);
        REGISTERS.line_control.set(0);
        REGISTERS.enable.set(0);
        REGISTERS.fifo_control.set(FIFO_ON | EMPTY_BOTH_FIFOS);
        REGISTERS.modem_control.set(CONNECT_INTERRUPT);
        // Reading the status clears its faults.
        REGISTERS.line_status.get();
    }

    fn turn_off(&self) {
        REGISTERS.enable.set(0);
        REGISTERS.modem_control.set(0);
    }
}

impl drivers::Uart for Stuart {
    /// It runs at up to 230,400 baud.
    fn divisors(&self) -> (u32, Range<u32>) {
        (14_745_600 / 16, 4..1 << 16)
    }

    fn configure(&self, divisor: u32, format: Format) {
        let parity = match format.parity {
            Parity::None => 0,
            Parity::Odd => 0b01,
            Parity::Even => 0b11,
        };
        REGISTERS.line_control.set(DIVISOR_ACCESS);
        REGISTERS.data.set(divisor & 0xff);
        REGISTERS.enable.set(divisor >> 8);
        REGISTERS
            .line_control
            .set((format.data_bits - 5) | (format.stop_bits - 1) << 2 | parity << 3);
        REGISTERS.enable.set(UNIT_ON);
    }

    fn set_interrupts(&self, on_byte: bool, on_room: bool) {
        REGISTERS
            .enable
            .set(UNIT_ON | (u32::from(on_byte) * ON_BYTE) | (u32::from(on_room) * ON_ROOM));
    }

    #[inline(always)]
    fn status(&self) -> UartStatus {
        let status = REGISTERS.line_status.get();
        let faults = FAULTS.iter().filter(|(bit, _)| status & bit != 0);
        UartStatus {
            has_byte: status & HAS_BYTE != 0,
            // The chip then has room for 32 bytes, and QEMU's port for 16.
            room: if status & HAS_ROOM != 0 { 16 } else { 0 },
            is_idle: status & IS_IDLE != 0,
            faults: faults.fold(0, |all, (_, fault)| all | fault),
        }
    }

    fn read(&self) -> (u8, u8) {
        (REGISTERS.data.get() as u8, 0)
    }

    fn write(&self, byte: u8) {
        REGISTERS.data.set(byte.into());
    }
}
