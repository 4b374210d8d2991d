//! Critical sections. Statics are shared with threads that simulate nothing, so these take a real lock.

use std::cell::RefCell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rtos_core::Contexts;

use crate::processor::Processor;

static LOCK: Mutex<()> = Mutex::new(());
thread_local!(static GUARD: RefCell<Option<MutexGuard<'static, ()>>> = const { RefCell::new(None) });

// The bits of a section's restore state.
const WAS_MASKED: u32 = 1;
const TOOK_LOCK: u32 = 2;

/// Ends the section of code that will never run again, if it was in one.
pub fn abandon_section() {
    GUARD.set(None);
}

struct Section;

critical_section::set_impl!(Section);

// SAFETY: the lock keeps other threads out, and the mask keeps this thread's kernel from switching.
unsafe impl critical_section::Impl for Section {
    unsafe fn acquire() -> u32 {
        let is_outermost = GUARD.with_borrow(Option::is_none);
        if is_outermost {
            GUARD.set(Some(LOCK.lock().unwrap_or_else(PoisonError::into_inner)));
        }
        let was_masked = Processor::is_on() && Processor::mask();
        (u32::from(was_masked) * WAS_MASKED) | (u32::from(is_outermost) * TOOK_LOCK)
    }

    unsafe fn release(state: u32) {
        if state & TOOK_LOCK != 0 {
            GUARD.set(None);
        }
        if Processor::is_on() {
            Processor::set_masked(state & WAS_MASKED != 0);
        }
    }
}
