//! Clocks and sleeps. The kernel reads Linux's own clocks, so every thread has the same time.

use core::ffi::c_int;

use rtos_abi::posix::{NO_KEY, Outcome};

use crate::cancel::Point;
use crate::libc::*;
use crate::thread::Thread;
use crate::time::{Deadline, SECOND, Seconds, Time64, Timespec, for_both_times, now};
use crate::word::Word;

const CLOCK_MONOTONIC_RAW: c_int = 4;
const CLOCK_REALTIME_COARSE: c_int = 5;
const CLOCK_MONOTONIC_COARSE: c_int = 6;
const CLOCK_BOOTTIME: c_int = 7;
const CLOCK_TAI: c_int = 11;
const TIMER_ABSTIME: c_int = 1;
const TIME_UTC: c_int = 1;

const ZERO: Time64 = Timespec { seconds: 0, nanoseconds: 0 };

type Reader = unsafe extern "C" fn(c_int, *mut Time64) -> c_int;
type Sleeper = unsafe extern "C" fn(c_int, c_int, &Time64, &mut Time64) -> c_int;

/// That of the clocks that are served, in nanoseconds.
static RESOLUTION: Word = Word::new(0);

/// Does beforehand what a signal's handler could not, or what would move a thread.
pub fn prepare() {
    let _looked_up = read_in_linux(CLOCK_MONOTONIC);
    RESOLUTION.set(resolution_in_linux(CLOCK_MONOTONIC).map_or(0, |it| it.nanoseconds as u32));
}

fn read_in_linux(clock: c_int) -> Result<Time64> {
    let mut time = ZERO;
    // SAFETY: that is the function's type.
    checked(unsafe { next!(c"__clock_gettime64", Reader)(clock, &mut time) }).map(|_| time)
}

fn resolution_in_linux(clock: c_int) -> Result<Time64> {
    let mut time = ZERO;
    // SAFETY: as above.
    checked(unsafe { next!(c"__clock_getres64", Reader)(clock, &mut time) }).map(|_| time)
}

fn is_served(clock: c_int) -> bool {
    matches!(
        clock,
        CLOCK_REALTIME | CLOCK_MONOTONIC | CLOCK_MONOTONIC_RAW | CLOCK_BOOTTIME | CLOCK_TAI
    )
}

#[inline(always)]
fn read<S: Seconds>(clock: c_int) -> Result<Timespec<S>> {
    let me = Thread::current();
    let time = match me.may_need_task.get() == 0 && me.exchange.get() != 0 && is_served(clock) {
        true => Time64::from_nanoseconds(now(clock)),
        false => read_any(me, clock)?,
    };
    time.narrow().ok_or(EOVERFLOW)
}

#[cold]
fn read_any(me: &Thread, clock: c_int) -> Result<Time64> {
    if me.may_need_task.get() != 0 {
        me.take_policy();
    }
    // A coarse clock needs Linux's lock, and would stand still while tasks run.
    let clock = match clock {
        CLOCK_REALTIME_COARSE => CLOCK_REALTIME,
        CLOCK_MONOTONIC_COARSE => CLOCK_MONOTONIC,
        _ => clock,
    };
    match me.exchange.get() != 0 && is_served(clock) {
        true => Ok(Time64::from_nanoseconds(now(clock))),
        false => read_in_linux(clock),
    }
}

for_both_times! {
    unsafe fn clock_gettime | __clock_gettime64<S>(clock: c_int, out: Option<&mut Timespec<S>>) -> c_int {
        status(read(clock).and_then(|time| out.map(|out| *out = time).ok_or(EFAULT)))
    }
}

for_both_times! {
    unsafe fn clock_getres | __clock_getres64<S>(clock: c_int, out: Option<&mut Timespec<S>>) -> c_int {
        let resolution = match RESOLUTION.get() {
            known @ 1.. if is_served(clock) => Ok(Time64::from_nanoseconds(known.into())),
            _ => resolution_in_linux(clock),
        };
        status(resolution.map(|time| _ = out.zip(time.narrow()).map(|(out, time)| *out = time)))
    }
}

for_both_times! {
    unsafe fn gettimeofday | __gettimeofday64<S>(out: Option<&mut [S; 2]>, zone: Option<&mut [c_int; 2]>) -> c_int {
        // As in glibc, which no longer has a time zone to give.
        zone.into_iter().for_each(|zone| *zone = [0; 2]);
        let split = |time: Timespec<S>| [time.seconds, S::from(time.nanoseconds / 1000)];
        status(read(CLOCK_REALTIME).map(|time| _ = out.map(|out| *out = split(time))))
    }
}

