//! The call interface, for a Linux process: each function fills its thread's exchange and traps.
//!
//! This holds no kernel and no app. `c/` has the rest of a program's runtime, which is what needs the
//! C library: opening the device, threads, critical sections and `main`.
#![no_std]
#![cfg(target_arch = "arm")]

mod call;
mod calls;
mod kernel_only;
mod own;
mod spawn;

/// Makes a static library the Rust half of the runtime.
#[macro_export]
macro_rules! runtime {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            $crate::fail()
        }
    };
}

#[doc(hidden)]
pub fn fail() -> ! {
    const WHY: &str = "a fault in Zinux's runtime";
    // SAFETY: the pointer and the length are a string's.
    unsafe { rtos_abi::zinux_panic(WHY.as_ptr().cast(), WHY.len()) }
}
