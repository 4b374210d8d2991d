//! What the tests need of the PXA250: its counter, and a timer that the kernel does not use.
//!
//! The profiler finds the functions that start and stop a stopwatch, and those that mark, by name.

use core::arch::asm;
use core::ptr::with_exposed_provenance_mut;

use rtos_api::prelude::*;

use crate::word::Word;

const TIMERS: usize = 0x40a0_0000;
/// The offset of the register that holds the count of the kernel's next interrupt.
pub const KERNEL_MATCH: usize = 0x04;
const SPARE_MATCH: usize = 0x08;
pub const COUNTER: usize = 0x10;
const STATUS: usize = 0x14;
const ENABLED: usize = 0x1c;
const UNMASKED_LINES: usize = 0x40d0_0004;

pub const SPARE_LINE: Interrupt = Interrupt(28);
const SPARE_CHANNEL: u32 = 1 << 2;

/// Whether the registers are at their physical addresses. If not, only the marks and [`Mapped`]
/// may be used.
pub fn is_standalone() -> bool {
    system::device_address(TIMERS).is_some_and(|mapped| mapped.addr().get() == TIMERS)
}

pub fn require_standalone() -> Result<()> {
    if !is_standalone() {
        log::error!("this needs a standalone image of the PXA250");
        return Err(Error::WrongContext);
    }
    Ok(())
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

pub fn read_counter() -> u32 {
    read(TIMERS + COUNTER)
}

/// Defines functions of one instruction, which only show the profiler that a run has got there.
macro_rules! marks {
    ($($name:ident),*) => {$(
        #[inline(always)]
        pub fn $name() {
            // SAFETY: it does nothing.
            unsafe { asm!("nop", options(nostack, preserves_flags)) };
        }
    )*};
}

marks!(mark_next_test, mark_start, mark_stop);

/// The counts that `rounds` of exactly 100 instructions take. If it were inlined, the compiler
/// could move the caller's instructions in between the two readings.
#[inline(never)]
pub fn time_hundreds_of_instructions(rounds: u32) -> u32 {
    let began = start_stopwatch::<COUNTER>();
    // SAFETY: it only counts a register down.
    unsafe {
        asm!("2:", ".rept 98", "nop", ".endr", "subs {0}, {0}, #1", "bne 2b", inout(reg) rounds => _);
    }
    stop_stopwatch().wrapping_sub(began)
}

/// The timer channel that neither the kernel nor Linux uses.
pub trait SpareTimer: 'static {
    /// Where the timers' registers are.
    fn address() -> usize;

    /// Reads the counter in three instructions, as [`stop_stopwatch`] does.
    fn stop_stopwatch() -> u32;

    /// The count at which the timer will match.
    #[inline(always)]
    fn start_at_match() -> u32 {
        let count = read(Self::address() + SPARE_MATCH);
        mark_start();
        count
    }

    /// Has the timer match, `counts` from now.
    fn match_in(counts: u32) {
        let timers = Self::address();
        write(timers + ENABLED, read(timers + ENABLED) | SPARE_CHANNEL);
        write(timers + SPARE_MATCH, read(timers + COUNTER).wrapping_add(counts));
    }

    fn has_matched() -> bool {
        read(Self::address() + STATUS) & SPARE_CHANNEL != 0
    }

    #[inline(always)]
    fn acknowledge_match() {
        write(Self::address() + STATUS, SPARE_CHANNEL);
    }

    /// QEMU lets an acknowledged match fire again, unless it is moved far away.
    fn cancel_match() {
        Self::match_in(1 << 31);
        Self::acknowledge_match();
    }
}

/// The spare timer of a standalone image.
pub struct Physical;

impl SpareTimer for Physical {
    #[inline(always)]
    fn address() -> usize {
        TIMERS
    }

    #[inline(always)]
    fn stop_stopwatch() -> u32 {
        stop_stopwatch()
    }
}

/// The spare timer, where Linux has mapped it. It may be used once [`Mapped::find`] has succeeded.
pub struct Mapped;

static MAPPED_TIMERS: Word = Word::new();

impl Mapped {
    pub fn find() -> Result<()> {
        let timers = system::device_address(TIMERS).ok_or(Error::WrongContext)?;
        MAPPED_TIMERS.set(timers.expose_provenance().get() as u32);
        Ok(())
    }
}

impl SpareTimer for Mapped {
    #[inline(always)]
    fn address() -> usize {
        MAPPED_TIMERS.get() as usize
    }

    /// The first of the three instructions is the compiler's, which loads the static's address.
    #[inline(always)]
    fn stop_stopwatch() -> u32 {
        let count;
        // SAFETY: the static holds the address of the registers, and reading one changes nothing.
        unsafe {
            asm!(
                "ldr {count}, [{count}]",
                "ldr {count}, [{count}, #{offset}]",
                count = inout(reg) (&raw const MAPPED_TIMERS).expose_provenance() as u32 => count,
                offset = const COUNTER,
                options(nostack, preserves_flags),
            );
        }
        count
    }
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
