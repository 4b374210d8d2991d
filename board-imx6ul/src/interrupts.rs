//! Where the GIC is. The chip's own controller, the GPC, masks lines only for low-power modes.

use rtos_runtime::Device;
use rtos_runtime::gic::{Chip, CpuInterface, Distributor};

// SAFETY: the address is the distributor's.
pub static DISTRIBUTOR: Device<Distributor> = unsafe { Device::at(0x00a0_1000) };
// SAFETY: the address is the CPU interface's.
pub static CPU_INTERFACE: Device<CpuInterface> = unsafe { Device::at(0x00a0_2000) };

/// The chip.
pub struct Imx6ul;

impl Chip for Imx6ul {
    const LINE_COUNT: usize = 160;
    const HAS_ONLY_LEVELS: bool = true;

    #[inline(always)]
    fn distributor() -> &'static Distributor {
        &DISTRIBUTOR
    }

    #[inline(always)]
    fn cpu_interface() -> &'static CpuInterface {
        &CPU_INTERFACE
    }
}
