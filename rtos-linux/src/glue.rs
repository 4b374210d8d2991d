//! What the patch and the module's C offer.

use core::ffi::{CStr, c_char, c_void};
use core::fmt;

use hal_pipeline::RootFlags;
use rtos_core::AppId;
use rtos_core::abi::Error;
use rtos_core::abi::text::format_prefix;
use rtos_runtime::arm::OneCore;

unsafe extern "C" {
    /// Linux's virtual interrupt flag.
    pub safe static zinux_root: OneCore<RootFlags>;

    /// Addresses that every process has page tables for.
    pub safe static zinux_area: usize;

    /// Where Linux's vectors lead an exception of user mode, unless it is 0.
    pub unsafe static mut zinux_user_exit: usize;

    /// The area of an XScale's last cache flush, and whether that has finished.
    #[cfg(not(target_feature = "v7"))]
    pub safe static zinux_clean_addr: OneCore<core::cell::Cell<usize>>;

    /// Writes back and empties the caches. Either stage may call it, unmasked.
    #[cfg(not(target_feature = "v7"))]
    pub safe fn zinux_glue_flush_caches();

    /// Maps a device until the module is unloaded. On failure the glue gives up loading.
    pub unsafe fn zinux_glue_map(physical: usize, bytes: usize) -> usize;

    /// Maps a new page at an offset in `zinux_area`, on the same conditions.
    pub unsafe fn zinux_glue_map_stack_page(offset: usize);

    /// Opens or closes one of the stacks' pages.
    pub unsafe fn zinux_glue_set_open(page: usize, is_open: bool);

    /// Makes shared memory, and returns its address or a negative errno. Only a start function may
    /// call it.
    pub unsafe fn zinux_glue_share(
        name: *const u8,
        name_bytes: usize,
        bytes: usize,
        app: AppId,
    ) -> *mut u8;

    /// Run Linux's handlers for a line or a pin, or act on the kernel's pending events. Only a
    /// replay may call these.
    pub unsafe fn zinux_glue_handle_line(line: u32);
    pub unsafe fn zinux_glue_handle_pin(pin: u32);
    pub unsafe fn zinux_glue_notify(pending: u32);

    /// Adds text to a file of `/proc`.
    pub unsafe fn zinux_glue_show(file: *mut c_void, text: *const u8, bytes: usize);

    /// Linux's time of day, in nanoseconds.
    pub safe fn zinux_glue_time_of_day() -> u64;

    /// Reads one of Linux's clocks, in nanoseconds. Either stage may.
    pub safe fn zinux_glue_clock(number: u32) -> u64;

    /// Has Linux wake one or all of its threads that wait on a futex, when it is next notified.
    /// False if there can be none. The caller is masked.
    pub safe fn zinux_glue_wake_later(key: u64, all: bool) -> bool;

    /// Has Linux look for owners to boost, when it is next notified.
    pub safe fn zinux_glue_boost_later();

    /// Whether Linux would run a `struct zinux_thread`. The caller is masked.
    pub unsafe fn zinux_glue_is_runnable(thread: *const c_void) -> bool;

    /// Panics Linux.
    pub safe fn zinux_glue_panic() -> !;

    safe fn zinux_glue_app_name(app: AppId) -> *const c_char;
    unsafe fn zinux_glue_print(level: u32, text: *const u8, bytes: u32);
}

/// Linux's `KERN_ERR`.
pub const ERROR: u32 = 3;

const EPERM: i32 = 1;
const EIO: i32 = 5;
pub const ENXIO: i32 = 6;
pub const ENOMEM: i32 = 12;
pub const EBUSY: i32 = 16;
const ENODEV: i32 = 19;
pub const EINVAL: i32 = 22;
const ENOSPC: i32 = 28;
const EPIPE: i32 = 32;

/// 0, or a negative errno.
pub fn errno(outcome: Result<(), Error>) -> i32 {
    -match outcome {
        Ok(()) => 0,
        Err(Error::Faulted) => EIO,
        Err(Error::NoMemory) => ENOMEM,
        Err(Error::Busy) => EBUSY,
        Err(Error::NoDevice) => ENODEV,
        Err(Error::NoFreeTask | Error::NoFreeObject) => ENOSPC,
        Err(Error::StaleHandle) => EPIPE,
        Err(Error::NotPermitted) => EPERM,
        Err(_) => EINVAL,
    }
}

/// The name of an app's module. The caller holds the lock on the apps.
pub fn app_name(app: AppId) -> heapless::String<64> {
    // SAFETY: a module's name is terminated, and the lock keeps the module.
    let name = unsafe { CStr::from_ptr(zinux_glue_app_name(app)) };
    name.to_str().ok().and_then(|name| name.try_into().ok()).unwrap_or_default()
}

/// Writes a line to the kernel log. Only the root stage may, unless Linux is about to panic.
pub fn print(level: u32, text: fmt::Arguments<'_>) {
    let mut buffer = [0; 256];
    let line = format_prefix(&mut buffer, text);
    // SAFETY: the pointer and the length are a string's.
    unsafe { zinux_glue_print(level, line.as_ptr(), line.len() as u32) }
}
