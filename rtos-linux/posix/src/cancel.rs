//! Cancellation points. The C library keeps each thread's request, and acts on it.
//!
//! `pthread_cancel` counts the request and ends the thread's wait. A call that finds a new count
//! tidies its object, and only then lets the C library unwind the thread.

use core::ffi::c_int;

use rtos_abi::posix::{Call, Key, Outcome};

use crate::libc::*;
use crate::thread::Thread;
use crate::time::Deadline;
use crate::trap::{trap, trap_with};
use crate::word::Word;

const PTHREAD_CANCEL_DEFERRED: c_int = 0;

static REQUESTS: Word = Word::new(0);

unsafe extern "C" {
    safe fn pthread_testcancel();
    safe fn pthread_setcanceltype(kind: c_int, old: &mut c_int) -> c_int;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_cancel(thread: Pthread) -> c_int {
    // SAFETY: the call's contract. The thread may be gone as soon as it has been cancelled.
    let (id, error) = unsafe {
        (id_of(thread), next!(c"pthread_cancel", unsafe extern "C" fn(Pthread) -> c_int)(thread))
    };
    REQUESTS.add(1);
    let me = Thread::current();
    // From Linux, the caller would be overtaken by a task of any priority.
    me.resume();
    if let Some(id) = id
        && trap(Call::Nudge, [id as u32, 1, 0, 0, 0, 0]).outcome == Outcome::Again
    {
        trap_with(Call::Nudge, id as u32);
        me.resume();
    }
    error
}

/// A call that is a cancellation point, and the count of requests when it began.
#[derive(Clone, Copy)]
pub struct Point(u32);

impl Point {
    /// Runs `body` again each time that it gives `ECANCELED` and the thread is not cancelled.
    #[inline(always)]
    pub fn run<T>(mut body: impl FnMut(Self) -> Result<T>) -> Result<T> {
        let mut kind = 0;
        pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &mut kind);
        let result = loop {
            let point = Self(REQUESTS.get());
            if point.0 != 0 {
                pthread_testcancel();
            }
            match body(point) {
                Err(ECANCELED) => {}
                result => break result,
            }
        };
        if kind != PTHREAD_CANCEL_DEFERRED {
            pthread_setcanceltype(kind, &mut kind);
        }
        result
    }

    /// As [`Thread::wait`], but fails with `ECANCELED` if the thread may have been cancelled.
    #[inline(always)]
    pub fn wait(self, me: &Thread, key: Key, ticket: u32, deadline: Deadline) -> Result<Outcome> {
        if self.0 != REQUESTS.get() && is_cancellation_enabled() {
            return Err(ECANCELED);
        }
        Ok(me.wait(key, ticket, deadline))
    }

    /// The same, for a call that fails at a timeout, or at a handler that lacks `SA_RESTART`.
    pub fn wait_or_fail(self, me: &Thread, key: Key, ticket: u32, deadline: Deadline) -> Result {
        match self.wait(me, key, ticket, deadline)? {
            Outcome::Timeout => Err(ETIMEDOUT),
            Outcome::Interrupted => Err(EINTR),
            _ => Ok(()),
        }
    }
}