for_both_times! {
    unsafe fn time | __time64<S>(out: Option<&mut S>) -> S {
        let read = read::<S>(CLOCK_REALTIME).inspect_err(|error| set_errno(*error));
        let seconds = read.map_or(-1, |time| time.seconds);
        out.into_iter().for_each(|out| *out = seconds);
        seconds
    }
}

for_both_times! {
    unsafe fn timespec_get | __timespec_get64<S>(out: &mut Timespec<S>, base: c_int) -> c_int {
        let time = read(CLOCK_REALTIME).ok().filter(|_| base == TIME_UTC);
        time.map_or(0, |time| {
            *out = time;
            base
        })
    }
}

#[inline(always)]
fn sleep_until(deadline: Deadline) -> Result {
    let me = Thread::current();
    Point::run(|point| {
        loop {
            match point.wait(me, NO_KEY, me.ticket.get(), deadline)? {
                Outcome::Timeout => return Ok(()),
                Outcome::Interrupted | Outcome::Restartable => return Err(EINTR),
                _ => {}
            }
        }
    })
}

/// If a handler ends the sleep, `left` gets what was left of it.
#[inline(always)]
fn sleep_on(clock: c_int, time: Time64, left: &mut Time64) -> Result {
    let length = to_instant(time)?;
    let deadline = match clock {
        CLOCK_BOOTTIME => Deadline { clock, instant: now(clock).saturating_add(length) },
        // Setting the time of day does not change the length of a sleep.
        _ => Deadline::after(length),
    };
    sleep_until(deadline).inspect_err(|_| {
        let rest = deadline.instant.saturating_sub(now(deadline.clock));
        *left = if length == rtos_abi::NEVER { time } else { Time64::from_nanoseconds(rest) };
    })
}

#[inline(always)]
fn to_instant(time: Time64) -> Result<u64> {
    if time.seconds < 0 { Err(EINVAL) } else { time.to_nanoseconds() }
}

fn can_sleep_on(clock: c_int) -> bool {
    is_served(clock) && clock != CLOCK_MONOTONIC_RAW
}

/// Sleeps for a length of time, or on a clock that only Linux serves.
///
/// # Safety
/// Each pointer must be null or valid. They may be the same.
#[inline(never)]
unsafe fn sleep_for_c<S: Seconds>(
    clock: c_int,
    flags: c_int,
    time: *const Timespec<S>,
    out: *mut Timespec<S>,
) -> Result {
    // SAFETY: the caller's promise.
    let (time, mut left) = (unsafe { time.as_ref() }.ok_or(EFAULT)?.widen(), ZERO);
    let slept = match can_sleep_on(clock) {
        true => sleep_on(clock, time, &mut left),
        // SAFETY: that is the function's type.
        false => from_code(unsafe {
            next!(c"__clock_nanosleep_time64", Sleeper)(clock, flags, &time, &mut left)
        }),
    };
    if slept == Err(EINTR) && flags & TIMER_ABSTIME == 0 {
        // SAFETY: the caller's promise.
        unsafe { out.as_mut() }.zip(left.narrow()).into_iter().for_each(|(out, left)| *out = left);
    }
    slept
}

for_both_times! {
    unsafe fn clock_nanosleep | __clock_nanosleep_time64<S>(clock: c_int, flags: c_int, time: *const Timespec<S>, left: *mut Timespec<S>) -> c_int {
        // SAFETY: the call's contract.
        code(match unsafe { time.as_ref() } {
            Some(time) if flags & TIMER_ABSTIME != 0 && can_sleep_on(clock) => {
                to_instant(time.widen()).and_then(|instant| sleep_until(Deadline { clock, instant }))
            }
            // SAFETY: as above.
            _ => unsafe { sleep_for_c(clock, flags, time, left) },
        })
    }
}

for_both_times! {
    unsafe fn nanosleep | __nanosleep64<S>(time: *const Timespec<S>, left: *mut Timespec<S>) -> c_int {
        // SAFETY: the call's contract.
        status(unsafe { sleep_for_c(CLOCK_MONOTONIC, 0, time, left) })
    }
}

/// On failure it also gives what was left.
fn sleep_for(nanoseconds: u64) -> (Result, Time64) {
    let mut time = Time64::from_nanoseconds(nanoseconds);
    let place = &raw mut time;
    // SAFETY: it is a local's.
    (unsafe { sleep_for_c(CLOCK_MONOTONIC, 0, place, place) }, time)
}

#[unsafe(no_mangle)]
extern "C" fn usleep(microseconds: u32) -> c_int {
    status(sleep_for(u64::from(microseconds) * 1000).0)
}

#[unsafe(no_mangle)]
extern "C" fn sleep(seconds: u32) -> u32 {
    let (slept, left) = sleep_for(u64::from(seconds) * SECOND);
    if status(slept) == 0 { 0 } else { left.seconds as u32 }
}
