//! The interrupt controller. Every line is level-triggered, and its vectors are not used.
//!
//! One store masks or unmasks a line, so Linux's driver needs no patch to share it.

use hal_pipeline::{Controller, Line};
use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::{ReadOnly, ReadWrite, WriteOnly};

#[repr(C)]
pub struct Registers {
    /// VICIRQSTATUS: asserted, unmasked and routed to IRQ.
    irq_pending: ReadOnly<u32>,
    _fiq_pending: ReadOnly<u32>,
    _all_pending: ReadOnly<u32>,
    /// VICINTSELECT.
    routed_to_fiq: ReadWrite<u32>,
    /// VICINTENABLE. A one unmasks, and a zero does nothing.
    unmasked: ReadWrite<u32>,
    /// VICINTENCLEAR. A one masks.
    mask: WriteOnly<u32>,
}

// SAFETY: the address is the manual's.
pub static REGISTERS: Device<Registers> = unsafe { Device::at(0x1014_0000) };

pub fn reset() {
    REGISTERS.mask.set(u32::MAX);
    REGISTERS.routed_to_fiq.set(0);
}

/// The PL190 interrupt controller.
pub struct Pl190;

impl Controller for Pl190 {
    #[inline(always)]
    fn asserted() -> u32 {
        REGISTERS.irq_pending.get()
    }

    fn unmasked() -> u32 {
        REGISTERS.unmasked.get()
    }

    #[inline(always)]
    fn mask_line(line: Line) {
        REGISTERS.mask.set(line.bit());
    }

    #[inline(always)]
    fn unmask_line(line: Line) {
        REGISTERS.unmasked.set(line.bit());
    }

    fn route_to_fiq(line: Line, is_fast: bool) -> bool {
        let routed = &REGISTERS.routed_to_fiq;
        routed.set(if is_fast { routed.get() | line.bit() } else { routed.get() & !line.bit() });
        true
    }
}
