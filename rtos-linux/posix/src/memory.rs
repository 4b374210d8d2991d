//! Locks and touches the process's memory, since a page fault moves a thread to Linux.
//!
//! A thread's stack has 8 MiB unless the program asks for less, which a small board cannot spare.
//! So stacks are locked only as they are used, and a real-time thread touches the first part of its own.

use core::ffi::{c_int, c_void};
use core::ptr;

use crate::libc::*;
use crate::thread::Thread;
use crate::word::Word;

const MCL_CURRENT: c_int = 1;
const MCL_FUTURE: c_int = 2;
const MCL_ONFAULT: c_int = 4;
const SYS_MLOCKALL: c_int = 152;
const SYS_MUNLOCKALL: c_int = 153;
const RLIMIT_STACK: c_int = 3;
const AT_RANDOM: usize = 25;

const TOUCHED_STACK_BYTES: usize = 128 << 10;
/// `PTHREAD_STACK_MIN`.
const LEAST_STACK_BYTES: usize = 16 << 10;
const LARGEST_GUARD: usize = 64 << 10;

const BY_NOBODY: u32 = 0;
const BY_LAYER: u32 = 1;
const BY_PROGRAM: u32 = 2;
static LOCKED: Word = Word::new(BY_NOBODY);

unsafe extern "C" {
    safe fn mlock(start: usize, bytes: usize) -> c_int;
    safe fn getrlimit(resource: c_int, limits: &mut [usize; 2]) -> c_int;
    fn read(file: c_int, buffer: *mut c_void, bytes: usize) -> isize;
}

fn lock_all(flags: c_int) -> Result {
    // SAFETY: it takes no pointer.
    checked(unsafe { syscall(SYS_MLOCKALL, flags) }).map(drop)
}

#[unsafe(no_mangle)]
extern "C" fn mlockall(flags: c_int) -> c_int {
    let is_whole = flags == MCL_CURRENT | MCL_FUTURE;
    status(lock_all(flags).map(|()| LOCKED.set(if is_whole { BY_PROGRAM } else { BY_NOBODY })))
}

#[unsafe(no_mangle)]
extern "C" fn munlockall() -> c_int {
    forget_locks();
    // SAFETY: it takes no pointer.
    unsafe { syscall(SYS_MUNLOCKALL) }
}

/// A child inherits no lock.
pub fn forget_locks() {
    LOCKED.set(BY_NOBODY);
}

pub fn lock() -> Result {
    if LOCKED.get() != BY_NOBODY {
        return Ok(());
    }
    lock_all(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT)?;
    let rest = if touch_all_but_stacks().is_ok() { 0 } else { MCL_CURRENT };
    lock_all(MCL_FUTURE | rest).map(|()| LOCKED.set(BY_LAYER))
}

/// What `body` maps is not touched.
pub fn sparing_stacks<T>(body: impl FnOnce() -> T) -> T {
    let set_future = |flags| (LOCKED.get() == BY_LAYER).then(|| lock_all(flags));
    set_future(MCL_FUTURE | MCL_ONFAULT);
    let result = body();
    set_future(MCL_FUTURE);
    result
}

/// A mapping that follows a small guard is taken for a stack.
fn touch_all_but_stacks() -> Result {
    let maps = open_file(c"/proc/self/maps", O_RDONLY, 0)?;
    // Of each line it keeps the addresses and the permissions: "00010000-00011000 r-xp".
    let (mut buffer, mut line, mut guard_end) = ([0u8; 512], heapless::Vec::<u8, 22>::new(), 0);
    // SAFETY: the pointer and the length are the buffer's.
    while let bytes @ 1.. = unsafe { read(maps, buffer.as_mut_ptr().cast(), buffer.len()) } {
        for &byte in &buffer[..bytes as usize] {
            if byte != b'\n' {
                let _is_long_enough = line.push(byte);
                continue;
            }
            match parse(&line) {
                Some((start, end, "---p")) if end - start <= LARGEST_GUARD => guard_end = end,
                Some((start, _, "rw-p" | "rwxp")) if start == guard_end => {}
                Some((start, end, _)) => _ = mlock(start, end - start),
                None => {}
            }
            line.clear();
        }
    }
    close(maps);
    Ok(())
}

fn parse(line: &[u8]) -> Option<(usize, usize, &str)> {
    let (range, permissions) = str::from_utf8(line).ok()?.split_once(' ')?;
    let (start, end) = range.split_once('-')?;
    Some((
        usize::from_str_radix(start, 16).ok()?,
        usize::from_str_radix(end, 16).ok()?,
        permissions,
    ))
}

/// Near where the calling thread's stack starts. A child's first thread keeps the stack that it had.
fn top_of_stack() -> usize {
    let here = 0u8;
    let is_in_own_block = pthread_self() > ptr::from_ref(&here).addr();
    if is_in_own_block { pthread_self() } else { getauxval(AT_RANDOM) }
}

pub fn touch_stack(me: &Thread) {
    let mut limits = [0; 2];
    getrlimit(RLIMIT_STACK, &mut limits);
    let bytes = match me.stack_bytes.get() {
        0 if top_of_stack() != pthread_self() => limits[0].min(8 << 20) / 2,
        bytes => bytes.max(LEAST_STACK_BYTES),
    };
    // A handler or a coroutine may be on another stack, which is far from the top.
    let (top, here) = (top_of_stack(), ptr::from_ref(&limits).addr());
    let room = bytes.saturating_sub(top.wrapping_sub(here)).saturating_sub(PAGE_BYTES);
    for depth in (PAGE_BYTES..room.min(TOUCHED_STACK_BYTES)).step_by(PAGE_BYTES) {
        // SAFETY: it is in the stack, and a write that changes nothing harms nothing.
        unsafe { Word::at(ptr::with_exposed_provenance_mut(here - depth)) }.add(0);
    }
}

/// Maps shared memory, and writes to each page, since on ARM the first write to one faults.
pub fn map_shared(file: Option<c_int>, bytes: usize) -> Result<*mut u8> {
    let flags = if file.is_some() { MAP_SHARED } else { MAP_SHARED | MAP_ANONYMOUS };
    let start = map(file.unwrap_or(-1), bytes, PROT_READ | PROT_WRITE, flags)?;
    for offset in (0..bytes).step_by(PAGE_BYTES) {
        // SAFETY: it has just been mapped.
        unsafe { Word::at(start.add(offset).cast()) }.add(0);
    }
    Ok(start)
}
