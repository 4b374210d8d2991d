//! `libzinux-posix.so`: POSIX's real-time calls, under the C library's own names.
//!
//! Every object lives in the program's memory, in the C library's own types, and a call traps only
//! to wait or to wake. `rtos-abi`'s `posix.rs` declares those traps. Linux keeps each thread's
//! policy, and a thread whose policy is a real-time one has a task.
//!
//! Each exported function has the contract that POSIX gives it, which is the reason behind every
//! use of its pointers. Cancellation unwinds through this crate, so nothing here has a destructor.
//!
//! | layer | files |
//! | --- | --- |
//! | the machine | `libc`, `word`, `trap`, `time`, `handshake`, `thread` |
//! | becoming a task | `memory`, `caller`, `explain`, `robust`, `task` |
//! | waiting | `futex`, `cancel`, `ceiling`, `files` |
//! | the calls | `clocks`, `sched`, `create`, `mutex`, `condvar`, `barrier`, `semaphore`, `queue`, `life` |
#![no_std]
#![cfg(target_arch = "arm")]

mod barrier;
mod caller;
mod cancel;
mod ceiling;
mod clocks;
mod condvar;
mod create;
mod explain;
mod files;
mod futex;
mod handshake;
mod libc;
mod life;
mod memory;
mod mutex;
mod queue;
mod robust;
mod sched;
mod semaphore;
mod task;
mod thread;
mod time;
mod trap;
mod word;

// It defines the calls that `task` declares.
use rtos_user as _;

/// Makes a static library the POSIX layer.
#[macro_export]
macro_rules! layer {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            $crate::fail()
        }
    };
}

#[doc(hidden)]
pub fn fail() -> ! {
    rtos_run::fail!("a fault in the POSIX layer, or one of its objects has been overwritten")
}
