//! Timeouts by Linux's clocks, for a kernel that has a clock of its own.

use rtos_core::abi::{Error, NEVER};

use crate::glue;

/// Linux's clocks drift from the kernel's, by up to 1 part in 2,000 under NTP. A wait longer than
/// this therefore ends early by that much and a margin, and is made again.
const LONG_WAIT: i64 = 20_000_000;
const MARGIN: i64 = 200_000;
/// A wait that has ended earlier than this is made again. Otherwise it spins.
const LONGEST_SPIN: i64 = 20_000;

/// A sleep's timer is set this much early, since the way from the timer to the thread takes longer
/// than that. On a faster processor the thread spins for the rest.
pub const SLEEP_LEAD: u64 = 1_500;

/// An instant by one of Linux's clocks.
#[derive(Clone, Copy)]
pub struct Timeout {
    clock: u32,
    instant: i64,
}

impl Timeout {
    #[inline(always)]
    pub fn new(clock: u32, instant: u64) -> Self {
        Self { clock, instant: instant.try_into().unwrap_or(i64::MAX) }
    }

    #[inline(always)]
    pub fn is_never(self) -> bool {
        self.instant == i64::MAX
    }

    #[inline(always)]
    fn left(self) -> i64 {
        self.instant - glue::zinux_glue_clock(self.clock) as i64
    }

    /// When to wake, by the kernel's clock, to be `lead` early. That clock read `now` earlier in this
    /// masked stretch, so the time between the two readings cannot make the wake late.
    #[inline(always)]
    pub fn due(self, now: u64, lead: u64) -> Result<u64, Error> {
        match self.left() {
            left @ 1..=LONG_WAIT => Ok(now + (left as u64).saturating_sub(lead)),
            ..=0 => Err(Error::Timeout),
            _ if self.is_never() => Ok(NEVER),
            left => Ok(now + (left - left / 1024 - MARGIN) as u64),
        }
    }

    /// Spins until the instant has come. False if it is too far off, and the wait must be made again.
    #[inline(always)]
    pub fn finish(self) -> bool {
        loop {
            match self.left() {
                ..=0 => return true,
                LONGEST_SPIN.. => return false,
                _ => {}
            }
        }
    }
}
