//! What a board provides for the drivers. Every method is called masked, and must not wait for the
//! line or the bus.

use core::ops::Range;

use hal_pipeline::Line;
use rtos_core::abi::{
    SERIAL_EVEN_PARITY, SERIAL_ODD_PARITY, SERIAL_SEVEN_BITS, SERIAL_TWO_STOP_BITS,
};

/// A device that belongs to one stage at a time.
pub trait Peripheral {
    /// The line that it asserts, for as long as it needs attention.
    fn line(&self) -> Line;

    /// The physical addresses of its registers. If a driver of Linux's has any of them, it is busy.
    fn registers(&self) -> Range<usize>;

    /// Starts its clock, connects its pins, and resets it with its interrupts off. This runs in the
    /// root stage, so it may read, modify and write registers that Linux changes too.
    fn turn_on(&self);

    /// Stops it, and its interrupts.
    fn turn_off(&self);
}

/// The parity bit of a serial port's characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// There is none.
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes the number of ones odd.
    Odd,
}

/// The shape of a serial port's characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// 7 or 8.
    pub data_bits: u32,
    /// The bit after those.
    pub parity: Parity,
    /// 1 or 2.
    pub stop_bits: u32,
}

impl Format {
    pub(super) fn from_options(options: u32) -> Option<Self> {
        let parity = match options & !(SERIAL_SEVEN_BITS | SERIAL_TWO_STOP_BITS) {
            0 => Parity::None,
            SERIAL_EVEN_PARITY => Parity::Even,
            SERIAL_ODD_PARITY => Parity::Odd,
            _ => return None,
        };
        let data_bits = if options & SERIAL_SEVEN_BITS == 0 { 8 } else { 7 };
        let stop_bits = if options & SERIAL_TWO_STOP_BITS == 0 { 1 } else { 2 };
        Some(Self { data_bits, parity, stop_bits })
    }

    /// The length of a character on the line, with its start bit.
    pub fn bits(self) -> u32 {
        1 + self.data_bits + u32::from(self.parity != Parity::None) + self.stop_bits
    }
}

/// The state of a [`Uart`]'s FIFOs.
#[derive(Clone, Copy, Debug, Default)]
pub struct UartStatus {
    /// A received byte is waiting.
    pub has_byte: bool,
    /// How many bytes it is sure to have room to send.
    pub room: u8,
    /// The last stop bit has left.
    pub is_idle: bool,
    /// Faults such as `SERIAL_OVERRUN`, if reading the status has cleared them. They go with the next
    /// byte that is read.
    pub faults: u8,
}

/// A serial port.
pub trait Uart: Peripheral {
    /// A clock in hertz, and the numbers by which [`configure`](Self::configure) can divide it to give
    /// the baud rate. It may be called while the port is off.
    fn divisors(&self) -> (u32, Range<u32>);

    /// Sets the rate and the format, and starts the receiver and the transmitter.
    fn configure(&self, divisor: u32, format: Format);

    /// Chooses whether it interrupts while a received byte is waiting, and while it has room to send.
    /// The driver counts on the second only after it has once seen no room.
    fn set_interrupts(&self, on_byte: bool, on_room: bool);

    /// Reads the state of the FIFOs.
    fn status(&self) -> UartStatus;

    /// Takes a byte that is waiting. The second number has any faults that `status` does not give.
    fn read(&self) -> (u8, u8);

    /// Sends a byte for which there is room.
    fn write(&self, byte: u8);
}

/// How a byte on an I2C bus has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum I2cOutcome {
    /// It was written and acknowledged, or it was read.
    Done,
    /// It was written, and no device acknowledged it.
    NotAcknowledged,
    /// Another master has the bus.
    ArbitrationLost,
}

/// The master of an I2C bus. It moves one byte at a time, and holds the clock low in between.
pub trait I2cMaster: Peripheral {
    /// The setting for the fastest clock that is not above `hertz`, if it has one. It may be called
    /// while the master is off.
    fn setting_for(&self, hertz: u32) -> Option<u32>;

    /// Abandons any transfer, sets the clock, and turns the interrupt on.
    fn reset(&self, setting: u32);

    /// Whether the bus has had a start, and no stop since.
    fn is_busy(&self) -> bool;

    /// Begins a start condition, which is repeated if the master has the bus already.
    fn start(&self, is_repeated: bool);

    /// Begins to send a byte, which may be an address. It interrupts at the end.
    fn write(&self, byte: u8);

    /// Begins to receive a byte, and acknowledges it unless it `is_last`. It interrupts at the end.
    fn read(&self, is_last: bool);

    /// How the byte has ended, if it has, and clears the interrupt. The driver also asks when an
    /// interrupt is overdue.
    fn take_outcome(&self) -> Option<I2cOutcome>;

    /// The byte that [`read`](Self::read) has received.
    fn take_byte(&self) -> u8;

    /// Begins a stop condition.
    fn stop(&self);
}
