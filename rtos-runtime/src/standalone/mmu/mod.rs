//! Turns on the MMU: the vectors must appear where there is no RAM, and the data cache needs it.
//!
//! Memory and devices keep their physical addresses. The stacks have an area of their own. All else,
//! address 0 among it, faults.

#[cfg_attr(not(target_feature = "v7"), path = "armv5.rs")]
#[cfg_attr(target_feature = "v7", path = "armv7.rs")]
mod architecture;

use core::ptr::with_exposed_provenance_mut;

use aarch32_cpu::register::Dacr;
use architecture::{DEVICE_SECTION, MEMORY_PAGE, MEMORY_SECTION, PAGE_IS_OPEN};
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

const DOMAIN_0_CLIENT: u32 = 0b01;

fn page_entry<B: StandaloneBoard>(address: usize) -> *mut usize {
    with_exposed_provenance_mut(
        B::RAM.start + STACK_TABLES_OFFSET + (address - STACK_AREA) / PAGE * 4,
    )
}

pub fn set_open<B: StandaloneBoard>(page: usize, is_open: bool) {
    let entry = page_entry::<B>(page);
    // SAFETY: the entry is that of a stack's page, and only its validity changes.
    unsafe {
        entry.write_volatile(
            entry.read_volatile() & !PAGE_IS_OPEN | (usize::from(is_open) * PAGE_IS_OPEN),
        );
    }
    architecture::forget_page(page);
}

/// # Safety
/// The MMU must be off, and the first MiB of RAM unused.
pub unsafe fn enable<B: StandaloneBoard>(vectors: [usize; TABLE_WORDS]) {
    let table = B::RAM.start + PAGE_TABLE_OFFSET;
    let entry_bits = architecture::entry_bits();
    let section = |address: usize| match address {
        _ if B::RAM.contains(&address) => address | MEMORY_SECTION,
        _ if B::DEVICES.contains(&address) => address | DEVICE_SECTION,
        _ if address.wrapping_sub(STACK_AREA) < AREA_BYTES => {
            page_entry::<B>(address).addr() | COARSE_TABLE
        }
        _ if address / MIB == HIGH_VECTORS / MIB => B::RAM.start | MEMORY_SECTION,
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
                .write_volatile(memory | MEMORY_PAGE | PAGE_IS_OPEN);
        }
        with_exposed_provenance_mut::<[usize; TABLE_WORDS]>(B::RAM.start + HIGH_VECTORS % MIB)
            .write_volatile(vectors);
        Dacr::write(Dacr::new_with_raw_value(DOMAIN_0_CLIENT));
        architecture::turn_on(table);
    }
}
