//! Finds the frames in a port's bytes, by their lengths and by the bytes' times.

use core::fmt;

use crc::{CRC_16_MODBUS, Crc};
use rmodbus::ModbusProto;
use rtos_api::prelude::*;
use rtos_api::serial::Received;

pub type Frame = heapless::Vec<u8, 256>;

/// The unit, the function and the checksum.
const SHORTEST_FRAME: usize = 4;

/// Why a frame gets no answer.
pub enum Refusal {
    /// The line fell silent after this many bytes.
    Cut(usize),
    BadChecksum,
    Damaged,
    TooLong,
    Malformed(rmodbus::ErrorKind),
}

impl From<rmodbus::ErrorKind> for Refusal {
    fn from(error: rmodbus::ErrorKind) -> Self {
        Self::Malformed(error)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cut(bytes) => write!(f, "it was cut after {bytes} bytes"),
            Self::BadChecksum => f.write_str("its checksum is wrong"),
            Self::Damaged => f.write_str("a byte of it was damaged or lost"),
            Self::TooLong => f.write_str("it is longer than 256 bytes"),
            Self::Malformed(error) => error.fmt(f),
        }
    }
}

pub struct Receiver {
    port: Serial,
    silence: Duration,
    /// A byte that came after a silence, and so begins the next frame.
    next: Option<Received>,
}

impl Receiver {
    pub fn new(port: Serial, silence: Duration) -> Self {
        Self { port, silence, next: None }
    }

    /// A whole request ends at its last byte, so that it is answered at once. Anything else ends at
    /// a silence.
    pub fn next_frame(&mut self) -> Result<Result<Frame, Refusal>> {
        let (mut frame, mut refusal) = (Frame::new(), None);
        let mut byte = self.next.take().map_or_else(|| self.port.receive(), Ok)?;
        loop {
            if byte.is_damaged() || byte.has_overrun() {
                refusal = Some(Refusal::Damaged);
            }
            if frame.push(byte.value()).is_err() {
                refusal = Some(Refusal::TooLong);
            }
            if refusal.is_none() && request_bytes(&frame) == Some(frame.len()) && is_sound(&frame) {
                return Ok(Ok(frame));
            }
            // The times show a silence even if this task reads the bytes long afterwards.
            let end = byte.time() + self.silence;
            match self.port.receive_within(end) {
                Ok(next) if next.time() <= end => byte = next,
                Ok(next) => {
                    self.next = Some(next);
                    break;
                }
                Err(Error::Timeout) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(match refusal {
            Some(refusal) => Err(refusal),
            None if is_sound(&frame) => Ok(frame),
            None if request_bytes(&frame).is_some_and(|bytes| bytes <= frame.len()) => {
                Err(Refusal::BadChecksum)
            }
            None => Err(Refusal::Cut(frame.len())),
        })
    }
}

/// The length of a request that begins so, once that is known.
fn request_bytes(start: &[u8]) -> Option<usize> {
    rmodbus::guess_request_frame_len(start, ModbusProto::Rtu).ok().map(usize::from)
}

/// The checksum of a frame that ends in its own checksum is zero.
fn is_sound(frame: &[u8]) -> bool {
    static CHECKSUM: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);
    frame.len() >= SHORTEST_FRAME && CHECKSUM.checksum(frame) == 0
}
