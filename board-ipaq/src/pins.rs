//! The general-purpose pins. Pins 0 and 1 have a line each, and the rest share one.

use hal_pipeline::Line;
use rtos_runtime::rtos_core::abi::{PIN_FALLING, PIN_RISING};
use rtos_runtime::{Device, Pins};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::ReadWrite;

/// A register for each 32 pins.
type Banks = [ReadWrite<u32>; 3];

#[repr(C)]
pub struct Registers {
    /// GPLR.
    level: Banks,
    /// GPDR.
    is_output: Banks,
    /// GPSR and GPCR. A one acts, and a zero does nothing.
    set: Banks,
    clear: Banks,
    /// GRER and GFER.
    rising: Banks,
    falling: Banks,
    /// GEDR. A one clears its bit.
    edge: Banks,
    /// GAFR, with two bits for each pin. Zero leaves the pin to this unit.
    function: [ReadWrite<u32>; 6],
}

// SAFETY: the address is the manual's.
pub static REGISTERS: Device<Registers> = unsafe { Device::at(0x40e0_0000) };

fn get(banks: &Banks, pin: u32) -> bool {
    banks[pin as usize / 32].get() & 1 << (pin % 32) != 0
}

fn put(banks: &Banks, pin: u32, is_on: bool) {
    let (bank, bit) = (&banks[pin as usize / 32], 1 << (pin % 32));
    bank.set(if is_on { bank.get() | bit } else { bank.get() & !bit });
}

/// For the registers in which a one acts and a zero does nothing.
fn write_one(banks: &Banks, pin: u32) {
    banks[pin as usize / 32].set(1 << (pin % 32));
}

/// Gives a pin to one of the chip's devices. An output idles high.
pub fn connect(pin: u32, function: u32, is_output: bool) {
    write_one(&REGISTERS.set, pin);
    put(&REGISTERS.is_output, pin, is_output);
    let (functions, shift) = (&REGISTERS.function[pin as usize / 16], 2 * (pin % 16));
    functions.set(functions.get() & !(0b11 << shift) | function << shift);
}

/// The PXA250's GPIO unit.
pub struct Gpio;

impl Pins for Gpio {
    const COUNT: u32 = 81;
    const LINES: &[Line] = &[Line::new(8), Line::new(9), Line::new(10)];

    fn edges(pin: u32) -> u32 {
        (u32::from(get(&REGISTERS.rising, pin)) * PIN_RISING)
            | (u32::from(get(&REGISTERS.falling, pin)) * PIN_FALLING)
    }

    fn set_edges(pin: u32, edges: u32) {
        put(&REGISTERS.rising, pin, edges & PIN_RISING != 0);
        put(&REGISTERS.falling, pin, edges & PIN_FALLING != 0);
    }

    fn take_edge() -> Option<u32> {
        let mut banks = (0..).zip(&REGISTERS.edge);
        let pin = banks.find_map(|(bank, edges)| Some(32 * bank + edges.get().checked_ilog2()?))?;
        write_one(&REGISTERS.edge, pin);
        Some(pin)
    }

    fn has_function(pin: u32) -> bool {
        REGISTERS.function[pin as usize / 16].get() >> (2 * (pin % 16)) & 0b11 != 0
    }

    fn make_input(pin: u32) {
        put(&REGISTERS.is_output, pin, false);
    }

    fn make_output(pin: u32) {
        put(&REGISTERS.is_output, pin, true);
    }

    fn write(pin: u32, high: bool) {
        write_one(if high { &REGISTERS.set } else { &REGISTERS.clear }, pin);
    }

    fn read(pin: u32) -> bool {
        get(&REGISTERS.level, pin)
    }
}
