//! `zinux-run`: starts a dynamic program with the POSIX layer preloaded, or says why it cannot.
//!
//! The layer, `rtos-posix`, shares this crate's public modules.
#![no_std]
#![cfg(target_arch = "arm")]

mod binary;
mod command;
#[doc(hidden)]
pub mod device;
#[doc(hidden)]
pub mod libc;
#[doc(hidden)]
pub mod moves;
#[doc(hidden)]
pub mod output;
mod report;
mod system_calls;

#[doc(hidden)]
pub use command::main;

/// Makes a static library the program.
#[macro_export]
macro_rules! program {
    () => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn main(count: usize, arguments: *const *const core::ffi::c_char) -> i32 {
            // SAFETY: the C library passes `count` arguments, and then a null.
            unsafe { $crate::main(core::slice::from_raw_parts(arguments, count + 1)) }
        }

        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            $crate::fail!("a fault of its own")
        }
    };
}
