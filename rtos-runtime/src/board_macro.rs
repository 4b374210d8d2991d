//! The parts of a board's `lib.rs` that are the same for every board.

/// Implements [`Board`](crate::Board) and [`StandaloneBoard`](crate::StandaloneBoard) from a list
/// of a board's parts. A board that does not fit the list implements the traits itself.
///
/// | field | is |
/// | --- | --- |
/// | `controller`, `timer`, `pins` | the types of those names in `Board` |
/// | `serial_ports`, `i2c_buses` | lists of the [drivers'](crate::drivers) devices; either may be left out |
/// | `registers` | each `static` [`Device`](crate::Device) that those three, the ports and the buses use |
/// | `app_registers` | the physical addresses that `device_address` offers to the apps' drivers |
/// | `ram`, `devices`, `launch_address` | the constants of those names in `StandaloneBoard` |
/// | `reset_controller` | a function that masks every line |
/// | `console`, `trace` | serial ports, each with the methods `reset()` and `write(u8)`; `trace` may be left out |
/// | `wait_for_interrupt` | the function of that name in `StandaloneBoard` |
///
/// # Safety
/// The ranges must be what they claim to be, since they are mapped and written.
#[macro_export]
macro_rules! board {
    (unsafe impl $board:ty {
        controller: $controller:ty,
        timer: $timer:ty,
        pins: $pins:ty,
        $(serial_ports: [$($port:expr),* $(,)?],)?
        $(i2c_buses: [$($bus:expr),* $(,)?],)?
        registers: [$($registers:expr),* $(,)?],
        app_registers: $app_registers:expr,
        ram: $ram:expr,
        devices: $devices:expr,
        launch_address: $launch_address:expr,
        reset_controller: $reset_controller:expr,
        console: $console:expr,
        $(trace: $trace:expr,)?
        wait_for_interrupt: $wait_for_interrupt:expr $(,)?
    }) => {
        const _: () = {
            use ::core::{cell::UnsafeCell, ops::Range};

            const PHYSICAL: Range<usize> = $app_registers;
            const BYTES: usize = PHYSICAL.end - PHYSICAL.start;

            // SAFETY: the board vouches for the range, and only its address is used.
            static APP_REGISTERS: $crate::Device<UnsafeCell<[u8; BYTES]>> =
                unsafe { $crate::Device::at(PHYSICAL.start) };

            impl $crate::Board for $board {
                type Controller = $controller;
                type Timer = $timer;
                type Pins = $pins;

                $(const SERIAL_PORTS: &[&dyn $crate::drivers::Uart] = &[$(&$port),*];)?
                $(const I2C_BUSES: &[&dyn $crate::drivers::I2cMaster] = &[$(&$bus),*];)?

                unsafe fn attach(map: impl Fn(Range<usize>) -> usize) {
                    // SAFETY: the caller vouches for `map`.
                    unsafe {
                        $($registers.attach(&map);)*
                        APP_REGISTERS.attach(&map);
                    }
                }

                fn device_address(physical: usize) -> Option<usize> {
                    let offset = physical.wrapping_sub(PHYSICAL.start);
                    (offset < BYTES).then(|| APP_REGISTERS.address() + offset)
                }
            }

            // SAFETY: the board vouches for the ranges.
            unsafe impl $crate::StandaloneBoard for $board {
                const RAM: Range<usize> = $ram;
                const DEVICES: Range<usize> = $devices;
                const LAUNCH_ADDRESS: usize = $launch_address;
                const HAS_TRACE_PORT: bool = !concat!($(stringify!($trace))?).is_empty();

                fn reset() {
                    $reset_controller();
                    $console.reset();
                    $($trace.reset();)?
                }

                fn write_console(byte: u8) {
                    $console.write(byte);
                }

                fn write_trace(_byte: u8) {
                    $($trace.write(_byte);)?
                }

                fn wait_for_interrupt() {
                    $wait_for_interrupt();
                }
            }
        };
    };
}
