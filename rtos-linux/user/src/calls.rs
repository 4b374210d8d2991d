//! The calls that cross as they are.

use core::ffi::{c_char, c_void};

use rtos_abi::process::{Call as Number, FOR_STATIC};
use rtos_abi::{Error, Handle, JobInfo, Message, Slot, Status, Timeout};

use crate::call::Call;

unsafe extern "C" {
    /// Writes a line to standard error.
    unsafe fn zinux_print(text: *const u8, bytes: usize);
    /// Whether the calling thread has `zinux_static_handles` on.
    safe fn zinux_is_making_static() -> bool;
}

trait Returned {
    fn from_outcome(outcome: Result<u64, Error>) -> Self;
}

impl Returned for Status {
    fn from_outcome(outcome: Result<u64, Error>) -> Self {
        outcome.map_or_else(|error| Err(error).into(), |word| Self(word as i32))
    }
}

impl Returned for u64 {
    fn from_outcome(outcome: Result<u64, Error>) -> Self {
        outcome.unwrap_or(0)
    }
}

impl Returned for u32 {
    fn from_outcome(outcome: Result<u64, Error>) -> Self {
        outcome.unwrap_or(0) as Self
    }
}

impl Returned for () {
    fn from_outcome(_: Result<u64, Error>) {}
}

/// The kernel's log is not for an unprivileged process, whose lines go to its standard error.
macro_rules! when_refused {
    (zinux_log($level:ident, $text:ident, $size:ident)) => {
        // SAFETY: the call has the same contract.
        unsafe { zinux_print($text.cast(), $size) }
    };
    ($other:ident $arguments:tt) => {
        ()
    };
}

macro_rules! number {
    (maker $name:ident) => {
        Number::$name as u32 + if zinux_is_making_static() { FOR_STATIC } else { 0 }
    };
    ($who:ident $name:ident) => {
        Number::$name as u32
    };
}

macro_rules! define_each {
    ($($who:ident $name:ident($($role:ident $argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[unsafe(no_mangle)]
        #[allow(unused_mut, clippy::unused_unit)]
        unsafe extern "C-unwind" fn $name($($argument: $type),*) -> $result {
            let outcome = Call::begin(number!($who $name)).and_then(|mut call| {
                $(call.$role($argument);)*
                call.finish()
            });
            if outcome.is_err() {
                when_refused!($name($($argument),*));
            }
            Returned::from_outcome(outcome)
        }
    )*};
}

rtos_abi::process_calls!(define_each);
