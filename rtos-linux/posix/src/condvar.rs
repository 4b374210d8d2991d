//! Condition variables.

use core::ffi::{c_int, c_void};

use rtos_abi::posix::Outcome;

use crate::cancel::Point;
use crate::futex::{Secret, Visitors, Wake, wake};
use crate::libc::*;
use crate::mutex::{Mutex, attribute};
use crate::thread::Thread;
use crate::time::{Deadline, Timespec, check_clock, for_both_times};
use crate::word::Word;

/// The start of a `pthread_cond_t`, which may be all zeros.
#[repr(C)]
struct Condvar {
    /// Counts the signals and broadcasts that found a waiter.
    signals: Word,
    waiters: Visitors,
    clock: c_int,
    secret: Secret,
}

impl Condvar {
    #[inline(always)]
    fn notify(&self, whom: Wake) {
        if self.waiters.any() {
            let key = self.secret.key(&self.signals);
            self.signals.add(1);
            wake(key, whom);
        }
    }

    fn wait(&self, mutex: &Mutex, deadline: Result<Deadline>) -> Result {
        let (me, deadline, mut has_waited) = (Thread::current(), deadline?, false);
        Point::run(|point| {
            // Another thread was the one cancelled. A signal may have been missed since.
            if core::mem::replace(&mut has_waited, true) {
                return Ok(());
            }
            let (secret, signals) = (self.secret, self.signals.get());
            self.waiters.enter();
            mutex.unlock(me).inspect_err(|_| self.waiters.leave(secret))?;
            let waited = self.await_signal(me, point, signals, deadline);
            self.waiters.leave(secret);
            mutex.lock(me).and(waited)
        })
    }

    /// A thread that has been woken returns even if it came after the signal, or the signal would
    /// be lost. For the same reason it is not cancelled.
    fn await_signal(&self, me: &Thread, point: Point, signals: u32, deadline: Deadline) -> Result {
        while let ticket = me.ticket.get()
            && self.signals.get() == signals
        {
            match point.wait(me, self.secret.key(&self.signals), ticket, deadline)? {
                Outcome::Done => break,
                Outcome::Timeout => return Err(ETIMEDOUT),
                _ => {}
            }
        }
        Ok(())
    }
}

unsafe extern "C" {
    fn pthread_condattr_getclock(attributes: *const c_void, value: &mut u32) -> c_int;
    fn pthread_condattr_getpshared(attributes: *const c_void, value: &mut u32) -> c_int;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_cond_init(condvar: *mut Condvar, attributes: *const c_void) -> c_int {
    // SAFETY: the call's contract.
    code(unsafe {
        let clock = attribute(attributes, pthread_condattr_getclock) as c_int;
        Secret::new(attribute(attributes, pthread_condattr_getpshared) != 0).map(|secret| {
            condvar.write(Condvar {
                signals: Word::new(0),
                waiters: Visitors::new(),
                clock,
                secret,
            });
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_destroy(condvar: &Condvar) -> c_int {
    condvar.notify(Wake::All);
    condvar.waiters.await_none(condvar.secret);
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_signal(condvar: &Condvar) -> c_int {
    condvar.notify(Wake::One);
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_broadcast(condvar: &Condvar) -> c_int {
    condvar.notify(Wake::All);
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_cond_wait(condvar: &Condvar, mutex: &Mutex) -> c_int {
    code(condvar.wait(mutex, Ok(Deadline::NEVER)))
}

for_both_times! {
    unsafe fn pthread_cond_timedwait | __pthread_cond_timedwait64<S>(condvar: &Condvar, mutex: &Mutex, time: Option<&Timespec<S>>) -> c_int {
        code(condvar.wait(mutex, Deadline::new(condvar.clock, time)))
    }
}

for_both_times! {
    unsafe fn pthread_cond_clockwait | __pthread_cond_clockwait64<S>(condvar: &Condvar, mutex: &Mutex, clock: c_int, time: Option<&Timespec<S>>) -> c_int {
        code(condvar.wait(mutex, check_clock(clock).and(Deadline::new(clock, time))))
    }
}
