//! ARM's Generic Interrupt Controller, version 2 (IHI 0048B), for any board. A line's number is its id.
//!
//! No interrupt is acknowledged. One that was would stay active until Linux had handled it, and hold
//! back others of its priority. A level-triggered line is pending for as long as its device asserts
//! it (3.2.4), so the pipeline reads the pending bits, and masks as on any other controller. Each
//! change is one store, and so needs no lock against Linux's driver.

use core::marker::PhantomData;

use hal_pipeline::{Controller, Line, Trigger};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::{ReadOnly, ReadWrite, WriteOnly};

register_structs! {
    /// The distributor's registers (4.1.2). In those with a bit for each line, a zero does nothing.
    pub Distributor {
        (0x000 => control: ReadWrite<u32>),
        (0x004 => _identity),
        (0x100 => unmasked: [ReadWrite<u32>; 32]),
        (0x180 => mask: [WriteOnly<u32>; 32]),
        (0x200 => pending: [ReadOnly<u32>; 32]),
        (0x280 => clear_pending: [WriteOnly<u32>; 32]),
        (0x300 => _active),
        (0x400 => priorities: [WriteOnly<u8>; 1024]),
        (0x800 => targets: [ReadWrite<u32>; 256]),
        (0xc00 => triggers: [ReadOnly<u32>; 64]),
        (0xd00 => @END),
    }
}

register_structs! {
    /// The CPU interface's registers (4.1.3).
    pub CpuInterface {
        (0x0 => control: ReadWrite<u32>),
        (0x4 => priority_mask: ReadWrite<u32>),
        (0x8 => @END),
    }
}

/// Where a chip has its GIC.
pub trait Chip {
    /// How many ids it has.
    const LINE_COUNT: usize;

    /// Whether no device's line is edge-triggered. Only then are the root stage's lines held back while
    /// tasks run, since the GIC would merge their edges.
    const HAS_ONLY_LEVELS: bool;

    /// The distributor, usually in a [`Device`](crate::Device).
    fn distributor() -> &'static Distributor;

    /// The CPU interface, likewise.
    fn cpu_interface() -> &'static CpuInterface;
}

/// The [`Controller`] of the chip `C`.
pub struct Gic<C>(PhantomData<C>);

/// The ids below this are the core's own: its timers, which are level-triggered, and those that
/// cores send each other.
const FIRST_SHARED: usize = 32;

/// A lower number is more urgent, and the mask lets in only those below it (3.3.2). The last two are
/// Linux's `GICD_INT_DEF_PRI` and `GICC_INT_PRI_THRESHOLD`.
const REAL_TIME_PRIORITY: u8 = 0x80;
const ROOT_PRIORITY: u8 = 0xa0;
const LETS_ALL_IN: u8 = 0xf0;

impl<C: Chip> Gic<C> {
    /// Masks every line, and sends any that is unmasked later to this core. For a standalone image.
    pub fn reset() {
        let (distributor, cpu_interface) = (C::distributor(), C::cpu_interface());
        for bank in 0..C::LINE_COUNT.div_ceil(32) {
            distributor.mask[bank].set(u32::MAX);
            distributor.clear_pending[bank].set(u32::MAX);
        }
        distributor.targets[FIRST_SHARED / 4..C::LINE_COUNT / 4]
            .iter()
            .for_each(|four| four.set(0x0101_0101));
        cpu_interface.priority_mask.set(LETS_ALL_IN.into());
        cpu_interface.control.set(1);
        distributor.control.set(1);
    }
}

impl<C: Chip> Controller for Gic<C> {
    const LINE_COUNT: usize = C::LINE_COUNT;

    #[inline(always)]
    fn asserted() -> u32 {
        Self::asserted_in(0)
    }

    #[inline(always)]
    fn unmasked() -> u32 {
        Self::unmasked_in(0)
    }

    #[inline(always)]
    fn asserted_in(bank: usize) -> u32 {
        C::distributor().pending[bank % 32].get() & Self::unmasked_in(bank)
    }

    #[inline(always)]
    fn unmasked_in(bank: usize) -> u32 {
        C::distributor().unmasked[bank % 32].get()
    }

    #[inline(always)]
    fn mask_line(line: Line) {
        C::distributor().mask[line.bank() % 32].set(line.bit());
    }

    #[inline(always)]
    fn unmask_line(line: Line) {
        C::distributor().unmasked[line.bank() % 32].set(line.bit());
    }

    fn set_real_time(line: Line, is_real_time: bool) {
        let priority = if is_real_time { REAL_TIME_PRIORITY } else { ROOT_PRIORITY };
        C::distributor().priorities[line.number() % 1024].set(priority);
    }

    const CAN_HOLD_BACK: bool = C::HAS_ONLY_LEVELS;

    #[inline(always)]
    fn hold_back_root(is_held: bool) {
        C::cpu_interface()
            .priority_mask
            .set(if is_held { ROOT_PRIORITY } else { LETS_ALL_IN }.into());
    }

    /// Each line has two bits, of which the higher is set for an edge (4.3.13).
    #[inline(always)]
    fn trigger(line: Line) -> Trigger {
        let id = line.number();
        let bits = || C::distributor().triggers[id / 16 % 64].get() >> (id % 16 * 2);
        if id >= FIRST_SHARED && bits() & 0b10 != 0 { Trigger::Edge } else { Trigger::Level }
    }

    #[inline(always)]
    fn acknowledge(line: Line) {
        C::distributor().clear_pending[line.bank() % 32].set(line.bit());
    }
}
