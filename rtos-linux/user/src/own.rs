//! The calls about what the process has of its own: stacks, blocks and parameters.

use core::ffi::{c_char, c_void};
use core::slice;

use rtos_abi::parameters::{self, Lookups};
use rtos_abi::process::ThreadCall;
use rtos_abi::{Error, Handle, INTERFACE_VERSION, Status, TaskStatistics, Timeout};

use crate::call::Call;

unsafe extern "C" {
    /// As large as the kernel's arena. A pool's blocks lie here, at the same offsets.
    safe fn zinux_arena() -> *mut u8;
    /// Measures a thread's stack. `thread` is the argument that the thread parked with, or 0.
    unsafe fn zinux_stack_use(thread: usize, used: &mut usize, bytes: &mut usize);
    /// As `zinux_input`, but does not count as the app's reading it.
    safe fn zinux_peek_input(bytes: &mut usize) -> *const u8;
    /// Adds to the parameters that have been looked up, and returns all of those.
    safe fn zinux_note_lookups(found: u32) -> u32;
}

fn make(number: u32, fill: impl FnOnce(&mut Call)) -> Result<(), Error> {
    let mut call = Call::begin(number)?;
    fill(&mut call);
    call.finish().map(drop)
}

/// A [`ThreadCall`] with only numbers to pass.
#[unsafe(no_mangle)]
extern "C" fn zinux_runtime_call(number: u32, a: usize, b: usize, c: usize) -> Status {
    make(number, |call| [a, b, c].into_iter().for_each(|word| call.any(word))).into()
}

#[unsafe(no_mangle)]
extern "C" fn zinux_runtime_describe(arena_bytes: &mut usize, stack_bytes: &mut usize) -> Status {
    let fill = |call: &mut Call| {
        call.any(INTERFACE_VERSION);
        call.out(arena_bytes);
        call.out(stack_bytes);
    };
    make(ThreadCall::Describe as u32, fill).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zinux_task_statistics(id: Handle, out: &mut TaskStatistics) -> Status {
    let read = make(ThreadCall::Statistics as u32, |call| {
        call.own(id);
        call.out(&mut *out);
    });
    // SAFETY: the kernel has put the thread there.
    read.map(|()| unsafe {
        zinux_stack_use(out.stack_used, &mut out.stack_used, &mut out.stack_bytes)
    })
    .into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zinux_pool_allocate(
    pool: Handle,
    bytes: usize,
    timeout: Timeout,
    block: &mut *mut c_void,
) -> Status {
    let mut offset = 0;
    let taken = make(ThreadCall::Allocate as u32, |call| {
        call.own(pool);
        call.any(bytes);
        call.any(timeout);
        call.out::<usize>(&mut offset);
    });
    taken.map(|()| *block = zinux_arena().wrapping_add(offset).cast()).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zinux_pool_free(pool: Handle, block: *mut c_void) -> Status {
    let offset = block.addr().wrapping_sub(zinux_arena().addr());
    zinux_runtime_call(ThreadCall::Free as u32, pool as usize, offset, 0)
}

fn input() -> &'static [u8] {
    let mut bytes = 0;
    let start = zinux_peek_input(&mut bytes);
    // SAFETY: it stays put, and is never null.
    unsafe { slice::from_raw_parts(start, bytes) }
}

fn text_for_c(text: Option<&[u8]>, bytes: &mut usize) -> *const c_char {
    *bytes = text.map_or(0, <[u8]>::len);
    text.map_or(core::ptr::null(), |text| text.as_ptr().cast())
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn zinux_parameter(
    name: *const c_char,
    name_bytes: usize,
    bytes: &mut usize,
) -> *const c_char {
    // SAFETY: the call's contract.
    let name = unsafe { slice::from_raw_parts(name.cast(), name_bytes) };
    let (value, Lookups(found)) = Lookups::find(input(), name);
    zinux_note_lookups(found);
    text_for_c(value, bytes)
}

#[unsafe(no_mangle)]
extern "C" fn zinux_runtime_has_too_many_parameters() -> bool {
    parameters::are_too_many(input())
}

/// The name of a parameter that has not been looked up, or null.
#[unsafe(no_mangle)]
extern "C" fn zinux_runtime_unread_parameter(bytes: &mut usize) -> *const c_char {
    text_for_c(Lookups(zinux_note_lookups(0)).first_unread(input()), bytes)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zinux_status_text(status: Status) -> *const c_char {
    status.c_text().as_ptr()
}
