//! Creating a thread. One that has a real-time policy takes a task before it runs any of its own code.

use core::ffi::{c_int, c_void};
use core::mem::MaybeUninit;

use rtos_abi::posix::TOP_PRIORITY;

use crate::libc::*;
use crate::thread::Thread;
use crate::{memory, sched};

pub const PTHREAD_EXPLICIT_SCHED: c_int = 1;

unsafe extern "C" {
    fn pthread_getattr_default_np(attributes: *mut Attributes) -> c_int;
    safe fn pthread_attr_getinheritsched(attributes: &Attributes, value: &mut c_int) -> c_int;
    safe fn pthread_attr_getschedpolicy(attributes: &Attributes, value: &mut c_int) -> c_int;
    safe fn pthread_attr_getschedparam(attributes: &Attributes, value: &mut c_int) -> c_int;
    safe fn pthread_attr_getstacksize(attributes: &Attributes, value: &mut usize) -> c_int;
}

struct Birth {
    start: StartRoutine,
    argument: *mut c_void,
    stack_bytes: usize,
    is_real_time: bool,
}

unsafe extern "C" fn begin_thread(birth: *mut c_void) -> *mut c_void {
    let me = Thread::current();
    // SAFETY: `pthread_create` has put it on the heap for this thread.
    let Birth { start, argument, stack_bytes, is_real_time } =
        unsafe { birth.cast::<Birth>().read() };
    // SAFETY: as above.
    unsafe { free(birth) };
    me.stack_bytes.set(stack_bytes);
    // The attributes do not show which of them were set, so `is_real_time` is only a forecast.
    me.attach();
    is_real_time.then(sched::remove_unborn);
    me.resume();
    // SAFETY: `pthread_create`'s contract.
    unsafe { start(argument) }
}

/// The priority and the size of the stack that a thread with these attributes gets.
fn read(attributes: &Attributes) -> (c_int, usize) {
    let (mut inheritance, mut policy, mut priority, mut stack_bytes) = (0, 0, 0, 0);
    pthread_attr_getinheritsched(attributes, &mut inheritance);
    pthread_attr_getschedpolicy(attributes, &mut policy);
    pthread_attr_getstacksize(attributes, &mut stack_bytes);
    if inheritance != PTHREAD_EXPLICIT_SCHED {
        priority = Thread::current().priority() as c_int;
    } else if matches!(policy, SCHED_FIFO | SCHED_RR) {
        pthread_attr_getschedparam(attributes, &mut priority);
    }
    (priority, stack_bytes)
}

fn read_defaults() -> Result<(c_int, usize)> {
    let mut defaults = MaybeUninit::uninit();
    // SAFETY: the first call initialises them.
    unsafe {
        from_code(pthread_getattr_default_np(defaults.as_mut_ptr()))?;
        let found = read(defaults.assume_init_ref());
        pthread_attr_destroy(defaults.as_mut_ptr());
        Ok(found)
    }
}

/// # Safety
/// As for `pthread_create`.
pub unsafe fn create(
    thread: *mut Pthread,
    attributes: Option<&Attributes>,
    start: StartRoutine,
    argument: *mut c_void,
) -> Result {
    type Own =
        unsafe extern "C" fn(*mut Pthread, Option<&Attributes>, StartRoutine, *mut c_void) -> c_int;
    let me = Thread::current();
    if me.may_need_task.get() != 0 {
        me.take_policy();
    }
    let (priority, stack_bytes) = attributes.map_or_else(read_defaults, |it| Ok(read(it)))?;
    sched::check_priority(priority, true)?;
    let is_real_time = priority > 0;
    let birth = boxed(Birth { start, argument, stack_bytes, is_real_time }).map_err(|_| EAGAIN)?;
    if is_real_time {
        sched::add_unborn(priority.min(TOP_PRIORITY as c_int) as u32);
    }
    // SAFETY: the caller's promise, and that is the function's type.
    let spawn =
        || unsafe { next!(c"pthread_create", Own)(thread, attributes, begin_thread, birth.cast()) };
    from_code(memory::sparing_stacks(spawn)).inspect_err(|_| {
        // SAFETY: no thread has taken it.
        unsafe { free(birth.cast()) };
        is_real_time.then(sched::remove_unborn);
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_create(
    thread: *mut Pthread,
    attributes: Option<&Attributes>,
    start: StartRoutine,
    argument: *mut c_void,
) -> c_int {
    // SAFETY: the call's contract.
    let created = unsafe { create(thread, attributes, start, argument) };
    Thread::current().resume();
    code(created)
}
