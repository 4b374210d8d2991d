//! Time, in 64 bits of nanoseconds. The board's counter is coarser, but rounding never adds up.

use rtos_abi::{ABSOLUTE, FOREVER, NEVER, NO_WAIT};

/// A length of time, such as `5.millis()`. The longest is `Duration::MAX`, which is 584 years.
///
/// Every call takes that as a time like any other, which never ends. Making a longer one panics, as
/// `u64::MAX.secs()` does. Adding it to an [`Instant`] overflows.
pub type Duration = fugit::NanosDurationU64;

/// The longest time that the kernel can be given. One nanosecond more is `NEVER`, which stands for
/// a time that was not given.
pub(crate) const LONGEST: u64 = NEVER - 1;

/// A duration in nanoseconds, for a place where `NEVER` has a meaning of its own.
#[inline(always)]
pub(crate) const fn given(time: Duration) -> u64 {
    if time.as_ticks() == NEVER { LONGEST } else { time.as_ticks() }
}

/// A point in time, counted from the kernel's start.
pub type Instant = fugit::MonotonicTimerInstantU64<1_000_000_000>;

/// Reads the board's clock. Call it from anywhere; a start function reads zero.
#[inline]
pub fn now() -> Instant {
    Instant::from_ticks(rtos_abi::zinux_now())
}

/// The time since 1970 began, in UTC. Under Linux it starts from Linux's, and elsewhere from zero.
pub fn of_day() -> Duration {
    Duration::from_ticks(rtos_abi::zinux_time_of_day())
}

/// Sets the time of day. No timeout or period moves, and nor does Linux's clock.
pub fn set_of_day(time: Duration) {
    rtos_abi::zinux_set_time_of_day(time.as_ticks());
}

/// How long a call may wait. A [`Duration`] or an [`Instant`] turns into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit(pub(crate) rtos_abi::Timeout);

impl Limit {
    /// The call only tries.
    pub const NO_WAIT: Self = Self(NO_WAIT);
    /// The call waits as long as it takes. So does a limit from 292 years up to the longest [`Duration`].
    pub const FOREVER: Self = Self(FOREVER);
}

impl From<Duration> for Limit {
    #[inline]
    fn from(time: Duration) -> Self {
        if time.as_ticks() < ABSOLUTE { Self(time.as_ticks()) } else { Self::FOREVER }
    }
}

impl From<Instant> for Limit {
    #[inline]
    fn from(instant: Instant) -> Self {
        Self(instant.as_ticks().saturating_add(ABSOLUTE))
    }
}

/// `embedded-hal`'s delay, for drivers that run in a task. It sleeps, and never for too short a time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay;

impl Delay {
    fn sleep(nanos: u64) {
        let end = now() + Duration::from_ticks(nanos);
        while crate::task::sleep_until(end) != crate::task::Outcome::Elapsed {}
    }
}

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        Self::sleep(ns.into());
    }

    fn delay_us(&mut self, us: u32) {
        Self::sleep(u64::from(us) * 1_000);
    }

    fn delay_ms(&mut self, ms: u32) {
        Self::sleep(u64::from(ms) * 1_000_000);
    }
}
