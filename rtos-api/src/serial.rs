//! The board's serial ports.

use rtos_abi::{self as abi, ABSOLUTE, Handle, NO_WAIT, SERIAL_RING_BYTES, SerialByte};

use crate::object::Created;
use crate::time::{self, Instant, Limit};
use crate::{Error, Result};

pub use rtos_abi::SerialStatistics as Statistics;

/// How many bytes a port can keep for its reader, and how many it can queue for sending.
pub const RING_BYTES: usize = SERIAL_RING_BYTES;

/// The parity bit of a character.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Parity {
    /// There is none.
    #[default]
    None = 0,
    /// It makes the number of ones even.
    Even = abi::SERIAL_EVEN_PARITY,
    /// It makes the number of ones odd.
    Odd = abi::SERIAL_ODD_PARITY,
}

/// A port's baud rate, and the shape of its characters. A bare number is a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    baud: u32,
    options: u32,
}

impl Settings {
    /// Eight data bits, no parity and one stop bit.
    pub const fn new(baud: u32) -> Self {
        Self { baud, options: 0 }
    }

    /// Chooses the parity.
    pub const fn parity(self, parity: Parity) -> Self {
        let others = self.options & !(abi::SERIAL_EVEN_PARITY | abi::SERIAL_ODD_PARITY);
        Self { options: others | parity as u32, ..self }
    }

    /// Ends each character with two stop bits.
    pub const fn two_stop_bits(self) -> Self {
        Self { options: self.options | abi::SERIAL_TWO_STOP_BITS, ..self }
    }

    /// Gives each character seven data bits.
    pub const fn seven_bits(self) -> Self {
        Self { options: self.options | abi::SERIAL_SEVEN_BITS, ..self }
    }
}

impl From<u32> for Settings {
    fn from(baud: u32) -> Self {
        Self::new(baud)
    }
}

/// A received byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received(SerialByte);

impl Received {
    /// The byte.
    pub fn value(self) -> u8 {
        self.0.value
    }

    /// When the driver took it from the hardware.
    pub fn time(self) -> Instant {
        Instant::from_ticks(self.0.time)
    }

    /// Whether it had wrong parity or no stop bit, or stands for a break.
    pub fn is_damaged(self) -> bool {
        self.0.faults & !abi::SERIAL_OVERRUN != 0
    }

    /// Whether it stands for a break: the line was low for a whole character.
    pub fn is_break(self) -> bool {
        self.0.faults & abi::SERIAL_BREAK != 0
    }

    /// Whether bytes were lost, within the length of the hardware's FIFO from this one.
    pub fn has_overrun(self) -> bool {
        self.0.faults & abi::SERIAL_OVERRUN != 0
    }
}

/// An open serial port. Copies name the same port, so one task can read while another writes.
///
/// The bytes of two tasks that write at once may be mixed, and so may those that two tasks read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Serial(Handle);

impl Serial {
    /// Opens a port, for as long as the app lasts. Start function.
    ///
    /// It fails with [`NoDevice`](Error::NoDevice) if the board lacks the port, with
    /// [`Busy`](Error::Busy) if Linux or an app has it, and with [`BadRate`](Error::BadRate) if the
    /// port cannot come within 2% of the rate.
    pub fn open(number: u32, settings: impl Into<Settings>) -> Result<Self> {
        let Settings { baud, options } = settings.into();
        Created::by(|new| abi::zinux_serial_open(number, baud, options, new)).map(|it| Self(it.0))
    }

    /// Changes the settings at once, even in the middle of a byte. A failure changes nothing.
    pub fn configure(&self, settings: impl Into<Settings>) -> Result<()> {
        let Settings { baud, options } = settings.into();
        abi::zinux_serial_configure(self.0, baud, options).into_result()
    }

    /// Reads the port's figures.
    pub fn statistics(&self) -> Result<Statistics> {
        let mut statistics = Statistics::default();
        abi::zinux_serial_statistics(self.0, &mut statistics).into_result().map(|()| statistics)
    }

    /// Queues all of `data` for sending, and waits for room as long as it takes.
    pub fn write(&self, data: &[u8]) -> Result<()> {
        self.write_within(data, Limit::FOREVER)
    }

    /// As [`write`](Self::write), but never waits.
    pub fn try_write(&self, data: &[u8]) -> Result<()> {
        self.write_within(data, Limit::NO_WAIT)
    }

