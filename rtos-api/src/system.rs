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

/// Where one of the chip's own device registers is mapped, which under Linux is not its physical
/// address. `None` if it is no such register, as on the simulator.
pub fn device_address(physical: usize) -> Option<core::ptr::NonNull<u32>> {
    core::ptr::NonNull::new(rtos_abi::zinux_device_address(physical).cast())
}
