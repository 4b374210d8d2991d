//! ARMv7's page-table bits, in the short format (DDI 0406C, B3.5.1 and B3.8.2), and its MMU.

use core::arch::asm;

use aarch32_cpu::asm::{dsb, isb};
use aarch32_cpu::register::{Actlr, BpIAll, Sctlr, TlbIAll, Ttbr0};

/// TEX of 1 with these two bits is normal memory, cached with write-back.
const CACHED_AND_BUFFERED: usize = 0b11 << 2;
/// With a TEX of 0, this alone is device memory.
const BUFFERED: usize = 1 << 2;

/// A small page that privileged code may read and write. Without `PAGE_IS_OPEN` it faults.
pub const MEMORY_PAGE: usize = 1 << 6 | 0b01 << 4 | CACHED_AND_BUFFERED;
/// The lower bit forbids execution. With the higher clear, it would make a large page.
pub const PAGE_IS_OPEN: usize = 0b11;

/// A 1 MiB section that privileged code may read and write.
const SECTION: usize = 0b01 << 10 | 0b10;
pub const MEMORY_SECTION: usize = SECTION | 1 << 12 | CACHED_AND_BUFFERED;
/// Bit 4 forbids execution, and so keeps the core from fetching ahead into a device (B3.7.2).
pub const DEVICE_SECTION: usize = SECTION | BUFFERED | 1 << 4;

/// The MMU, the data cache, branch prediction, the instruction cache, high vectors.
const CONTROL: u32 = 1 | 1 << 2 | 1 << 11 | 1 << 12 | 1 << 13;
/// What a loader may have left on: alignment faults, which compilers for ARMv7 do not allow for; pages
/// that cannot be both written and run; TEX remapping; the access flag; and exceptions in Thumb.
const UNWANTED: u32 = 1 << 1 | 1 << 19 | 1 << 28 | 1 << 29 | 1 << 30;

/// The core reads the tables through its data cache, so a changed entry needs no cleaning (B3.10.1).
const CACHED_WALKS: u32 = 1 << 6 | 0b01 << 3;

/// A Cortex-A7 needs this before its caches are on, or it leaves the data cache off (DDI 0464F, 4.3.31).
const COHERENT: u32 = 1 << 6;

/// What every entry of the first table has.
pub fn entry_bits() -> usize {
    0
}

/// Has a change of a page's entry take effect (B3.10.1). No code runs from a stack, so the branch
/// predictor has nothing to forget.
pub fn forget_page(page: usize) {
    dsb();
    // SAFETY: the TLB only loses an entry.
    unsafe { asm!("mcr p15, 0, {}, c8, c7, 1", in(reg) page, options(nostack, preserves_flags)) };
    dsb();
    isb();
}

/// # Safety
/// The MMU must be off, and `table` must keep the running code at its address. The data cache must be
/// empty, as reset and U-Boot's `dcache off` leave it.
pub unsafe fn turn_on(table: usize) {
    // SAFETY: the caller's promise. B2.2.6 and B3.10.1 list what must be invalidated first.
    unsafe {
        // Outside the secure state the bit is set already, and the register may be read-only.
        if Actlr::read().0 & COHERENT == 0 {
            Actlr::write(Actlr(Actlr::read().0 | COHERENT));
        }
        asm!(
            "mcr p15, 0, {zero}, c7, c5, 0", // invalidate the instruction cache
            "mcr p15, 0, {zero}, c2, c0, 2", // TTBR0 serves every address
            zero = in(reg) 0,
        );
        Ttbr0::write(Ttbr0::new_with_raw_value(table as u32 | CACHED_WALKS));
        BpIAll::write();
        TlbIAll::write();
        dsb();
        isb();
        Sctlr::write(Sctlr::new_with_raw_value(Sctlr::read().raw_value() & !UNWANTED | CONTROL));
        isb();
    }
}
