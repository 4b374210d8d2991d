//! Turns on the MMU: the vectors must appear where there is no RAM, and the data cache needs it.
//!
//! Memory and devices keep their physical addresses. All else, address 0 among it, faults.

use core::arch::asm;
use core::ptr::with_exposed_provenance_mut;

use aarch32_cpu::register::{Dacr, Sctlr};
use hal_pipeline::arm::vectors::TABLE_WORDS;

use crate::StandaloneBoard;

const MIB: usize = 1 << 20;
const HIGH_VECTORS: usize = 0xffff_0000;
/// From the start of RAM, past where boot loaders leave their tags.
const PAGE_TABLE_OFFSET: usize = 0x4000;

/// A 1 MiB section that privileged code may read and write, uncached.
const SECTION: usize = 0b01 << 10 | 0b10;
/// Cacheable but not bufferable is write-through, which the PXA250's erratum 120 calls for.
const WRITE_THROUGH: usize = 1 << 3;

const DOMAIN_0_CLIENT: u32 = 0b01;
/// The MMU, alignment faults, the data cache, branch prediction, the instruction cache, high vectors.
const CONTROL: u32 = 1 | 1 << 1 | 1 << 2 | 1 << 11 | 1 << 12 | 1 << 13;

/// # Safety
/// The MMU must be off, and the first MiB of RAM unused.
pub unsafe fn enable<B: StandaloneBoard>(vectors: [usize; TABLE_WORDS]) {
    let table = B::RAM.start + PAGE_TABLE_OFFSET;
    let section = |address: usize| match address {
        _ if B::RAM.contains(&address) => address | SECTION | WRITE_THROUGH,
        _ if B::DEVICES.contains(&address) => address | SECTION,
        _ if address / MIB == HIGH_VECTORS / MIB => B::RAM.start | SECTION | WRITE_THROUGH,
        _ => 0,
    };
    // SAFETY: the table and the vectors lie apart in the first MiB, and the running code keeps its address.
    unsafe {
        for index in 0..4096 {
            with_exposed_provenance_mut::<usize>(table)
                .add(index)
                .write_volatile(section(index * MIB));
        }
        with_exposed_provenance_mut::<[usize; TABLE_WORDS]>(B::RAM.start + HIGH_VECTORS % MIB)
            .write_volatile(vectors);
        asm!(
            "mcr p15, 0, {zero}, c7, c10, 4", // drain the write buffer
            "mcr p15, 0, {zero}, c7, c7, 0",  // invalidate both caches
            "mcr p15, 0, {zero}, c8, c7, 0",  // and both TLBs
            "mcr p15, 0, {table}, c2, c0, 0",
            zero = in(reg) 0,
            table = in(reg) table,
        );
        Dacr::write(Dacr::new_with_raw_value(DOMAIN_0_CLIENT));
        Sctlr::write(Sctlr::new_with_raw_value(Sctlr::read().raw_value() | CONTROL));
        // XScale goes on before a CP15 write has taken effect, unless made to wait like this.
        asm!("mrc p15, 0, {0}, c2, c0, 0", "mov {0}, {0}", "sub pc, pc, #4", out(reg) _);
    }
}
