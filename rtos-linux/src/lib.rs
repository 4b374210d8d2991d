//! Linux as the root stage: the Rust half of `zinux.ko`.
//!
//! `kernel/` has the patches that make Linux's interrupt flag virtual, `module/` the C that Linux's
//! macros force on a module, `app/` that of an app's own module, `include/` a header for Linux's
//! programs, and `guest/` what runs in the emulated Linux.
#![no_std]
#![cfg(target_arch = "arm")]

mod apps;
mod drivers;
mod fifo;
#[cfg(target_feature = "v7")]
mod floats;
mod glue;
mod life;
mod platform;
mod process;
mod views;

pub use life::panic;
pub use platform::{Linux, Module};
#[doc(hidden)]
pub use {rtos_core, rtos_runtime};

/// `struct zinux_rust`: all that the module's C calls.
#[repr(C)]
pub struct EntryPoints(
    life::Life,
    apps::Apps,
    fifo::Fifo,
    views::Views,
    process::Processes,
    process::posix::Posix,
    #[cfg(target_feature = "v7")] floats::Floats,
);

impl EntryPoints {
    /// The table of the module `M`.
    pub const fn of<M: Module>() -> Self {
        Self(
            life::Life::of::<M>(),
            apps::Apps::of::<M>(),
            fifo::Fifo::of::<M>(),
            views::Views::of::<M>(),
            process::Processes::of::<M>(),
            process::posix::Posix::of::<M>(),
            #[cfg(target_feature = "v7")]
            floats::FLOATS,
        )
    }
}

/// Makes a static library the Rust half of a module of `$board` and the `$app`s.
#[macro_export]
macro_rules! module {
    ($board:ty, [$($app:expr),*]) => {
        const _: () = {
            use $crate::rtos_runtime::{System, arm::OneCore};
            use $crate::{EntryPoints, Linux, Module};

            struct This;

            // SAFETY: it is a `System`, and the patch builds only for one core.
            static SYSTEM: OneCore<System<Linux<This>>> = unsafe { OneCore::new(System::new()) };

            impl Module for This {
                type Board = $board;
                const APPS: &[$crate::rtos_core::abi::App] = &[$($app),*];

                #[inline(always)]
                fn system() -> &'static System<Linux<Self>> {
                    SYSTEM.get()
                }
            }

            $crate::rtos_core::export_calls!(&SYSTEM.get().kernel);
            $crate::rtos_runtime::export_driver_calls!(Linux<This>);
            $crate::rtos_runtime::export_debug_layout!(SYSTEM, Linux<This>);

            #[unsafe(export_name = "zinux_rust")]
            static ENTRY_POINTS: EntryPoints = EntryPoints::of::<This>();

            #[panic_handler]
            fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
                $crate::panic::<This>(info)
            }
        };
    };
}
