//! What an app gets from the image around it, and gives back. Call these from anywhere.

/// The data that the image was started with, such as a task set. It is empty if there was none.
pub fn input() -> &'static [u8] {
    let mut bytes = 0;
    let start = rtos_abi::zinux_input(&mut bytes);
    // SAFETY: the kernel hands over a slice that outlasts every task.
    unsafe { core::slice::from_raw_parts(start, bytes) }
}

/// Puts a number of the app's choosing in the trace, with the clock's reading and the caller.
pub fn mark(value: u32) {
    rtos_abi::zinux_trace_mark(value);
}
