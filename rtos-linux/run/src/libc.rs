//! What both `zinux-run` and the layer use of glibc, as it is on 32-bit ARM. An error is an `errno`.

use core::ffi::{CStr, c_char, c_int, c_void};
use core::ptr;

pub const EPERM: c_int = 1;
pub const ENOENT: c_int = 2;
pub const ESRCH: c_int = 3;
pub const EINTR: c_int = 4;
pub const ENXIO: c_int = 6;
pub const EBADF: c_int = 9;
pub const EAGAIN: c_int = 11;
pub const ENOMEM: c_int = 12;
pub const EACCES: c_int = 13;
pub const EFAULT: c_int = 14;
pub const EBUSY: c_int = 16;
pub const EEXIST: c_int = 17;
pub const ENODEV: c_int = 19;
pub const EINVAL: c_int = 22;
pub const EMFILE: c_int = 24;
pub const ENOSPC: c_int = 28;
pub const EDEADLK: c_int = 35;
pub const ENAMETOOLONG: c_int = 36;
pub const EOVERFLOW: c_int = 75;
pub const EMSGSIZE: c_int = 90;
pub const ETIMEDOUT: c_int = 110;
pub const ECANCELED: c_int = 125;
pub const EOWNERDEAD: c_int = 130;
pub const ENOTRECOVERABLE: c_int = 131;

pub const O_RDONLY: c_int = 0;
pub const O_RDWR: c_int = 2;
pub const PROT_READ: c_int = 1;
pub const PROT_WRITE: c_int = 2;
pub const MAP_SHARED: c_int = 1;
pub const MAP_ANONYMOUS: c_int = 0x20;
pub const SCHED_OTHER: c_int = 0;
pub const SCHED_FIFO: c_int = 1;
pub const SCHED_RR: c_int = 2;

pub const O_CLOEXEC: c_int = 0o2_000_000;
const AT_FDCWD: c_int = -100;
const AT_EMPTY_PATH: c_int = 0x1000;
const STATX_BASIC_STATS: u32 = 0x7ff;

unsafe extern "C" {
    pub safe fn close(file: c_int) -> c_int;
    pub safe fn getpid() -> c_int;
    pub safe fn getuid() -> u32;
    pub safe fn geteuid() -> u32;
    pub safe fn getgid() -> u32;
    pub safe fn getegid() -> u32;
    safe fn __errno_location() -> *mut c_int;
    safe fn strerror(error: c_int) -> *const c_char;
    fn getenv(name: *const c_char) -> *const c_char;
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn mmap(
        at: *mut c_void,
        bytes: usize,
        access: c_int,
        flags: c_int,
        file: c_int,
        offset: isize,
    ) -> *mut u8;
    fn statx(
        folder: c_int,
        path: *const c_char,
        flags: c_int,
        wanted: u32,
        found: *mut u64,
    ) -> c_int;
}

pub fn errno() -> c_int {
    // SAFETY: it is the thread's own.
    unsafe { *__errno_location() }
}

pub fn set_errno(error: c_int) {
    // SAFETY: as above.
    unsafe { *__errno_location() = error };
}

/// What a function returned that gives -1 on failure.
pub fn checked(returned: c_int) -> Result<c_int, c_int> {
    if returned == -1 { Err(errno()) } else { Ok(returned) }
}

pub fn error_text(error: c_int) -> &'static str {
    // SAFETY: the text of an error that Linux gives is a constant.
    unsafe { CStr::from_ptr(strerror(error)) }.to_str().unwrap_or("an error")
}

/// The value lasts until the variable is next set.
pub fn variable(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: both are terminated.
    unsafe { getenv(name.as_ptr()).as_ref().map(|text| CStr::from_ptr(text)) }
}

/// An exec closes it.
pub fn open_file(path: &CStr, flags: c_int, mode: u32) -> Result<c_int, c_int> {
    // SAFETY: the path is terminated.
    checked(unsafe { open(path.as_ptr(), flags | O_CLOEXEC, mode) })
}

pub fn map(file: c_int, bytes: usize, access: c_int, flags: c_int) -> Result<*mut u8, c_int> {
    // SAFETY: Linux chooses the address, so nothing is replaced.
    let start = unsafe { mmap(ptr::null_mut(), bytes, access, flags, file, 0) };
    if start.addr() == usize::MAX { Err(errno()) } else { Ok(start) }
}

/// Part of a `struct statx`.
pub struct Facts {
    pub user: u32,
    pub group: u32,
    pub mode: u32,
    pub bytes: u64,
    /// The numbers of a device, and otherwise 0.
    pub device: u64,
}

pub fn facts_of(file: c_int) -> Result<Facts, c_int> {
    facts(file, c"")
}

pub fn facts_at(path: &CStr) -> Result<Facts, c_int> {
    facts(AT_FDCWD, path)
}

fn facts(file: c_int, path: &CStr) -> Result<Facts, c_int> {
    let mut found = [0u64; 32];
    // SAFETY: the path is terminated, and a `struct statx` has 256 bytes.
    checked(unsafe {
        statx(file, path.as_ptr(), AT_EMPTY_PATH, STATX_BASIC_STATS, found.as_mut_ptr())
    })?;
    let (user, group, mode) = ((found[2] >> 32) as u32, found[3] as u32, (found[3] >> 32) as u16);
    Ok(Facts { user, group, mode: mode.into(), bytes: found[5], device: found[16] })
}

/// 0 if it cannot be told, or could not be mapped.
pub fn size_of_file(file: c_int) -> usize {
    facts_of(file).ok().and_then(|facts| facts.bytes.try_into().ok()).unwrap_or(0)
}
