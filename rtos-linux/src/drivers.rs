//! Keeps the real-time drivers and Linux's from each other's devices.

use core::ops::Range;

use rtos_runtime::drivers::{DriverHost, Drivers};

use crate::{Linux, Module};

// `module/devices.c` defines these. Only the root stage may call them, and neither sleeps.
unsafe extern "C" {
    unsafe fn zinux_glue_take_registers(physical: usize, bytes: usize) -> bool;
    unsafe fn zinux_glue_give_back_registers(physical: usize);
}

impl<M: Module> DriverHost for Linux<M> {
    #[inline(always)]
    fn drivers() -> &'static Drivers {
        Drivers::of_image()
    }

    fn take_registers(physical: Range<usize>) -> bool {
        // SAFETY: the drivers call this only in the root stage.
        unsafe { zinux_glue_take_registers(physical.start, physical.len()) }
    }

    fn give_back_registers(physical: Range<usize>) {
        // SAFETY: as above.
        unsafe { zinux_glue_give_back_registers(physical.start) }
    }
}
