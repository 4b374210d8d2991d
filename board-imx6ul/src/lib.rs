//! NXP's i.MX6UL and 6ULL, with a Cortex-A7. It has run only on QEMU's `mcimx6ul-evk`.
//!
//! Addresses and line numbers are those of Linux's `imx6ul.dtsi`.
#![no_std]
#![cfg(target_feature = "v7")]

mod clocks;
mod i2c;
mod interrupts;
mod pads;
mod pins;
mod serial;
mod uart;

use core::ops::Range;

pub use interrupts::Imx6ul;
pub use pins::Gpio;
use rtos_runtime::arm::GenericTimer;
use rtos_runtime::gic::Gic;

/// The peripheral buses. Only the 6ULL has the third.
const PERIPHERALS: Range<usize> = 0x0200_0000..0x0230_0000;

/// The board.
pub struct Board;

rtos_runtime::board! {
    // SAFETY: the ranges lie in the first 128 MiB and the chip's registers, and `memory.ld` ends at
    // the launch block.
    unsafe impl Board {
        controller: Gic<Imx6ul>,
        timer: GenericTimer,
        pins: Gpio,
        serial_ports: [serial::Uart3],
        i2c_buses: [i2c::Master(0), i2c::Master(1)],
        registers: [
            interrupts::DISTRIBUTOR,
            interrupts::CPU_INTERFACE,
            clocks::REGISTERS,
            pads::REGISTERS,
            pins::REGISTERS,
            serial::REGISTERS,
            i2c::REGISTERS[0],
            i2c::REGISTERS[1],
        ],
        app_registers: PERIPHERALS,
        ram: 0x8000_0000..0x8800_0000,
        // From the GIC on.
        devices: 0x00a0_0000..PERIPHERALS.end,
        launch_address: 0x8300_0000,
        reset_controller: Gic::<Imx6ul>::reset,
        console: uart::CONSOLE,
        trace: uart::TRACE,
        wait_for_interrupt: stop_clock,
    }
}

/// Stores must have finished first, as in Linux's `cpu_v7_do_idle`.
fn stop_clock() {
    aarch32_cpu::asm::dsb();
    aarch32_cpu::asm::wfi();
}
