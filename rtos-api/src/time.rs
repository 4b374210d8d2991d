//! Time, in 64 bits of nanoseconds. The board's counter is coarser, but rounding never adds up.

/// A length of time, such as `5.millis()`.
pub type Duration = fugit::NanosDurationU64;

/// A point in time, counted from the kernel's start.
pub type Instant = fugit::MonotonicTimerInstantU64<1_000_000_000>;

/// Reads the board's clock. Call it from anywhere; a start function reads zero.
#[inline]
pub fn now() -> Instant {
    Instant::from_ticks(rtos_abi::zinux_now())
}
