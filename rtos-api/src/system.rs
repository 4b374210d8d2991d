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
/// address. `None` if it is no such register, as on the simulator. This does not turn on the
/// device's clock, which a boot loader or Linux may have left off.
pub fn device_address(physical: usize) -> Option<core::ptr::NonNull<u32>> {
    core::ptr::NonNull::new(rtos_abi::zinux_device_address(physical).cast())
}

/// The value of the parameter `NAME=VALUE` that the app was loaded with, if there is one.
///
/// A module is refused if it is given a parameter that its start function never looks up.
pub fn parameter(name: &str) -> Option<&'static str> {
    let mut bytes = 0;
    // SAFETY: the first pointer and length are a string's, and the second are part of the input.
    let value = unsafe {
        let start = rtos_abi::zinux_parameter(name.as_ptr().cast(), name.len(), &mut bytes);
        (!start.is_null()).then(|| core::slice::from_raw_parts(start.cast::<u8>(), bytes))?
    };
    Some(value.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
}

/// A parameter as a number or the like, or `default` if there is none. A bad value is logged.
pub fn parameter_or<T: core::str::FromStr>(name: &str, default: T) -> crate::Result<T> {
    parameter(name).map_or(Ok(default), |text| {
        text.parse().map_err(|_| {
            log::error!("{text:?} is not a value that {name} can have");
            crate::Error::BadArgument
        })
    })
}
