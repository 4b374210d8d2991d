//! The general-purpose pins. Pin n of the unit GPIOm has the number 32 × (m − 1) + n.
//!
//! A unit has no register that sets or clears one pin, and Linux's driver keeps its own copies of
//! the outputs and the interrupt mask. So beside Linux, each unit belongs to one stage.

use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering};

use hal_pipeline::arm::mask::Arm;
use hal_pipeline::{Cpu, Line};
use rtos_runtime::rtos_core::abi::{PIN_FALLING, PIN_RISING};
use rtos_runtime::{Device, Pins};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::register_structs;
use tock_registers::registers::ReadWrite;

use crate::clocks::Gate;
use crate::pads;

register_structs! {
    pub Unit {
        /// DR. It reads as an output is driven, or as an input's pad is.
        (0x00 => level: ReadWrite<u32>),
        /// GDIR.
        (0x04 => is_output: ReadWrite<u32>),
        (0x08 => _pad_level),
        /// ICR1 and ICR2, with two bits for each pin.
        (0x0c => trigger: [ReadWrite<u32>; 2]),
        /// IMR.
        (0x14 => is_watched: ReadWrite<u32>),
        /// ISR. A one clears its bit.
        (0x18 => edge: ReadWrite<u32>),
        /// EDGE_SEL, which overrides the trigger.
        (0x1c => on_both_edges: ReadWrite<u32>),
        (0x20 => _gap),
        (0x4000 => @END),
    }
}

const ADDRESS: usize = 0x0209_c000;
const UNITS: usize = 5;
const FIRST_LINE: u16 = 98;

// SAFETY: the address is GPIO1's, and the other units follow it.
pub static REGISTERS: Device<[Unit; UNITS]> = unsafe { Device::at(ADDRESS) };

const GATES: [Gate; UNITS] = [Gate(1, 26), Gate(0, 30), Gate(2, 26), Gate(3, 12), Gate(1, 30)];

/// Runs of pins, and the number of the first one's pad, as `gpio-ranges` has them in `imx6ul.dtsi`.
/// GPIO5 is left out, since the 6ULL has another multiplexer for it.
const PADS: [(Range<u32>, u32); 8] = [
    (0..10, 23),
    (10..16, 17),
    (16..32, 33),
    (32..48, 49),
    (48..54, 111),
    (64..93, 65),
    (96..113, 94),
    (113..125, 117),
];

const RISING_TRIGGER: u32 = 0b10;
const FALLING_TRIGGER: u32 = 0b11;

/// A bit for each unit that Linux's driver has.
static LINUXS_UNITS: AtomicU32 = AtomicU32::new(0);

fn own_unit(index: usize) -> Option<&'static Unit> {
    REGISTERS.get(index).filter(|_| LINUXS_UNITS.load(Ordering::Relaxed) & 1 << index == 0)
}

fn unit_of(pin: u32) -> Option<&'static Unit> {
    own_unit(pin as usize / 32)
}

fn bit(pin: u32) -> u32 {
    1 << (pin % 32)
}

/// The caller is masked.
fn put(register: &ReadWrite<u32>, pin: u32, is_on: bool) {
    register.set(if is_on { register.get() | bit(pin) } else { register.get() & !bit(pin) });
}

fn trigger_of(unit: &Unit, pin: u32) -> (&ReadWrite<u32>, u32) {
    (&unit.trigger[pin as usize / 16 % 2], 2 * (pin % 16))
}

/// The chip's five GPIO units.
pub struct Gpio;

impl Pins for Gpio {
    const COUNT: u32 = 32 * UNITS as u32;
    /// One for each 16 pins.
    const LINES: &[Line] = &{
        let (mut lines, mut index) = ([Line::from_number(FIRST_LINE); 2 * UNITS], 0);
        while index < lines.len() {
            lines[index] = Line::from_number(FIRST_LINE + index as u16);
            index += 1;
        }
        lines
    };

    fn take_units(take: impl Fn(Range<usize>) -> bool) {
        for (index, (unit, gate)) in REGISTERS.iter().zip(GATES).enumerate() {
            let start = ADDRESS + index * size_of::<Unit>();
            if take(start..start + size_of::<Unit>()) {
                gate.open();
                unit.is_watched.set(0);
            } else {
                LINUXS_UNITS.fetch_or(1 << index, Ordering::Relaxed);
            }
        }
    }

    fn is_roots_line(line: Line) -> bool {
        own_unit((line.number() - usize::from(FIRST_LINE)) / 2).is_none()
    }

    fn edges(pin: u32) -> u32 {
        let Some(unit) = unit_of(pin).filter(|it| it.is_watched.get() & bit(pin) != 0) else {
            return 0;
        };
        let (trigger, shift) = trigger_of(unit, pin);
        match trigger.get() >> shift & 0b11 {
            _ if unit.on_both_edges.get() & bit(pin) != 0 => PIN_RISING | PIN_FALLING,
            RISING_TRIGGER => PIN_RISING,
            _ => PIN_FALLING,
        }
    }

    fn set_edges(pin: u32, edges: u32) {
        let Some(unit) = unit_of(pin) else { return };
        let (trigger, shift) = trigger_of(unit, pin);
        let wanted = if edges == PIN_RISING { RISING_TRIGGER } else { FALLING_TRIGGER };
        trigger.set(trigger.get() & !(0b11 << shift) | wanted << shift);
        put(&unit.on_both_edges, pin, edges == PIN_RISING | PIN_FALLING);
        // A unit latches its triggers even for the pins that are not watched.
        unit.edge.set(bit(pin));
        put(&unit.is_watched, pin, edges != 0);
    }

    fn take_edge() -> Option<u32> {
        (0..UNITS).find_map(|index| {
            let unit = own_unit(index)?;
            let place = (unit.edge.get() & unit.is_watched.get()).checked_ilog2()?;
            unit.edge.set(bit(place));
            Some(32 * index as u32 + place)
        })
    }

    fn has_function(pin: u32) -> bool {
        let run = PADS.iter().find(|(pins, _)| pins.contains(&pin));
        let pad = run.map(|(pins, first)| 4 * (first + pin - pins.start) as usize);
        unit_of(pin).is_none() || pad.is_some_and(pads::has_function)
    }

    fn make_input(pin: u32) {
        unit_of(pin).inspect(|unit| put(&unit.is_output, pin, false));
    }

    fn make_output(pin: u32) {
        unit_of(pin).inspect(|unit| put(&unit.is_output, pin, true));
    }

    fn write(pin: u32, high: bool) {
        unit_of(pin).inspect(|unit| Arm::masked(|| put(&unit.level, pin, high)));
    }

    /// Linux's driver keeps its units' clocks running, so their pins can be read too.
    fn read(pin: u32) -> bool {
        REGISTERS[pin as usize / 32].level.get() & bit(pin) != 0
    }
}
