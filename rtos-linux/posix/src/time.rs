//! Instants in nanoseconds, and C's two forms of them.

use core::ffi::c_int;

use rtos_abi::NEVER;
use rtos_abi::posix::Call;

use crate::libc::{CLOCK_MONOTONIC, CLOCK_REALTIME, EINVAL, Result};
use crate::trap::trap_with;

pub const SECOND: u64 = 1_000_000_000;

/// `struct timespec`, whose seconds have 32 bits or 64.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Timespec<S> {
    pub seconds: S,
    pub nanoseconds: i32,
}

pub type Time64 = Timespec<i64>;

pub trait Seconds: Copy + Into<i64> + TryFrom<i64> {}
impl Seconds for i32 {}
impl Seconds for i64 {}

impl<S: Seconds> Timespec<S> {
    /// A time before 0 counts as 0, and one past 2262 as never.
    #[inline(always)]
    pub fn to_nanoseconds(self) -> Result<u64> {
        let part = u64::try_from(self.nanoseconds).ok().filter(|it| *it < SECOND).ok_or(EINVAL)?;
        Ok(match self.seconds.into() {
            ..0 => 0,
            9_223_372_036.. => NEVER,
            seconds => seconds as u64 * SECOND + part,
        })
    }

    pub fn widen(self) -> Time64 {
        Timespec { seconds: self.seconds.into(), nanoseconds: self.nanoseconds }
    }
}

impl Time64 {
    /// These processors cannot divide, so it multiplies. That is less than three seconds short.
    #[inline(always)]
    pub fn from_nanoseconds(time: u64) -> Self {
        const FACTOR: u64 = (1 << 61) / SECOND;
        let short = ((time >> 32) * FACTOR + (((time & 0xffff_ffff) * FACTOR) >> 32)) >> 29;
        let rest = time.wrapping_sub(short * SECOND) as u32;
        let (more, rest) = match rest {
            ..1_000_000_000 => (0, rest),
            _ => split_seconds(rest),
        };
        Self { seconds: short as i64 + i64::from(more), nanoseconds: rest as i32 }
    }

    #[inline(always)]
    pub fn narrow<S: Seconds>(self) -> Option<Timespec<S>> {
        Some(Timespec { seconds: self.seconds.try_into().ok()?, nanoseconds: self.nanoseconds })
    }
}

#[cold]
fn split_seconds(nanoseconds: u32) -> (u32, u32) {
    (nanoseconds / SECOND as u32, nanoseconds % SECOND as u32)
}

/// Reads one of the clocks that the kernel serves.
#[inline(always)]
pub fn now(clock: c_int) -> u64 {
    let [low, high] = trap_with(Call::Clock, clock as u32).words;
    u64::from(high) << 32 | u64::from(low)
}

/// When a wait gives up.
#[derive(Clone, Copy)]
pub struct Deadline {
    pub clock: c_int,
    pub instant: u64,
}

impl Deadline {
    pub const NEVER: Self = Self { clock: CLOCK_MONOTONIC, instant: NEVER };

    /// Most calls report the error only if they would have to wait.
    pub fn new<S: Seconds>(clock: c_int, time: Option<&Timespec<S>>) -> Result<Self> {
        Ok(Self { clock, instant: time.map_or(Ok(NEVER), |time| time.to_nanoseconds())? })
    }

    pub fn after(time: u64) -> Self {
        Self { clock: CLOCK_MONOTONIC, instant: now(CLOCK_MONOTONIC).saturating_add(time) }
    }
}

/// The clocks that a wait for an object can have.
pub fn check_clock(clock: c_int) -> Result {
    if matches!(clock, CLOCK_REALTIME | CLOCK_MONOTONIC) { Ok(()) } else { Err(EINVAL) }
}

/// Exports a function under two names, with `$seconds` as each of the two types of `time_t`.
macro_rules! for_both_times {
    (unsafe fn $name32:ident | $name64:ident<$seconds:ident> $arguments:tt -> $result:ty $body:block) => {
        $crate::time::for_both_times!($name32, i32, $seconds, $arguments, $result, $body);
        $crate::time::for_both_times!($name64, i64, $seconds, $arguments, $result, $body);
    };
    ($name:ident, $type:ty, $seconds:ident, $arguments:tt, $result:ty, $body:block) => {
        const _: () = {
            type $seconds = $type;
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name $arguments -> $result $body
        };
    };
}
pub(crate) use for_both_times;
