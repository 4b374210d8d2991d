//! The PXA250 of the iPAQ H3950. It has run only on QEMU's `connex`, never on an iPAQ.
#![cfg_attr(not(test), no_std)]

mod clock;
mod interrupts;
mod pins;
mod timer;
mod uart;

use core::cell::UnsafeCell;
use core::ops::Range;

pub use interrupts::InterruptController;
pub use pins::Gpio;
use rtos_runtime::{Device, StandaloneBoard};
pub use timer::OsTimer;

/// The peripheral bus, which Linux keeps mapped in every address space.
const PERIPHERALS_START: usize = 0x4000_0000;
const PERIPHERALS_BYTES: usize = 0x200_0000;

// SAFETY: the range is the manual's, and is used only for its address.
static PERIPHERALS: Device<UnsafeCell<[u8; PERIPHERALS_BYTES]>> =
    unsafe { Device::at(PERIPHERALS_START) };

/// The board.
pub struct Board;

impl rtos_runtime::Board for Board {
    type Controller = InterruptController;
    type Timer = OsTimer;
    type Pins = Gpio;

    unsafe fn attach(map: impl Fn(Range<usize>) -> usize) {
        // SAFETY: the caller vouches for `map`.
        unsafe {
            interrupts::REGISTERS.attach(&map);
            timer::REGISTERS.attach(&map);
            pins::REGISTERS.attach(&map);
            PERIPHERALS.attach(&map);
        }
    }

    fn device_address(physical: usize) -> Option<usize> {
        let offset = physical.wrapping_sub(PERIPHERALS_START);
        (offset < PERIPHERALS_BYTES).then(|| PERIPHERALS.address() + offset)
    }
}

// SAFETY: the ranges are the PXA250's, with the H3950's 64 MiB, and `memory.ld` ends at the launch block.
unsafe impl StandaloneBoard for Board {
    const RAM: Range<usize> = 0xa000_0000..0xa400_0000;
    const DEVICES: Range<usize> = 0x4000_0000..0x4c00_0000;
    const LAUNCH_ADDRESS: usize = 0xa200_0000;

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
        // SAFETY: idle mode stops the core's clock until an interrupt, and changes nothing else.
        #[cfg(target_arch = "arm")]
        unsafe {
            core::arch::asm!("mcr p14, 0, {}, c7, c0, 0", in(reg) 1, options(nostack));
        }
    }
}
