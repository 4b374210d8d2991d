//! The board's I2C buses.

use embedded_hal::i2c::{ErrorType, Operation};
use rtos_abi::{self as abi, Handle, I2C_CONTINUE, I2C_RESTART};

use crate::object::Created;
use crate::time::Duration;
use crate::{Error, Result};

/// The master of an I2C bus, with `embedded-hal`'s trait and 7-bit addresses.
///
/// Only a task can make a transfer. It sleeps while each byte moves, so other tasks run meanwhile.
/// Copies name the same bus, and tasks take turns at it by whole transactions, with priority
/// inheritance.
///
/// A transfer fails with [`NoDevice`](Error::NoDevice) if its address is not acknowledged, with
/// [`NotAcknowledged`](Error::NotAcknowledged) if its data is not, with [`Busy`](Error::Busy) if another
/// master wins the bus, and with [`Timeout`](Error::Timeout) if the bus is stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct I2c(Handle);

impl I2c {
    /// Opens a bus, for as long as the app lasts, with a clock of `hertz` or just below. A transfer
    /// waits up to 100 ms for the bus, and as long for each byte. Start function.
    ///
    /// It fails with [`NoDevice`](Error::NoDevice) if the board lacks the bus, with
    /// [`Busy`](Error::Busy) if Linux or an app has it, and with [`BadRate`](Error::BadRate).
    pub fn open(number: u32, hertz: u32) -> Result<Self> {
        Self::open_with_limit(number, hertz, Duration::from_millis(100))
    }

    /// As [`open`](Self::open), with another limit on those waits.
    pub fn open_with_limit(number: u32, hertz: u32, limit: Duration) -> Result<Self> {
        let limit = limit.as_ticks();
        Created::by(|new| abi::zinux_i2c_open(number, hertz, limit, new)).map(|it| Self(it.0))
    }

    /// Writes `data` to a device. With no data, it only finds whether the device answers.
    pub fn write(&self, address: u8, data: &[u8]) -> Result<()> {
        self.transaction(address, &mut [Operation::Write(data)])
    }

    /// Fills `buffer` from a device.
    pub fn read(&self, address: u8, buffer: &mut [u8]) -> Result<()> {
        self.transaction(address, &mut [Operation::Read(buffer)])
    }

    /// Writes `data`, and then fills `buffer` after a repeated start.
    pub fn write_read(&self, address: u8, data: &[u8], buffer: &mut [u8]) -> Result<()> {
        self.transaction(address, &mut [Operation::Write(data), Operation::Read(buffer)])
    }

    /// Does the operations with no stop between them, and a repeated start wherever the direction
    /// changes. A read of no bytes is left out, since I2C has no way to end one.
    pub fn transaction(&self, address: u8, operations: &mut [Operation<'_>]) -> Result<()> {
        let is_read = |operation: &Operation<'_>| matches!(operation, Operation::Read(_));
        let is_kept = |operation: &&mut Operation<'_>| !matches!(operation, Operation::Read([]));
        let mut operations = operations.iter_mut().filter(is_kept).peekable();
        while let Some(operation) = operations.next() {
            let options = match operations.peek() {
                None => 0,
                Some(next) if is_read(next) == is_read(operation) => I2C_CONTINUE,
                Some(_) => I2C_RESTART,
            };
            self.transfer(address.into(), operation, options)?;
        }
        Ok(())
    }

    fn transfer(&self, address: u32, operation: &mut Operation<'_>, options: u32) -> Result<()> {
        /// A process can pass only so much in one call.
        const PIECE_BYTES: usize = 4096;
        let total = match operation {
            Operation::Read(buffer) => buffer.len(),
            Operation::Write(data) => data.len(),
        };
        (0..total.max(1)).step_by(PIECE_BYTES).try_for_each(|offset| {
            let bytes = PIECE_BYTES.min(total - offset);
            let options = if offset + bytes < total { I2C_CONTINUE } else { options };
            // SAFETY: each pointer is that of a slice with at least `bytes`.
            let status = unsafe {
                match operation {
                    Operation::Read(buffer) => {
                        let start = buffer[offset..].as_mut_ptr().cast();
                        abi::zinux_i2c_read(self.0, address, start, bytes, options)
                    }
                    Operation::Write(data) => {
                        let start = data[offset..].as_ptr().cast();
                        abi::zinux_i2c_write(self.0, address, start, bytes, options)
                    }
                }
            };
            status.into_result()
        })
    }
}

impl ErrorType for I2c {
    type Error = Error;
}

impl embedded_hal::i2c::I2c for I2c {
    fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<()> {
        I2c::transaction(self, address, operations)
    }
}
