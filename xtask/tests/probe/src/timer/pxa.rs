//! Match register 2 of the OS timer, which neither the kernel nor Linux uses.

use rtos_api::prelude::*;
use rtos_api::system::device_address;

pub const LINE: Interrupt = Interrupt(28);

/// Fewer counts than an instruction takes in slow motion, so steps of this many skip none.
pub const STEP: u32 = 3;

const MATCH: usize = 0x40a0_0008;
const COUNTER: usize = 0x40a0_0010;
const STATUS: usize = 0x40a0_0014;
const ENABLED: usize = 0x40a0_001c;
const CHANNEL: u32 = 1 << 2;

fn read(register: usize) -> u32 {
    // SAFETY: reading these registers changes nothing.
    unsafe { device_address(register).unwrap().read_volatile() }
}

fn write(register: usize, value: u32) {
    // SAFETY: only this module's channel changes.
    unsafe { device_address(register).unwrap().write_volatile(value) }
}

/// Linux changes the same register, so only a start function may call this.
pub fn enable() {
    cancel();
    write(ENABLED, read(ENABLED) | CHANNEL);
}

pub fn fire_in(counts: u32) {
    write(MATCH, read(COUNTER).wrapping_add(counts));
}

/// How many counts ago it matched.
pub fn lateness() -> u32 {
    read(COUNTER).wrapping_sub(read(MATCH))
}

/// QEMU lets an acknowledged match fire again, unless it is moved far away.
pub fn cancel() {
    fire_in(1 << 30);
    write(STATUS, CHANNEL);
}

/// An instruction in slow motion is 1,024 ns, and a count 78,125 / 288.
pub fn instructions(counts: u32) -> u64 {
    (u64::from(counts) * 78_125 + 288 * 512) / (288 * 1024)
}
