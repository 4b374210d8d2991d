//! ARM's Versatile platform baseboard, with an ARM926. It has run only on QEMU's `versatilepb`.
#![cfg_attr(not(test), no_std)]

mod clock;
mod interrupts;
mod timer;
mod uart;

use core::cell::UnsafeCell;
use core::ops::Range;

pub use interrupts::Pl190;
use rtos_runtime::{Device, NoPins, StandaloneBoard};
pub use timer::Sp804;

/// The baseboard's registers, and then the chip's own.
const PERIPHERALS_START: usize = 0x1000_0000;
const PERIPHERALS_BYTES: usize = 0x20_0000;

// SAFETY: the range is the manual's, and is used only for its address.
static PERIPHERALS: Device<UnsafeCell<[u8; PERIPHERALS_BYTES]>> =
    unsafe { Device::at(PERIPHERALS_START) };

/// The board.
pub struct Board;

impl rtos_runtime::Board for Board {
    type Controller = Pl190;
    type Timer = Sp804;
    type Pins = NoPins;

    unsafe fn attach(map: impl Fn(Range<usize>) -> usize) {
        // SAFETY: the caller vouches for `map`.
        unsafe {
            interrupts::REGISTERS.attach(&map);
            timer::ALARM.attach(&map);
            timer::COUNTER.attach(&map);
            timer::SYSTEM_CONTROL.attach(&map);
            PERIPHERALS.attach(&map);
        }
    }

    fn device_address(physical: usize) -> Option<usize> {
        let offset = physical.wrapping_sub(PERIPHERALS_START);
        (offset < PERIPHERALS_BYTES).then(|| PERIPHERALS.address() + offset)
    }
}

// SAFETY: the ranges lie in the board's 128 MiB and its registers, and `memory.ld` ends at the launch block.
unsafe impl StandaloneBoard for Board {
    /// Memory starts at 0. Leaving the start unmapped makes a null pointer fault.
    const RAM: Range<usize> = 0x0100_0000..0x0800_0000;
    const DEVICES: Range<usize> = PERIPHERALS_START..PERIPHERALS_START + PERIPHERALS_BYTES;
    const LAUNCH_ADDRESS: usize = 0x0300_0000;

    fn reset() {
        interrupts::reset();
        uart::CONSOLE.reset();
        uart::TRACE.reset();
    }

    fn write_console(byte: u8) {
        uart::CONSOLE.write(byte);
    }

    fn write_trace(byte: u8) {
        uart::TRACE.write(byte);
    }

    fn wait_for_interrupt() {
        // SAFETY: it stops the core's clock until an interrupt, and changes nothing else.
        #[cfg(target_arch = "arm")]
        unsafe {
            core::arch::asm!("mcr p15, 0, {}, c7, c0, 4", in(reg) 0, options(nostack));
        }
    }
}
