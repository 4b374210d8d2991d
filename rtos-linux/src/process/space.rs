//! Switches address spaces behind Linux's back.
//!
//! ARMv5's caches are virtually tagged, so a switch must flush them. That takes long, and so runs
//! unmasked, at the priority of whoever wants the switch. Kernel tasks run in any space, and may
//! preempt it. If a thread has run meanwhile, the flush is done again.

use core::arch::asm;
use core::cell::Cell;

use hal_pipeline::arm::mask;
use rtos_runtime::arm::OneCore;

use crate::glue;

struct Spaces {
    /// Linux's own table, from when a thread first runs until Linux goes on. Otherwise 0.
    root_table: Cell<usize>,
    /// Counts the times that user memory may have got into the caches.
    uses: Cell<u32>,
    flushes: Cell<u32>,
    is_restoring: Cell<bool>,
}

// SAFETY: it is touched masked.
static SPACES: OneCore<Spaces> = unsafe {
    OneCore::new(Spaces {
        root_table: Cell::new(0),
        uses: Cell::new(0),
        flushes: Cell::new(0),
        is_restoring: Cell::new(false),
    })
};

/// Loads a process's table, for a task that is about to run in user mode.
///
/// # Safety
/// The caller must be masked, where it could be preempted. The table must be one of Linux's.
#[inline(always)]
pub(super) unsafe fn enter(table: usize) {
    let spaces = SPACES.get();
    loop {
        let loaded = loaded_table();
        if spaces.root_table.get() == 0 {
            spaces.root_table.set(loaded);
        }
        if loaded & !TABLE_ATTRIBUTES == table {
            return note_use();
        }
        // SAFETY: the caller's promise.
        unsafe {
            if flush() {
                load_table(table);
            }
        }
    }
}

/// Gives Linux its table back, masked, as it is resumed.
#[inline(always)]
pub(crate) fn resume_root() {
    if SPACES.get().root_table.get() != 0 {
        restore();
    }
}

/// It flushes even if the table is the same, since Linux may be about to free a page that it has
/// flushed already.
#[inline(never)]
fn restore() {
    let spaces = SPACES.get();
    // An interrupt came during the flush below, and returns to it.
    if spaces.is_restoring.replace(true) {
        return;
    }
    // SAFETY: the kernel has just switched here, so its state is whole.
    let is_flushed = || unsafe { flush() };
    // An XScale flushes through two areas in turn, and Linux may be in the middle of one.
    glue::zinux_root.get().hold_back(|| while !is_flushed() || spaces.flushes.get() % 2 == 1 {});
    // SAFETY: it is Linux's own, and the caches are clean.
    unsafe { load_table(spaces.root_table.take()) };
    note_use();
    spaces.is_restoring.set(false);
}

#[inline(always)]
fn note_use() {
    SPACES.get().uses.update(|uses| uses.wrapping_add(1));
}

/// True if the caches now hold no user memory.
unsafe fn flush() -> bool {
    let Spaces { uses, flushes, .. } = SPACES.get();
    let before = uses.get();
    flushes.update(|count| count.wrapping_add(1));
    // SAFETY: the caller could be preempted here.
    unsafe { mask::unmask() };
    glue::zinux_glue_flush_caches();
    mask::mask();
    uses.get() == before
}

const TABLE_ATTRIBUTES: usize = 0x3fff;

#[inline(always)]
fn loaded_table() -> usize {
    let table;
    // SAFETY: it only reads.
    unsafe { asm!("mrc p15, 0, {}, c2, c0, 0", out(reg) table, options(nostack, preserves_flags)) };
    table
}

/// # Safety
/// The table must map the kernel, and the caches hold no user memory.
unsafe fn load_table(table: usize) {
    // SAFETY: the caller's promise. The last three instructions wait until an XScale has done it.
    unsafe {
        asm!(
            "mcr p15, 0, {zero}, c7, c10, 4", // drain the write buffer
            "mcr p15, 0, {table}, c2, c0, 0",
            "mcr p15, 0, {zero}, c8, c7, 0", // empty the TLBs
            "mrc p15, 0, {table}, c2, c0, 0",
            "mov {table}, {table}",
            "sub pc, pc, #4",
            table = inout(reg) table => _,
            zero = in(reg) 0,
            options(nostack, preserves_flags),
        );
    }
}
