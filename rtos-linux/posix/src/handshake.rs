//! Has a parent wait until its new child is ready, or has died.
//!
//! It makes raw system calls and keeps `errno`, since a fork is no cancellation point and may have failed.

use core::ffi::c_int;

use crate::libc::*;

const SYS_READ: c_int = 3;
const SYS_WRITE: c_int = 4;
const SYS_CLOSE: c_int = 6;
const SYS_PIPE2: c_int = 359;

/// A pipe.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Handshake {
    reader: c_int,
    writer: c_int,
}

impl Handshake {
    /// `None` if the process has no descriptors left.
    pub fn new() -> Option<Self> {
        let mut pipe = Self { reader: 0, writer: 0 };
        call(SYS_PIPE2, (&raw mut pipe).expose_provenance() as c_int, O_CLOEXEC as usize).ok()?;
        Some(pipe)
    }

    pub fn await_child(self) {
        let mut byte = 0u8;
        _ = call(SYS_CLOSE, self.writer, 0);
        while call(SYS_READ, self.reader, (&raw mut byte).expose_provenance()) == Err(EINTR) {}
        _ = call(SYS_CLOSE, self.reader, 0);
    }

    /// To close the pipe is not enough, since another thread's child may have it too.
    pub fn release_parent(self) {
        _ = call(SYS_WRITE, self.writer, c"".as_ptr().expose_provenance());
        _ = [self.reader, self.writer].map(|file| call(SYS_CLOSE, file, 0));
    }
}

/// A read or a write is of one byte.
fn call(number: c_int, first: c_int, second: usize) -> Result {
    let before = errno();
    // SAFETY: each address that is passed above has room for what its call moves.
    let outcome = checked(unsafe { syscall(number, first, second, 1) }).map(drop);
    set_errno(before);
    outcome
}
