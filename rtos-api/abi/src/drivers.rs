//! The calls on the board's serial ports and I2C buses.
//!
//! A device belongs to the app that opened it, until that app ends.

use core::ffi::c_void;

use crate::{Handle, Status, Timeout};

/// How many bytes a serial port's ring holds. There is a ring for each direction.
pub const SERIAL_RING_BYTES: usize = 1024;

/// An option of a serial port. With none, a character has eight bits, no parity and one stop bit.
pub const SERIAL_EVEN_PARITY: u32 = 1;
/// A character has odd parity.
pub const SERIAL_ODD_PARITY: u32 = 2;
/// A character has two stop bits.
pub const SERIAL_TWO_STOP_BITS: u32 = 4;
/// A character has seven data bits.
pub const SERIAL_SEVEN_BITS: u32 = 8;

/// A fault of a received byte: its parity was wrong.
pub const SERIAL_PARITY_ERROR: u8 = 1;
/// A received byte had no stop bit.
pub const SERIAL_FRAMING_ERROR: u8 = 2;
/// A received byte stands for a break: the line was low for a whole character.
pub const SERIAL_BREAK: u8 = 4;
/// Bytes were lost within a FIFO's length of this one, which is itself sound.
pub const SERIAL_OVERRUN: u8 = 8;

/// A received byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct SerialByte {
    /// The instant at which the driver took it from the hardware.
    pub time: u64,
    /// The byte.
    pub value: u8,
    /// Any of `SERIAL_PARITY_ERROR`, `SERIAL_FRAMING_ERROR`, `SERIAL_BREAK` and `SERIAL_OVERRUN`.
    pub faults: u8,
}

/// A serial port's figures since it was opened. The counts are modulo 2³².
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct SerialStatistics {
    /// The bytes taken from the hardware.
    pub received: u32,
    /// The bytes given to the hardware.
    pub sent: u32,
    /// How many times the hardware lost one or more bytes, because its FIFO was full.
    pub overruns: u32,
    /// The bytes that came with a parity error, a framing error or a break.
    pub damaged: u32,
    /// The bytes that are waiting to be read.
    pub unread: u32,
    /// The bytes that are waiting to be sent.
    pub unsent: u32,
}

/// An option of an I2C transfer: the caller keeps the bus, and its next transfer begins with a
/// repeated start.
pub const I2C_RESTART: u32 = 1;
/// The caller keeps the bus, and its next transfer continues this one with no start or address.
/// That transfer must have the same address and direction.
pub const I2C_CONTINUE: u32 = 2;

unsafe extern "C-unwind" {
    /// Opens a serial port, for as long as the app lasts. It fails with `NoDevice` if the board lacks
    /// the port, with `Busy` if Linux or an app has it, and with `BadRate`. Start function.
    pub safe fn zinux_serial_open(
        number: u32,
        baud: u32,
        options: u32,
        port: &mut Handle,
    ) -> Status;

    /// Changes the rate and the options at once, even in the middle of a byte. Anyone.
    pub safe fn zinux_serial_configure(port: Handle, baud: u32, options: u32) -> Status;

    /// Queues data for sending. Data that fits in the ring waits until there is room for all of it,
    /// and longer data goes in pieces. `written` gets how many bytes were queued, even on an error.
    ///
    /// # Safety
    /// `data` must be valid for `bytes`.
    pub unsafe fn zinux_serial_write(
        port: Handle,
        data: *const c_void,
        bytes: usize,
        timeout: Timeout,
        written: Option<&mut usize>,
    ) -> Status;

    /// Waits until the last stop bit of all that was written has left the port.
    pub safe fn zinux_serial_drain(port: Handle, timeout: Timeout) -> Status;

    /// Waits for a byte, and reads what is there, up to `bytes`. It stops before a byte that has a
    /// fault. The next read then fails with `Overrun`, or with `Damaged` and discards that byte.
    ///
    /// # Safety
    /// `buffer` must be valid for `bytes`.
    pub unsafe fn zinux_serial_read(
        port: Handle,
        buffer: *mut c_void,
        bytes: usize,
        timeout: Timeout,
        read: &mut usize,
    ) -> Status;

    /// Waits for a byte, and gives it with its time and its faults.
    pub safe fn zinux_serial_receive(
        port: Handle,
        byte: &mut SerialByte,
        timeout: Timeout,
    ) -> Status;

    /// Reads a port's figures. Anyone.
    pub safe fn zinux_serial_statistics(port: Handle, statistics: &mut SerialStatistics) -> Status;

    /// Opens an I2C bus as its master, for as long as the app lasts. The clock runs at `hertz` or
    /// just below. A transfer waits at most `limit` nanoseconds for the bus, and as long for each byte.
    /// It fails as `zinux_serial_open` does. Start function.
    pub safe fn zinux_i2c_open(number: u32, hertz: u32, limit: u64, bus: &mut Handle) -> Status;

    /// Writes to the device at a 7-bit address. `options` is 0, which ends with a stop, `I2C_RESTART`
    /// or `I2C_CONTINUE`. It fails with `NoDevice` if no device answers, and any failure frees the bus.
    /// Task.
    ///
    /// # Safety
    /// `data` must be valid for `bytes`.
    pub unsafe fn zinux_i2c_write(
        bus: Handle,
        address: u32,
        data: *const c_void,
        bytes: usize,
        options: u32,
    ) -> Status;

    /// Reads one or more bytes from a device, in the same way. Task.
    ///
    /// # Safety
    /// `buffer` must be valid for `bytes`.
    pub unsafe fn zinux_i2c_read(
        bus: Handle,
        address: u32,
        buffer: *mut c_void,
        bytes: usize,
        options: u32,
    ) -> Status;
}
