//! From the loader's jump to Rust.

use hal_pipeline::arm::vectors;

use super::{Image, Standalone, mmu};
use crate::{Board, Bound, StandaloneBoard};

/// Masks, takes the root stage's stack and zeroes the statics. `standalone.ld` has the symbols.
///
/// # Safety
/// Only a loader may jump here, in a privileged mode, with the MMU and the data cache off.
#[unsafe(naked)]
pub unsafe extern "C" fn entry<I: Image>() -> ! {
    core::arch::naked_asm!(
        "msr cpsr_c, #0xd3", // supervisor mode, IRQ and FIQ masked
        "ldr sp, =__root_stack_top",
        "ldr r0, =__bss_start",
        "ldr r1, =__bss_end",
        "mov r2, #0",
        "1: cmp r0, r1",
        "strlo r2, [r0], #4",
        "blo 1b",
        "b {boot}",
        ".ltorg",
        boot = sym boot::<I>,
    )
}

extern "C" fn boot<I: Image>() -> ! {
    // SAFETY: this runs once, from `entry`, and leaves every device mapped at its own address.
    unsafe {
        mmu::enable::<I::Board>(vectors::table::<Bound<Standalone<I>>>());
        I::Board::attach(|range| range.start);
    }
    I::Board::reset();
    // SAFETY: the vectors are in place, and no line is routed to FIQ.
    unsafe { core::arch::asm!("msr cpsr_c, #0x93") }; // supervisor mode, with only IRQ masked
    super::run::<I>()
}
