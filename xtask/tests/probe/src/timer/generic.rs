//! The generic timer's physical half, which neither the kernel nor Linux uses on the i.MX6UL.
//!
//! Times are in counts of about the PXA250's length, so that the probes suit both boards.

use core::arch::asm;

use rtos_api::prelude::*;

/// QEMU starts the core in the secure state, which has this line.
pub const LINE: Interrupt = Interrupt(29);

/// Fewer counts than an instruction takes in slow motion, so steps of this many skip none.
pub const STEP: u32 = 3;

/// QEMU's counter ticks every 16 ns.
const TICKS_IN_A_COUNT: u32 = 17;

fn set_running(is_running: bool) {
    // SAFETY: only this module's timer changes.
    unsafe { asm!("mcr p15, 0, {}, c14, c2, 1", in(reg) u32::from(is_running)) };
}

pub fn enable() {
    cancel();
}

pub fn fire_in(counts: u32) {
    // SAFETY: as above.
    unsafe { asm!("mcr p15, 0, {}, c14, c2, 0", in(reg) counts * TICKS_IN_A_COUNT) };
    set_running(true);
}

/// How many counts ago it fired.
pub fn lateness() -> u32 {
    let left: u32;
    // SAFETY: it only reads.
    unsafe { asm!("mrc p15, 0, {}, c14, c2, 0", out(reg) left) };
    left.wrapping_neg() / TICKS_IN_A_COUNT
}

pub fn cancel() {
    set_running(false);
}

/// An instruction in slow motion is 64 ticks.
pub fn instructions(counts: u32) -> u64 {
    u64::from((counts * TICKS_IN_A_COUNT + 32) / 64)
}
