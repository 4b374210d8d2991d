//! What the tests need of the PXA250: its counter, and a timer that the kernel does not use.
//!
//! The profiler finds [`start_stopwatch`], [`stop_stopwatch`] and [`mark_next_test`] by their names.

use core::arch::asm;
use core::ptr::with_exposed_provenance_mut;

use rtos_api::prelude::*;

const TIMERS: usize = 0x40a0_0000;
/// Offsets from there, of what a stopwatch can start from: the kernel's next interrupt,
pub const KERNEL_MATCH: usize = 0x04;
/// the spare timer's,
pub const SPARE_MATCH: usize = 0x08;
/// and now.
pub const COUNTER: usize = 0x10;
const STATUS: usize = 0x14;
const ENABLED: usize = 0x1c;
const UNMASKED_LINES: usize = 0x40d0_0004;

pub const SPARE_LINE: Interrupt = Interrupt(28);
const SPARE_CHANNEL: u32 = 1 << 2;

/// Nothing else here may be called unless this holds.
pub fn is_at_its_physical_address() -> bool {
    system::device_address(TIMERS).is_some_and(|mapped| mapped.addr().get() == TIMERS)
}

#[inline(always)]
fn read(register: usize) -> u32 {
    // SAFETY: the register is mapped, and reading it changes nothing.
    unsafe { with_exposed_provenance_mut::<u32>(register).read_volatile() }
}

#[inline(always)]
fn write(register: usize, value: u32) {
    // SAFETY: the register is mapped, and only the spare timer's part of it changes.
    unsafe { with_exposed_provenance_mut::<u32>(register).write_volatile(value) }
}

/// Reads a timer register in exactly three instructions, which the host takes off an interval.
macro_rules! read_timer {
    ($offset:expr) => {{
        let count;
        // SAFETY: the register is mapped, and reading it changes nothing.
        unsafe {
            asm!(
                "mov {count}, #{high}",
                "orr {count}, {count}, #{low}",
                "ldr {count}, [{count}, #{offset}]",
                count = out(reg) count,
                high = const TIMERS & 0xff00_0000,
                low = const TIMERS & 0x00ff_0000,
                offset = const $offset,
                options(nostack, preserves_flags),
            );
        }
        count
    }};
}

#[inline(always)]
pub fn start_stopwatch<const FROM: usize>() -> u32 {
    read_timer!(FROM)
}

#[inline(always)]
pub fn stop_stopwatch() -> u32 {
    read_timer!(COUNTER)
}

#[inline(always)]
pub fn mark_next_test() {
    // SAFETY: it does nothing.
    unsafe { asm!("nop", options(nostack, preserves_flags)) };
}

/// The counts that `rounds` of exactly 100 instructions take.
pub fn time_hundreds_of_instructions(rounds: u32) -> u32 {
    let began = start_stopwatch::<COUNTER>();
    // SAFETY: it only counts a register down.
    unsafe {
        asm!("2:", ".rept 98", "nop", ".endr", "subs {0}, {0}, #1", "bne 2b", inout(reg) rounds => _);
    }
    stop_stopwatch().wrapping_sub(began)
}

/// Has the spare timer match, `counts` from now.
pub fn match_in(counts: u32) {
    write(TIMERS + ENABLED, read(TIMERS + ENABLED) | SPARE_CHANNEL);
    write(TIMERS + SPARE_MATCH, read(TIMERS + COUNTER).wrapping_add(counts));
}

pub fn has_matched() -> bool {
    read(TIMERS + STATUS) & SPARE_CHANNEL != 0
}

#[inline(always)]
pub fn acknowledge_match() {
    write(TIMERS + STATUS, SPARE_CHANNEL);
}

/// QEMU lets an acknowledged match fire again, unless it is moved far away.
pub fn cancel_match() {
    match_in(1 << 31);
    acknowledge_match();
}

/// The interrupt controller's mask, worked out beforehand so that a change takes one store.
#[derive(Clone, Copy)]
pub struct LineMask(pub u32);

impl LineMask {
    pub fn without_spare() -> Self {
        Self(read(UNMASKED_LINES) & !(1 << SPARE_LINE.0))
    }

    pub fn with_spare() -> Self {
        Self(read(UNMASKED_LINES) | 1 << SPARE_LINE.0)
    }

    #[inline(always)]
    pub fn store(self) {
        write(UNMASKED_LINES, self.0);
    }
}
