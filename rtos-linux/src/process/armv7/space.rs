//! Switches address spaces behind Linux's back.
//!
//! ARMv7's caches are tagged by physical address, so none is flushed. The TLB tags a process's pages
//! with its ASID, which Linux hands out under a lock that a task may have preempted. So every
//! real-time thread runs with ASID 0, which Linux gives to no process (`arch/arm/mm/context.c`).
//!
//! That ASID's entries are dropped whenever Linux, or another process, has run. Linux's own upkeep of
//! the TLB knows nothing of them, and only Linux changes a page table.

use core::arch::asm;
use core::cell::Cell;

use aarch32_cpu::asm::{dsb, isb};
use aarch32_cpu::register::{BpIAll, Contextidr, Ttbr0};
use rtos_runtime::arm::OneCore;

const REAL_TIME_ASID: u32 = 0;
const TABLE_ATTRIBUTES: u32 = 0x3fff;

struct Spaces {
    /// The table that a thread last ran in, until Linux goes on. Otherwise 0.
    loaded: Cell<usize>,
    /// Linux's TTBR0 and CONTEXTIDR meanwhile. It may be halfway through a switch of its own.
    root: Cell<(u32, u32)>,
}

// SAFETY: it is touched masked.
static SPACES: OneCore<Spaces> =
    unsafe { OneCore::new(Spaces { loaded: Cell::new(0), root: Cell::new((0, 0)) }) };

/// Loads a process's table, for a task that is about to run in user mode.
///
/// # Safety
/// The caller must be masked. The table must be one of Linux's.
#[inline(always)]
pub(crate) unsafe fn enter(table: usize) {
    let spaces = SPACES.get();
    match spaces.loaded.replace(table) {
        loaded if loaded == table => return,
        0 => spaces.root.set((Ttbr0::read().raw_value(), Contextidr::read().0)),
        _ => {}
    }
    // SAFETY: the caller's promise, and the TLB then has nothing of another process under this ASID.
    unsafe {
        let kernels = load_asid(REAL_TIME_ASID);
        // TLBIASID. A reused ASID needs the branch predictor emptied too (DDI 0406C, B2.2.6).
        asm!("mcr p15, 0, {}, c8, c7, 2", in(reg) REAL_TIME_ASID, options(nostack, preserves_flags));
        BpIAll::write();
        dsb();
        load_table(table as u32 | kernels & TABLE_ATTRIBUTES);
    }
}

/// Gives Linux its table back, masked, as it is resumed.
#[inline(always)]
pub(crate) fn resume_root() {
    if SPACES.get().loaded.take() != 0 {
        let (table, context) = SPACES.get().root.get();
        // SAFETY: they are Linux's own pair.
        unsafe {
            load_asid(context);
            load_table(table);
        }
    }
}

/// Changes the ASID under the kernel's own table, which it returns. That table has only global pages, so
/// the core cannot tag a page with the wrong ASID as it reads ahead (DDI 0406C, B3.10.4).
#[inline(always)]
unsafe fn load_asid(context: u32) -> u32 {
    let kernels;
    // SAFETY: Linux keeps that table in TTBR1 for this purpose (`cpu_set_reserved_ttbr0`).
    unsafe {
        asm!("mrc p15, 0, {}, c2, c0, 1", out(reg) kernels, options(nostack, preserves_flags));
        load_table(kernels);
        Contextidr::write(Contextidr(context));
    }
    isb();
    kernels
}

#[inline(always)]
unsafe fn load_table(table: u32) {
    // SAFETY: the caller vouches for the table.
    unsafe { Ttbr0::write(Ttbr0::new_with_raw_value(table)) };
    isb();
}
