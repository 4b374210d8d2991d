//! The PXA250 of the iPAQ H3950. It has run only on QEMU's `connex`, never on an iPAQ.
#![cfg_attr(not(test), no_std)]

mod clock;
mod interrupts;
mod pins;
mod serial;
mod timer;
mod uart;

pub use interrupts::InterruptController;
pub use pins::Gpio;
pub use timer::OsTimer;

/// The board.
pub struct Board;

rtos_runtime::board! {
    // SAFETY: the ranges are the PXA250's, with the H3950's 64 MiB, and `memory.ld` ends at the
    // launch block.
    unsafe impl Board {
        controller: InterruptController,
        timer: OsTimer,
        pins: Gpio,
        serial_ports: [serial::Stuart],
        registers: [
            interrupts::REGISTERS,
            timer::REGISTERS,
            pins::REGISTERS,
            serial::REGISTERS,
            serial::CLOCK_ENABLE,
        ],
        // The peripheral bus, which Linux keeps mapped in every address space.
        app_registers: 0x4000_0000..0x4200_0000,
        ram: 0xa000_0000..0xa400_0000,
        devices: 0x4000_0000..0x4c00_0000,
        launch_address: 0xa200_0000,
        reset_controller: interrupts::reset,
        console: uart::CONSOLE,
        trace: uart::TRACE,
        wait_for_interrupt: enter_idle_mode,
    }
}

fn enter_idle_mode() {
    // SAFETY: idle mode stops the core's clock until an interrupt, and changes nothing else.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("mcr p14, 0, {}, c7, c0, 0", in(reg) 1, options(nostack));
    }
}
