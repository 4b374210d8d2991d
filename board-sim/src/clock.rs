//! The virtual time of this thread's simulation, in nanoseconds.

use std::cell::Cell;

thread_local!(static NOW: Cell<u64> = const { Cell::new(0) });

pub fn now() -> u64 {
    NOW.get()
}

pub fn set(now: u64) {
    NOW.set(now);
}
