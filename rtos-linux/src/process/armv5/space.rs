//! Switches address spaces behind Linux's back.
//!
//! ARMv5's caches are virtually tagged, so a switch must flush them. That takes long, and so runs
//! unmasked, at the priority of whoever wants the switch. Kernel tasks run in any space, and may
//! preempt it. If a thread has run meanwhile, the flush is done again.
//!
//! An XScale flushes by filling its cache from one of two areas, which must be used in turn
//! (Linux's `proc-xscale.S`, at `CLEAN_ADDR`). Any flush can be preempted, Linux's too, so:
//! - a flush that finds the last one unfinished does that one again, and no thread runs before then;
//! - a flush that threads have interrupted may have left both areas in the cache, and takes two more;
//! - Linux gets back the area that it had.

use core::arch::asm;
use core::cell::Cell;

use hal_pipeline::arm::mask;
use rtos_runtime::arm::OneCore;

use crate::glue;

/// Tells an XScale's two areas apart.
const OTHER_AREA: usize = 0x8000;
/// Linux sets both of these bits beside the area while it flushes.
const UNFINISHED: usize = 1;
const AREA_IS_CHOSEN: usize = 2;

struct Spaces {
    /// Linux's own table, from when a thread first runs until Linux goes on. Otherwise 0.
    root_table: Cell<usize>,
    root_area: Cell<usize>,
    /// Counts the times that user memory may have got into the caches.
    uses: Cell<u32>,
    is_restoring: Cell<bool>,
}

// SAFETY: it is touched masked.
static SPACES: OneCore<Spaces> = unsafe {
    OneCore::new(Spaces {
        root_table: Cell::new(0),
        root_area: Cell::new(0),
        uses: Cell::new(0),
        is_restoring: Cell::new(false),
    })
};

/// Loads a process's table, for a task that is about to run in user mode.
///
/// # Safety
/// The caller must be masked, where it could be preempted. The table must be one of Linux's.
#[inline(always)]
pub(crate) unsafe fn enter(table: usize) {
    leave_root();
    let is_flushing = glue::zinux_clean_addr.get().get() & UNFINISHED != 0;
    if loaded_table() & !TABLE_ATTRIBUTES != table || is_flushing {
        // SAFETY: the caller's promise, and the caches are then empty.
        unsafe {
            empty_caches();
            load_table(table);
        }
    }
    note_use();
}

/// Notes what Linux must get back, if Linux was the last to run.
#[inline(always)]
fn leave_root() {
    let spaces = SPACES.get();
    if spaces.root_table.get() == 0 {
        spaces.root_table.set(loaded_table());
        spaces.root_area.set(glue::zinux_clean_addr.get().get() & OTHER_AREA);
        // Linux loads a table and empties the TLBs in two unmasked instructions (`cpu_xscale_switch_mm`
        // and its kin), so they may still hold the entries of the process before.
        // SAFETY: the table does not change.
        unsafe { load_table(spaces.root_table.get()) };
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
    let (spaces, area) = (SPACES.get(), glue::zinux_clean_addr.get());
    // An interrupt came during the flush below, and returns to it.
    if spaces.is_restoring.replace(true) {
        return;
    }
    glue::zinux_root.get().hold_back(|| {
        loop {
            // SAFETY: the kernel has just switched here, so its state is whole.
            unsafe { empty_caches() };
            if area.get() & OTHER_AREA == spaces.root_area.get() {
                break;
            }
        }
    });
    // SAFETY: it is Linux's own, and the caches are empty.
    unsafe { load_table(spaces.root_table.take()) };
    note_use();
    spaces.is_restoring.set(false);
}

#[inline(always)]
fn note_use() {
    SPACES.get().uses.update(|uses| uses.wrapping_add(1));
}

/// Returns when the caches hold no user memory.
///
/// # Safety
/// The caller must be masked, where it could be preempted.
#[inline(never)]
unsafe fn empty_caches() {
    // SAFETY: the caller's promise.
    let flush = || unsafe { flush() };
    if !flush() {
        while !(flush() && flush()) {}
    }
}

/// False if a thread or Linux has run meanwhile.
unsafe fn flush() -> bool {
    let (uses, area) = (&SPACES.get().uses, glue::zinux_clean_addr.get());
    let before = uses.get();
    // Linux runs between two tries if the caller is suspended or throttled in the first.
    leave_root();
    if area.get() & AREA_IS_CHOSEN != 0 {
        area.update(|area| area ^ (OTHER_AREA | AREA_IS_CHOSEN));
    }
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
/// The table must map the kernel, and the caches must hold no memory of another process.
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
