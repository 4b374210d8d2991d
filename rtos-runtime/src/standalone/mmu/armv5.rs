//! ARMv5's page-table bits and MMU.

use core::arch::asm;

use aarch32_cpu::register::{Midr, Sctlr};

/// Cacheable but not bufferable is write-through, which the PXA250's erratum 120 calls for.
const WRITE_THROUGH: usize = 1 << 3;

/// A small page that privileged code may read and write. Without `PAGE_IS_OPEN` it faults.
pub const MEMORY_PAGE: usize = 0b0101_0101 << 4 | WRITE_THROUGH;
pub const PAGE_IS_OPEN: usize = 0b10;

/// A 1 MiB section that privileged code may read and write, uncached.
pub const DEVICE_SECTION: usize = 0b01 << 10 | 0b10;
pub const MEMORY_SECTION: usize = DEVICE_SECTION | WRITE_THROUGH;

/// The MMU, alignment faults, the data cache, the instruction cache, high vectors.
const CONTROL: u32 = 1 | 1 << 1 | 1 << 2 | 1 << 12 | 1 << 13;
/// Only an XScale has this to turn on.
const BRANCH_PREDICTION: u32 = 1 << 11;

fn is_intels() -> bool {
    Midr::read().raw_value() >> 24 == 0x69
}

/// What every entry of the first table has. An ARM9 wants bit 4 set, and an XScale wants it clear.
pub fn entry_bits() -> usize {
    if is_intels() { 0 } else { 1 << 4 }
}

/// Has a change of a page's entry take effect. The cache is write-through, so the table is right in
/// memory once the write buffer has drained.
pub fn forget_page(page: usize) {
    // SAFETY: the TLB only loses an entry.
    unsafe {
        asm!("mcr p15, 0, {}, c7, c10, 4", "mcr p15, 0, {}, c8, c6, 1", in(reg) 0, in(reg) page)
    };
}

/// # Safety
/// The MMU must be off, and `table` must keep the running code at its address.
pub unsafe fn turn_on(table: usize) {
    let control = CONTROL | if is_intels() { BRANCH_PREDICTION } else { 0 };
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "mcr p15, 0, {zero}, c7, c10, 4", // drain the write buffer
            "mcr p15, 0, {zero}, c7, c7, 0",  // invalidate both caches
            "mcr p15, 0, {zero}, c8, c7, 0",  // and both TLBs
            "mcr p15, 0, {table}, c2, c0, 0",
            zero = in(reg) 0,
            table = in(reg) table,
        );
        Sctlr::write(Sctlr::new_with_raw_value(Sctlr::read().raw_value() | control));
        // XScale goes on before a CP15 write has taken effect, unless made to wait like this.
        asm!("mrc p15, 0, {0}, c2, c0, 0", "mov {0}, {0}", "sub pc, pc, #4", out(reg) _);
    }
}
