//! What the layer uses of glibc, as it is on 32-bit ARM.

use core::ffi::{CStr, c_char, c_int, c_void};

pub use rtos_run::libc::*;

use crate::word::Word;

/// The error is an `errno`.
pub type Result<T = ()> = core::result::Result<T, c_int>;

pub type Pthread = usize;
pub type StartRoutine = unsafe extern "C" fn(*mut c_void) -> *mut c_void;
/// `pthread_attr_t`.
pub type Attributes = [usize; 9];
pub type SignalSet = [u32; 32];

pub const CLOCK_REALTIME: c_int = 0;
pub const CLOCK_MONOTONIC: c_int = 1;
pub const PAGE_BYTES: usize = 4096;
pub const SIG_SETMASK: c_int = 2;

const PTHREAD_CANCEL_DISABLE: c_int = 1;

unsafe extern "C" {
    pub safe fn getauxval(kind: usize) -> usize;
    pub safe fn gettid() -> c_int;
    pub safe fn pthread_self() -> Pthread;
    pub safe fn pthread_setcancelstate(state: c_int, old: &mut c_int) -> c_int;
    pub safe fn pthread_sigmask(how: c_int, new: &SignalSet, old: Option<&mut SignalSet>) -> c_int;
    pub safe fn sched_getscheduler(id: c_int) -> c_int;
    pub safe fn sched_getparam(id: c_int, priority: &mut c_int) -> c_int;
    pub safe fn malloc(bytes: usize) -> *mut c_void;
    pub fn free(memory: *mut c_void);
    pub fn munmap(start: *mut c_void, bytes: usize) -> c_int;
    pub fn syscall(number: c_int, ...) -> c_int;
    pub fn pthread_attr_init(attributes: *mut Attributes) -> c_int;
    pub fn pthread_attr_destroy(attributes: *mut Attributes) -> c_int;
    fn pthread_getcpuclockid(thread: Pthread, clock: &mut c_int) -> c_int;
    fn dlsym(library: isize, name: *const c_char) -> usize;
    // C11's mutexes stay the C library's own.
    safe fn mtx_lock(mutex: &[Word; 6]) -> c_int;
    safe fn mtx_unlock(mutex: &[Word; 6]) -> c_int;
}

/// The C library's own function of a name that the layer exports.
macro_rules! next {
    ($name:literal, $type:ty) => {{
        static ADDRESS: $crate::word::Word = $crate::word::Word::new(0);
        core::mem::transmute::<usize, $type>($crate::libc::look_up(&ADDRESS, $name))
    }};
}
pub(crate) use next;

#[inline(always)]
pub fn look_up(kept: &Word, name: &CStr) -> usize {
    const RTLD_NEXT: isize = -1;
    if kept.get() == 0 {
        // SAFETY: the name is terminated.
        kept.set(unsafe { dlsym(RTLD_NEXT, name.as_ptr()) } as u32);
        if kept.get() == 0 {
            rtos_run::fail!("the C library has no {name:?}: it must be glibc 2.34 or later");
        }
    }
    kept.get() as usize
}

/// For a function that returns its error.
pub fn code(result: Result) -> c_int {
    result.err().unwrap_or(0)
}

/// The reverse of [`code`].
pub fn from_code(code: c_int) -> Result {
    if code == 0 { Ok(()) } else { Err(code) }
}

/// For a function that returns -1 and sets `errno`.
pub fn or_errno(result: Result<c_int>) -> c_int {
    result.inspect_err(|error| set_errno(*error)).unwrap_or(-1)
}

/// The same, for one that otherwise returns 0.
pub fn status(result: Result) -> c_int {
    or_errno(result.map(|()| 0))
}

/// Moves a value to the heap. The caller frees it.
pub fn boxed<T>(value: T) -> Result<*mut T> {
    let place = core::ptr::NonNull::new(malloc(size_of::<T>()).cast::<T>()).ok_or(ENOMEM)?;
    // SAFETY: it is large enough, and aligned for any type.
    unsafe { place.write(value) };
    Ok(place.as_ptr())
}

/// A thread's id in Linux, unless it has exited.
///
/// # Safety
/// The thread must not have been joined, or have ended while detached.
pub unsafe fn id_of(thread: Pthread) -> Option<c_int> {
    let mut clock = 0;
    // SAFETY: the caller's promise. Linux makes the clock's number from the id.
    (unsafe { pthread_getcpuclockid(thread, &mut clock) } == 0).then_some(!(clock >> 3))
}

pub fn is_cancellation_enabled() -> bool {
    let mut state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut state);
    pthread_setcancelstate(state, &mut 0);
    state != PTHREAD_CANCEL_DISABLE
}

static SET_UP_LOCK: [Word; 6] = [const { Word::new(0) }; _];

/// Runs work that needs Linux anyway, one thread at a time, with no signal and no cancellation.
pub fn setting_up<T>(body: impl FnOnce() -> T) -> T {
    let (mut state, mut signals, error) = (0, [0; _], errno());
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut state);
    pthread_sigmask(SIG_SETMASK, &[u32::MAX; _], Some(&mut signals));
    mtx_lock(&SET_UP_LOCK);
    let result = body();
    mtx_unlock(&SET_UP_LOCK);
    pthread_sigmask(SIG_SETMASK, &signals, None);
    pthread_setcancelstate(state, &mut 0);
    set_errno(error);
    result
}

/// In a child, the thread that was setting up does not exist.
pub fn forget_set_up_lock() {
    SET_UP_LOCK.iter().for_each(|word| word.set(0));
}
