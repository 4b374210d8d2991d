//! What an app needs to be a Linux module of its own. It holds no kernel: every call, and even a
//! critical section, goes to `zinux.ko`.
#![no_std]
#![cfg(target_arch = "arm")]

use core::panic::PanicInfo;

#[doc(hidden)]
pub use rtos_abi;

struct Kernel;

critical_section::set_impl!(Kernel);

// SAFETY: the kernel masks interrupts, on its one core.
unsafe impl critical_section::Impl for Kernel {
    unsafe fn acquire() -> u32 {
        rtos_abi::zinux_critical_enter().into()
    }

    unsafe fn release(was_masked: u32) {
        // SAFETY: the caller releases in the reverse order of acquiring.
        unsafe { rtos_abi::zinux_critical_leave(was_masked != 0) }
    }
}

/// The module's panic handler.
pub fn panic(info: &PanicInfo<'_>) -> ! {
    let mut buffer = [0; rtos_abi::text::MAX_REPORT_BYTES];
    let why = rtos_abi::text::format_prefix(&mut buffer, format_args!("{info}"));
    // SAFETY: the pointer and the length are a string's.
    unsafe { rtos_abi::zinux_panic(why.as_ptr().cast(), why.len()) }
}

/// Makes a static library the Rust half of `$app`'s module.
#[macro_export]
macro_rules! app_module {
    ($app:expr) => {
        #[unsafe(no_mangle)]
        extern "C" fn zinux_app_start() -> $crate::rtos_abi::Status {
            ($app.start)().into()
        }

        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
            $crate::panic(info)
        }
    };
}
