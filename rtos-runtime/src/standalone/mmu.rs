//! Turns on the MMU: the vectors must appear where there is no RAM, and the data cache needs it.
//!
//! Memory and devices keep their physical addresses. The stacks have an area of their own. All else,
//! address 0 among it, faults.

use core::arch::asm;
use core::ptr::with_exposed_provenance_mut;

use aarch32_cpu::register::{Dacr, Midr, Sctlr};
use hal_pipeline::arm::vectors::{HIGH_VECTORS, TABLE_WORDS};

use crate::StandaloneBoard;
use crate::arm::stacks::{self, AREA_BYTES, PAGE};

const MIB: usize = 1 << 20;
/// From the start of RAM, past where boot loaders leave their tags.
const PAGE_TABLE_OFFSET: usize = 0x4000;
/// The stack area's tables, which follow it, end to end.
const STACK_TABLES_OFFSET: usize = 0x8000;

pub const STACK_AREA: usize = 0xf000_0000;

#[repr(C, align(4096))]
struct Page([u8; PAGE]);

static mut STACK_PAGES: [Page; stacks::PAGES] = [const { Page([0; _]) }; _];

/// A table of 256 small pages.
const COARSE_TABLE: usize = 0b01;
/// A small page that privileged code may read and write. Without `PAGE_IS_OPEN` it faults.
const SMALL_PAGE: usize = 0b0101_0101 << 4;
const PAGE_IS_OPEN: usize = 0b10;

/// A 1 MiB section that privileged code may read and write, uncached.
const SECTION: usize = 0b01 << 10 | 0b10;
/// Cacheable but not bufferable is write-through, which the PXA250's erratum 120 calls for.
const WRITE_THROUGH: usize = 1 << 3;

const DOMAIN_0_CLIENT: u32 = 0b01;
/// The MMU, alignment faults, the data cache, the instruction cache, high vectors.
const CONTROL: u32 = 1 | 1 << 1 | 1 << 2 | 1 << 12 | 1 << 13;

/// What the core adds to every entry of the page table, and to `CONTROL`. An ARM9 wants bit 4 of an
/// entry set. XScale wants it clear, and alone has branch prediction to turn on.
fn bits_of_core() -> (usize, u32) {
    const INTEL: u32 = 0x69;
    if Midr::read().raw_value() >> 24 == INTEL { (0, 1 << 11) } else { (1 << 4, 0) }
}

fn page_entry<B: StandaloneBoard>(address: usize) -> *mut usize {
    with_exposed_provenance_mut(
        B::RAM.start + STACK_TABLES_OFFSET + (address - STACK_AREA) / PAGE * 4,
    )
}

/// The cache is write-through, so the table is right in memory once the write buffer has drained.
pub fn set_open<B: StandaloneBoard>(page: usize, is_open: bool) {
    let entry = page_entry::<B>(page);
    // SAFETY: the entry is that of a stack's page, and only its validity changes.
    unsafe {
        entry.write_volatile(
            entry.read_volatile() & !PAGE_IS_OPEN | (usize::from(is_open) * PAGE_IS_OPEN),
        );
        asm!("mcr p15, 0, {}, c7, c10, 4", "mcr p15, 0, {}, c8, c6, 1", in(reg) 0, in(reg) page);
    }
}

/// # Safety
/// The MMU must be off, and the first MiB of RAM unused.
pub unsafe fn enable<B: StandaloneBoard>(vectors: [usize; TABLE_WORDS]) {
    let table = B::RAM.start + PAGE_TABLE_OFFSET;
    let (entry_bits, control_bits) = bits_of_core();
    let section = |address: usize| match address {
        _ if B::RAM.contains(&address) => address | SECTION | WRITE_THROUGH,
        _ if B::DEVICES.contains(&address) => address | SECTION,
        _ if address.wrapping_sub(STACK_AREA) < AREA_BYTES => {
            page_entry::<B>(address).addr() | COARSE_TABLE
        }
        _ if address / MIB == HIGH_VECTORS / MIB => B::RAM.start | SECTION | WRITE_THROUGH,
        _ => 0,
    };
    // SAFETY: the table and the vectors lie apart in the first MiB, and the running code keeps its address.
    unsafe {
        for index in 0..4096 {
            with_exposed_provenance_mut::<usize>(table)
                .add(index)
                .write_volatile(section(index * MIB) | entry_bits);
        }
        page_entry::<B>(STACK_AREA).write_bytes(0, AREA_BYTES / PAGE);
        for (index, offset) in stacks::pages().enumerate() {
            let memory = (&raw mut STACK_PAGES).expose_provenance() + index * PAGE;
            page_entry::<B>(STACK_AREA + offset)
                .write_volatile(memory | SMALL_PAGE | WRITE_THROUGH | PAGE_IS_OPEN);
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
        Sctlr::write(Sctlr::new_with_raw_value(Sctlr::read().raw_value() | CONTROL | control_bits));
        // XScale goes on before a CP15 write has taken effect, unless made to wait like this.
        asm!("mrc p15, 0, {0}, c2, c0, 0", "mov {0}, {0}", "sub pc, pc, #4", out(reg) _);
    }
}
