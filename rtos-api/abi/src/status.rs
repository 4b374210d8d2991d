//! What a call can answer.

use core::fmt;

/// Why a call failed. The numbers have no gaps, and new ones go at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[repr(i32)]
pub enum Error {
    /// Every task slot is in use.
    NoFreeTask = -1,
    /// The handle names nothing, or something that has since been deleted or has ended.
    StaleHandle = -2,
    /// The priority is 0, or past the number that the image was built with.
    BadPriority = -3,
    /// A period, deadline or quantum is zero.
    BadTime = -4,
    /// The name is empty or too long.
    BadName = -5,
    /// Some other argument is out of range.
    BadArgument = -6,
    /// The call is not allowed from here: see its documentation.
    WrongContext = -7,
    /// The caller's job missed its deadline and was dropped; a later job is now running.
    JobDropped = -8,
    /// The time allowed ran out, or a try would have had to wait.
    Timeout = -9,
    /// What the caller was waiting on was deleted, or has ended.
    Deleted = -10,
    /// The mutex's last owner ended while holding it. The caller now holds it.
    OwnerDied = -11,
    /// The wait could never end, since it would close a cycle.
    Deadlock = -12,
    /// The caller does not hold the mutex.
    NotOwner = -13,
    /// Another task, or a handler, ended the wait early.
    Interrupted = -14,
    /// Every object of this kind is in use.
    NoFreeObject = -15,
    /// The image's `buffer-bytes` are used up.
    NoMemory = -16,
    /// A semaphore, a backlog, a table, the directory, or the queue of functions for the root stage is at its limit.
    Full = -17,
    /// The line, pin, device, number, name or server is in use, in one stage or the other.
    Busy = -18,
    /// The code that was called panicked or trapped.
    Faulted = -19,
    /// With the new task, a hard task could miss a deadline.
    Unschedulable = -20,
    /// No object is published under the name.
    NotFound = -21,
    /// The process may not use the real-time stage, or asks for more than its user is allowed.
    NotPermitted = -22,
    /// The board has no such port or bus, or no I2C device answers at the address.
    NoDevice = -23,
    /// The port or bus cannot run at the rate that was asked for.
    BadRate = -24,
    /// A serial port has lost received bytes.
    Overrun = -25,
    /// A received byte had wrong parity or no stop bit, or was a break.
    Damaged = -26,
    /// An I2C device answered at its address, and then refused a byte.
    NotAcknowledged = -27,
}

impl Error {
    const LAST: Self = Self::NotAcknowledged;

    /// The error in words.
    pub const fn c_text(self) -> &'static core::ffi::CStr {
        match self {
            Self::NoFreeTask => c"every task slot is in use",
            Self::StaleHandle => c"the handle names nothing that exists",
            Self::BadPriority => c"the priority is out of range",
            Self::BadTime => c"a period, deadline or quantum is zero",
            Self::BadName => c"the name is empty or too long",
            Self::BadArgument => c"an argument is out of range",
            Self::WrongContext => c"the call is not allowed from here",
            Self::JobDropped => c"the job missed its deadline and was dropped",
            Self::Timeout => c"the time allowed ran out",
            Self::Deleted => c"it was deleted during the wait",
            Self::OwnerDied => c"the mutex's last owner ended while holding it",
            Self::Deadlock => c"the wait would never end",
            Self::NotOwner => c"the caller does not hold the mutex",
            Self::Interrupted => c"the wait was ended early",
            Self::NoFreeObject => c"every object of this kind is in use: raise its capacity",
            Self::NoMemory => c"there is no room for its buffer: raise the capacity buffer-bytes",
            Self::Full => c"it is at its limit",
            Self::Busy => c"the line, pin, device, number, name or server is in use",
            Self::Faulted => c"it panicked or trapped",
            Self::Unschedulable => c"a hard task could miss a deadline",
            Self::NotFound => c"no object is published under the name",
            Self::NotPermitted => c"the process is not allowed that",
            Self::NoDevice => c"there is no such device",
            Self::BadRate => c"the device cannot run at that rate",
            Self::Overrun => c"received bytes were lost",
            Self::Damaged => c"a received byte was damaged",
            Self::NotAcknowledged => c"the device refused a byte",
        }
    }

    /// The error in words.
    pub fn text(self) -> &'static str {
        // Every image has this decoder for its log, and `to_str` would link a second.
        self.c_text().to_bytes().utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "embedded-hal")]
impl embedded_hal::digital::Error for Error {
    fn kind(&self) -> embedded_hal::digital::ErrorKind {
        embedded_hal::digital::ErrorKind::Other
    }
}

#[cfg(feature = "embedded-hal")]
impl embedded_hal::i2c::Error for Error {
    fn kind(&self) -> embedded_hal::i2c::ErrorKind {
        use embedded_hal::i2c::{ErrorKind, NoAcknowledgeSource};
        match self {
            Self::NoDevice => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            Self::NotAcknowledged => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Data),
            Self::Busy => ErrorKind::ArbitrationLoss,
            _ => ErrorKind::Other,
        }
    }
}

#[cfg(feature = "embedded-io")]
impl embedded_io::Error for Error {
    fn kind(&self) -> embedded_io::ErrorKind {
        use embedded_io::ErrorKind;
        match self {
            Self::Timeout => ErrorKind::TimedOut,
            Self::Deleted | Self::StaleHandle => ErrorKind::BrokenPipe,
            Self::Interrupted | Self::JobDropped => ErrorKind::Interrupted,
            Self::NoFreeObject | Self::NoMemory => ErrorKind::OutOfMemory,
            Self::NotFound | Self::NoDevice => ErrorKind::NotFound,
            Self::BadRate => ErrorKind::InvalidInput,
            Self::Overrun | Self::Damaged => ErrorKind::InvalidData,
            Self::NotPermitted => ErrorKind::PermissionDenied,
            _ => ErrorKind::Other,
        }
    }
}

/// A call's result as C sees it: zero, or the number of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[repr(transparent)]
pub struct Status(pub i32);

impl Status {
    /// The result in words.
    pub fn c_text(self) -> &'static core::ffi::CStr {
        self.into_result().map_or_else(Error::c_text, |()| c"no error")
    }

    /// The result as Rust sees it.
    #[inline(always)]
    pub fn into_result(self) -> Result<(), Error> {
        match self.0 {
            0 => Ok(()),
            code if (Error::LAST as i32..0).contains(&code) => {
                // SAFETY: every number in that range is an error's.
                Err(unsafe { core::mem::transmute::<i32, Error>(code) })
            }
            _ => Err(Error::BadArgument),
        }
    }
}

impl From<Result<(), Error>> for Status {
    #[inline(always)]
    fn from(result: Result<(), Error>) -> Self {
        Self(result.map_or_else(|error| error as i32, |()| 0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_error_survives_the_trip_through_c() {
        for status in (Error::LAST as i32..=0).map(Status) {
            assert_eq!(Status::from(status.into_result()), status);
        }
        assert_eq!(Status(-9).into_result(), Err(Error::Timeout));
        assert_eq!(Status(1).into_result(), Err(Error::BadArgument));
    }
}
