//! What the patch and `module/glue.c` offer.

use core::fmt::{self, Write};

use hal_pipeline::RootFlags;
use rtos_runtime::arm::OneCore;

unsafe extern "C" {
    /// Linux's virtual interrupt flag.
    pub safe static zinux_root: OneCore<RootFlags>;

    /// Maps a device until the module is unloaded. On failure the glue gives up loading.
    pub unsafe fn zinux_glue_map(physical: usize, bytes: usize) -> usize;

    /// Runs Linux's handlers for a line. Only from a replay.
    pub unsafe fn zinux_glue_handle_line(line: u32);

    /// Has the log printed, and wakes whoever waits for the trace. Only from a replay.
    pub unsafe fn zinux_glue_notify();

    /// Linux's time of day, in nanoseconds.
    pub safe fn zinux_glue_time_of_day() -> u64;

    unsafe fn zinux_glue_print(level: u32, text: *const u8, bytes: u32);
    unsafe fn zinux_glue_panic(text: *const u8, bytes: u32) -> !;
}

/// Linux's `KERN_ERR`.
pub const ERROR: u32 = 3;

/// As much as fits on the stack of a task that is panicking.
fn format(text: fmt::Arguments<'_>) -> heapless::String<256> {
    let mut line = heapless::String::new();
    let _cut_short = line.write_fmt(text);
    line
}

/// Writes a line to the kernel log. Only the root stage may, unless Linux is about to panic.
pub fn print(level: u32, text: fmt::Arguments<'_>) {
    let line = format(text);
    // SAFETY: the pointer and the length are a string's.
    unsafe { zinux_glue_print(level, line.as_ptr(), line.len() as u32) }
}

/// Panics Linux.
pub fn panic(text: fmt::Arguments<'_>) -> ! {
    let line = format(text);
    // SAFETY: the pointer and the length are a string's.
    unsafe { zinux_glue_panic(line.as_ptr(), line.len() as u32) }
}
