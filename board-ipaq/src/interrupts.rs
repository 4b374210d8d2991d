//! The interrupt controller. Every line is level-triggered.

use hal_pipeline::{Controller, Line};
use rtos_runtime::Device;
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::{ReadOnly, ReadWrite};

#[repr(C)]
pub struct Registers {
    /// ICIP: asserted, unmasked and routed to IRQ.
    irq_pending: ReadOnly<u32>,
    /// ICMR. Linux changes it too, masked in hardware.
    unmasked: ReadWrite<u32>,
    /// ICLR.
    routed_to_fiq: ReadWrite<u32>,
    _fiq_pending: ReadOnly<u32>,
    _all_pending: ReadOnly<u32>,
    /// ICCR.
    control: ReadWrite<u32>,
}

/// DIM: a masked line does not end idle.
const ONLY_UNMASKED_LINES_WAKE: u32 = 1;

// SAFETY: the address is the manual's.
pub static REGISTERS: Device<Registers> = unsafe { Device::at(0x40d0_0000) };

pub fn reset() {
    REGISTERS.unmasked.set(0);
    REGISTERS.routed_to_fiq.set(0);
    REGISTERS.control.set(ONLY_UNMASKED_LINES_WAKE);
}

/// The PXA250's interrupt controller.
pub struct InterruptController;

impl Controller for InterruptController {
    #[inline(always)]
    fn asserted() -> u32 {
        REGISTERS.irq_pending.get()
    }

    fn route_to_fiq(line: Line, is_fast: bool) -> bool {
        let routed = &REGISTERS.routed_to_fiq;
        routed.set(if is_fast { routed.get() | line.bit() } else { routed.get() & !line.bit() });
        true
    }

    fn unmasked() -> u32 {
        REGISTERS.unmasked.get()
    }

    #[inline(always)]
    fn mask_line(line: Line) {
        let unmasked = &REGISTERS.unmasked;
        unmasked.set(unmasked.get() & !line.bit());
    }

    #[inline(always)]
    fn unmask_line(line: Line) {
        let unmasked = &REGISTERS.unmasked;
        unmasked.set(unmasked.get() | line.bit());
    }
}
