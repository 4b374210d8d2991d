//! Barriers.

use core::ffi::{c_int, c_void};

use crate::futex::{Secret, Visitors, Wake, wake};
use crate::libc::*;
use crate::mutex::attribute;
use crate::thread::Thread;
use crate::word::Word;

const PTHREAD_BARRIER_SERIAL_THREAD: c_int = -1;

/// Linux has fewer threads than this on a 32-bit processor.
const ROUND: u32 = 1 << 16;

/// `pthread_barrier_t`.
#[repr(C)]
struct Barrier {
    /// The number of the round times [`ROUND`], plus how many threads have arrived.
    state: Word,
    count: u32,
    visitors: Visitors,
    secret: Secret,
}

unsafe extern "C" {
    fn pthread_barrierattr_getpshared(attributes: *const c_void, value: &mut u32) -> c_int;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_barrier_init(
    barrier: *mut Barrier,
    attributes: *const c_void,
    count: u32,
) -> c_int {
    if count == 0 {
        return EINVAL;
    }
    // SAFETY: the call's contract.
    code(unsafe {
        Secret::new(attribute(attributes, pthread_barrierattr_getpshared) != 0).map(|secret| {
            barrier.write(Barrier {
                state: Word::new(0),
                count,
                visitors: Visitors::new(),
                secret,
            });
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn pthread_barrier_destroy(barrier: &Barrier) -> c_int {
    if !barrier.state.get().is_multiple_of(ROUND) {
        return EBUSY;
    }
    barrier.visitors.await_none(barrier.secret);
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_barrier_wait(barrier: &Barrier) -> c_int {
    let (me, secret, count) = (Thread::current(), barrier.secret, barrier.count);
    let (key, is_last) = (secret.key(&barrier.state), |state: u32| state % ROUND + 1 == count);
    me.resume();
    barrier.visitors.enter();
    let arrive =
        |state: u32| if is_last(state) { state | (ROUND - 1) } else { state }.wrapping_add(1);
    let before = barrier.state.update(arrive);
    if !is_last(before) {
        me.wait_while(key, || barrier.state.get() / ROUND == before / ROUND);
    }
    barrier.visitors.leave(secret);
    if !is_last(before) {
        return 0;
    }
    wake(key, Wake::All);
    PTHREAD_BARRIER_SERIAL_THREAD
}
