//! From the loader's jump to Rust.

use hal_pipeline::arm::vectors;

use super::{Image, Standalone, mmu};
use crate::{Board, Bound, StandaloneBoard};

/// Masks, turns the MMU off, takes the root stage's stack and zeroes the statics. `standalone.ld` has the symbols.
///
/// # Safety
/// Only a loader may jump here, in a privileged mode, with the MMU and the data cache off. An
/// ARM926 may have them on, as U-Boot's `go` leaves them, if memory keeps its physical addresses.
#[unsafe(naked)]
pub unsafe extern "C" fn entry<I: Image>() -> ! {
    core::arch::naked_asm!(
        "msr cpsr_c, #0xd3", // supervisor mode, IRQ and FIQ masked
        "mov r2, #0",
        #[cfg(not(target_feature = "v7"))]
        "mrc p15, 0, r0, c1, c0, 0
         tst r0, #1                           @ the MMU
         beq 3f
         2: mrc p15, 0, APSR_nzcv, c7, c14, 3 @ write a dirty line back, until none is left
         bne 2b
         mcr p15, 0, r2, c7, c10, 4           @ drain the write buffer
         bic r0, r0, #5                       @ the MMU and the data cache
         mcr p15, 0, r0, c1, c0, 0",
        "3: ldr sp, =__root_stack_top",
        "ldr r0, =__bss_start",
        "ldr r1, =__bss_end",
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
    #[cfg(target_feature = "v7")]
    // SAFETY: nothing has used floating point yet.
    unsafe {
        hal_pipeline::arm::float::switch_on()
    };
    I::Board::reset();
    hal_pipeline::arm::mask::unmask_aborts();
    // SAFETY: the vectors are in place, and no line is routed to FIQ.
    unsafe { core::arch::asm!("msr cpsr_c, #0x93") }; // supervisor mode, with only IRQ masked
    super::run::<I>()
}
