//! Defines the drivers' calls that `rtos-abi` declares, for an image to export.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::slice;

use rtos_core::abi::Error;

use super::Result;

/// A caller's data. C may pass a null pointer for none.
///
/// # Safety
/// `start` must be null or valid for `bytes`.
pub unsafe fn input<'a>(start: *const c_void, bytes: usize) -> Result<&'a [u8]> {
    match bytes {
        0 => Ok(&[]),
        _ if start.is_null() => Err(Error::BadArgument),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { slice::from_raw_parts(start.cast(), bytes) }),
    }
}

/// The same for a caller's buffer.
///
/// # Safety
/// As for [`input`].
pub unsafe fn output<'a>(start: *mut c_void, bytes: usize) -> Result<&'a mut [MaybeUninit<u8>]> {
    match bytes {
        0 => Ok(&mut []),
        _ if start.is_null() => Err(Error::BadArgument),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { slice::from_raw_parts_mut(start.cast(), bytes) }),
    }
}

/// Defines the drivers' calls, on the [`DriverHost`](crate::drivers::DriverHost) `$host`. An image
/// uses this once.
#[macro_export]
macro_rules! export_driver_calls {
    ($host:ty) => {
        const _: () = {
            use core::ffi::c_void;
            use $crate::drivers::{i2c, input, output, serial};
            use $crate::rtos_core::abi::{Handle, SerialByte, SerialStatistics, Status, Timeout};
            use $crate::rtos_core::put;

            $crate::rtos_core::define_calls! {
                _no_kernel = 0;
                zinux_serial_open(number: u32, baud: u32, options: u32, new: &mut Handle) -> Status =
                    put(new, serial::open::<$host>(number, baud, options));
                zinux_serial_configure(it: Handle, baud: u32, options: u32) -> Status = serial::configure::<$host>(it, baud, options);
                zinux_serial_write(it: Handle, data: *const c_void, size: usize, timeout: Timeout, written: Option<&mut usize>) -> Status = {
                    let mut count = 0;
                    let outcome = input(data, size).and_then(|data| serial::write::<$host>(it, data, timeout, &mut count));
                    put(written, Ok(count)).and(outcome)
                };
                zinux_serial_drain(it: Handle, timeout: Timeout) -> Status = serial::drain::<$host>(it, timeout);
                zinux_serial_read(it: Handle, buffer: *mut c_void, size: usize, timeout: Timeout, read: &mut usize) -> Status =
                    put(read, output(buffer, size).and_then(|buffer| serial::read::<$host>(it, buffer, timeout)));
                zinux_serial_receive(it: Handle, byte: &mut SerialByte, timeout: Timeout) -> Status =
                    serial::receive::<$host>(it, byte, timeout);
                zinux_serial_statistics(it: Handle, out: &mut SerialStatistics) -> Status = put(out, serial::statistics::<$host>(it));

                zinux_i2c_open(number: u32, hertz: u32, limit: u64, new: &mut Handle) -> Status =
                    put(new, i2c::open::<$host>(number, hertz, limit));
                zinux_i2c_write(it: Handle, address: u32, data: *const c_void, size: usize, options: u32) -> Status =
                    i2c::write::<$host>(it, address, input(data, size), options);
                zinux_i2c_read(it: Handle, address: u32, buffer: *mut c_void, size: usize, options: u32) -> Status =
                    i2c::read::<$host>(it, address, output(buffer, size), options);
            }
        };
    };
}
