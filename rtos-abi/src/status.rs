//! What a call can answer.

use core::fmt;

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(i32)]
pub enum Error {
    /// Every task slot is in use.
    NoFreeTask = -1,
    /// The handle names nothing, or something that has since ended.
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
}

impl Error {
    const ALL: [Self; 8] = [
        Self::NoFreeTask,
        Self::StaleHandle,
        Self::BadPriority,
        Self::BadTime,
        Self::BadName,
        Self::BadArgument,
        Self::WrongContext,
        Self::JobDropped,
    ];

    /// The error in words.
    pub const fn text(self) -> &'static str {
        match self {
            Self::NoFreeTask => "every task slot is in use",
            Self::StaleHandle => "the handle names nothing that exists",
            Self::BadPriority => "the priority is out of range",
            Self::BadTime => "a period, deadline or quantum is zero",
            Self::BadName => "the name is empty or too long",
            Self::BadArgument => "an argument is out of range",
            Self::WrongContext => "the call is not allowed from here",
            Self::JobDropped => "the job missed its deadline and was dropped",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl core::error::Error for Error {}

/// A call's result as C sees it: zero, or an [`Error`]'s number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[repr(transparent)]
pub struct Status(pub i32);

impl Status {
    /// The result as Rust sees it.
    #[inline]
    pub fn into_result(self) -> Result<(), Error> {
        match self.0 {
            0 => Ok(()),
            code => Err(*Error::ALL.get(!code as usize).unwrap_or(&Error::BadArgument)),
        }
    }
}

impl From<Result<(), Error>> for Status {
    #[inline]
    fn from(result: Result<(), Error>) -> Self {
        Self(result.map_or_else(|error| error as i32, |()| 0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_error_survives_the_trip_through_c() {
        for result in Error::ALL.map(Err).into_iter().chain([Ok(())]) {
            assert_eq!(Status::from(result).into_result(), result);
        }
    }
}
