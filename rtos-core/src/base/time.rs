//! Instants, and the order of the things that happen at one instant. Times are in nanoseconds.

use rtos_abi::{ABSOLUTE, NEVER, Timeout};

/// The instant that a timeout stands for.
#[inline(always)]
pub fn instant_of(timeout: Timeout, now: u64) -> u64 {
    match timeout {
        ..ABSOLUTE => now.saturating_add(timeout),
        NEVER => NEVER,
        _ => timeout - ABSOLUTE,
    }
}

/// The stages of one instant, in the order that they happen.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Deferred work, which does not wait for any instant.
    Deferred,
    HoldEnds,
    Deadline,
    Stop,
    SliceEnds,
    /// A wake that was already past when it was asked for, such as a queued job's release.
    LateWake,
    Timeout,
    Release,
    Alarm,
    Watchdog,
    /// Whatever tasks and handlers do.
    Call,
}

/// An instant, and a place among all that happens at it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Moment {
    place: u64,
    instant: u64,
}

impl Moment {
    pub const FIRST: Self = Self::new(0, Stage::Deferred, 0);
    pub const NEVER: Self = Self::new(NEVER, Stage::Deferred, 0);

    /// `tie` orders the moments of one stage. It must be below 2⁶⁰.
    #[inline(always)]
    pub const fn new(instant: u64, stage: Stage, tie: u64) -> Self {
        Self { instant, place: (stage as u64) << 60 | tie }
    }

    #[inline(always)]
    pub fn instant(self) -> u64 {
        self.instant
    }

    /// The same place in another instant.
    #[inline(always)]
    pub fn at(self, instant: u64) -> Self {
        Self { instant, ..self }
    }

    /// As one number, two moments are compared without a branch.
    #[inline(always)]
    pub fn is_before(self, other: Self) -> bool {
        let number = |it: Self| u128::from(it.instant) << 64 | u128::from(it.place);
        number(self) < number(other)
    }
}
