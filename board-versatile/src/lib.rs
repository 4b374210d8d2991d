//! ARM's Versatile platform baseboard, with an ARM926. It has run only on QEMU's `versatilepb`.
#![cfg_attr(not(test), no_std)]

mod clock;
mod interrupts;
mod serial;
mod timer;
mod uart;

use core::ops::Range;

pub use interrupts::Pl190;
pub use timer::Sp804;

/// The baseboard's registers, and then the chip's own.
const PERIPHERALS: Range<usize> = 0x1000_0000..0x1020_0000;

/// The board.
pub struct Board;

rtos_runtime::board! {
    // SAFETY: the ranges lie in the board's 128 MiB and its registers, and `memory.ld` ends at the
    // launch block.
    unsafe impl Board {
        controller: Pl190,
        timer: Sp804,
        pins: rtos_runtime::NoPins,
        serial_ports: [serial::Uart2],
        registers: [
            interrupts::REGISTERS,
            timer::ALARM,
            timer::COUNTER,
            timer::SYSTEM_CONTROL,
            serial::REGISTERS,
        ],
        app_registers: PERIPHERALS,
        // Memory starts at 0. Leaving the start unmapped makes a null pointer fault.
        ram: 0x0100_0000..0x0800_0000,
        devices: PERIPHERALS,
        launch_address: 0x0300_0000,
        reset_controller: interrupts::reset,
        console: uart::CONSOLE,
        trace: uart::TRACE,
        wait_for_interrupt: stop_clock,
    }
}

fn stop_clock() {
    // SAFETY: it stops the core's clock until an interrupt, and changes nothing else.
    #[cfg(target_arch = "arm")]
    unsafe {
        core::arch::asm!("mcr p15, 0, {}, c7, c0, 4", in(reg) 0, options(nostack));
    }
}