    /// As [`write`](Self::write), with a limit. Up to [`RING_BYTES`] are queued whole or not at all.
    /// Of longer data, a failure may leave the first part queued.
    pub fn write_within(&self, data: &[u8], limit: impl Into<Limit>) -> Result<()> {
        /// A process can pass only so much in one call.
        const PIECE_BYTES: usize = 4 * RING_BYTES;
        let Limit(timeout) =
            if data.len() > PIECE_BYTES { fix(limit.into()) } else { limit.into() };
        data.chunks(PIECE_BYTES).try_for_each(|piece| {
            let (start, bytes) = (piece.as_ptr().cast(), piece.len());
            // SAFETY: the pointer and the length are a slice's.
            unsafe { abi::zinux_serial_write(self.0, start, bytes, timeout, None) }.into_result()
        })
    }

    /// Waits until the last stop bit of all that was written has left the port.
    pub fn drain(&self) -> Result<()> {
        self.drain_within(Limit::FOREVER)
    }

    /// As [`drain`](Self::drain), with a limit.
    pub fn drain_within(&self, limit: impl Into<Limit>) -> Result<()> {
        abi::zinux_serial_drain(self.0, limit.into().0).into_result()
    }

    /// Waits for a byte, reads what is there and fits, and returns how much.
    ///
    /// It stops before a fault. The next read then fails, once: with [`Overrun`](Error::Overrun) if
    /// bytes were lost, or with [`Damaged`](Error::Damaged) for a byte that it discards.
    pub fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.read_within(buffer, Limit::FOREVER)
    }

    /// As [`read`](Self::read), but never waits.
    pub fn try_read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.read_within(buffer, Limit::NO_WAIT)
    }

    /// As [`read`](Self::read), with a limit.
    pub fn read_within(&self, buffer: &mut [u8], limit: impl Into<Limit>) -> Result<usize> {
        let (start, bytes, mut read) = (buffer.as_mut_ptr().cast(), buffer.len(), 0);
        // SAFETY: the pointer and the length are a slice's.
        let status =
            unsafe { abi::zinux_serial_read(self.0, start, bytes, limit.into().0, &mut read) };
        status.into_result().map(|()| read)
    }

    /// Fills `buffer`, with one limit for all of it. A frame that is cut short fails with
    /// [`Timeout`](Error::Timeout), and its bytes are not read again.
    pub fn read_exact_within(&self, buffer: &mut [u8], limit: impl Into<Limit>) -> Result<()> {
        let (limit, mut filled) = (fix(limit.into()), 0);
        while filled < buffer.len() {
            filled += self.read_within(&mut buffer[filled..], limit)?;
        }
        Ok(())
    }

    /// Waits for one byte, and gives it with its time and its faults.
    pub fn receive(&self) -> Result<Received> {
        self.receive_within(Limit::FOREVER)
    }

    /// As [`receive`](Self::receive), but never waits.
    pub fn try_receive(&self) -> Result<Received> {
        self.receive_within(Limit::NO_WAIT)
    }

    /// As [`receive`](Self::receive), with a limit.
    pub fn receive_within(&self, limit: impl Into<Limit>) -> Result<Received> {
        let mut byte = SerialByte::default();
        let status = abi::zinux_serial_receive(self.0, &mut byte, limit.into().0);
        status.into_result().map(|()| Received(byte))
    }
}

/// Turns a duration into an instant, so that several calls can share it.
fn fix(Limit(timeout): Limit) -> Limit {
    match timeout {
        NO_WAIT | ABSOLUTE.. => Limit(timeout),
        _ => Instant::from_ticks(time::now().as_ticks().saturating_add(timeout)).into(),
    }
}

impl embedded_io::ErrorType for Serial {
    type Error = Error;
}

impl embedded_io::Read for Serial {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        Serial::read(self, buffer)
    }
}

impl embedded_io::ReadReady for Serial {
    fn read_ready(&mut self) -> Result<bool> {
        self.statistics().map(|it| it.unread > 0)
    }
}

impl embedded_io::Write for Serial {
    /// Waits only while the ring is full, as the trait asks.
    fn write(&mut self, data: &[u8]) -> Result<usize> {
        let room = RING_BYTES - self.statistics()?.unsent as usize;
        let piece = &data[..data.len().min(if room == 0 { RING_BYTES / 2 } else { room })];
        Serial::write(self, piece).map(|()| piece.len())
    }

    fn flush(&mut self) -> Result<()> {
        self.drain()
    }
}

impl embedded_io::WriteReady for Serial {
    fn write_ready(&mut self) -> Result<bool> {
        self.statistics().map(|it| (it.unsent as usize) < RING_BYTES)
    }
}
