//! What a board provides.

use core::ops::Range;

use hal_pipeline::{Controller, Line};

use crate::drivers::{I2cMaster, Uart};

/// A 64-bit clock with a one-shot alarm, in nanoseconds. The kernel calls it only with interrupts
/// masked.
pub trait Timer {
    /// The line that the alarm asserts.
    const LINE: Line;

    /// [`arm`](Self::arm) is late for an instant that is fewer than this many nanoseconds ahead. If no
    /// task is ready, the kernel spins until such an instant.
    const NEAREST_ALARM: u64 = 0;

    /// Sets the clock to zero, and readies the alarm.
    fn start();

    /// Turns the alarm off.
    fn stop();

    /// Reads the clock.
    fn now() -> u64;

    /// Sets the alarm for `due`, or for an earlier instant if `due` is beyond its reach, and
    /// returns the instant. The alarm may fire a little late, but [`now`](Self::now) must then read
    /// no less.
    fn arm(due: u64) -> u64;

    /// Clears the line.
    fn acknowledge();
}

/// General-purpose pins, of which there may be 256. `edges` are `PIN_RISING` and `PIN_FALLING`.
pub trait Pins {
    /// How many pins the board has.
    const COUNT: u32;
    /// The lines that their edges assert.
    const LINES: &[Line];

    /// For a chip whose pins come in units that the two stages cannot share. Beside Linux, this runs
    /// once in the root stage, before any app starts. `take` claims a unit by the physical addresses
    /// of its registers, or returns false if Linux's driver has it. [`has_function`](Self::has_function)
    /// must then be true of that unit's pins.
    fn take_units(_take: impl Fn(Range<usize>) -> bool) {}

    /// Whether a line is that of a unit which [`take_units`](Self::take_units) has left to Linux.
    fn is_roots_line(_line: Line) -> bool {
        false
    }

    /// Which edges of a pin assert its line.
    fn edges(pin: u32) -> u32;

    /// Chooses which edges of a pin assert its line.
    fn set_edges(pin: u32, edges: u32);

    /// Clears one detected edge, and returns its pin.
    fn take_edge() -> Option<u32>;

    /// Whether a pin is on an alternate function, such as a serial port's. Apps cannot then set it up.
    fn has_function(_pin: u32) -> bool {
        false
    }

    /// Makes a pin an input. A boot loader may have left it as an output.
    fn make_input(_pin: u32) {}

    /// Makes a pin an output.
    fn make_output(pin: u32);

    /// Drives a pin, in one store or masked. The caller may be unmasked.
    fn write(pin: u32, high: bool);

    /// A pin's level.
    fn read(pin: u32) -> bool;
}

/// For a board with no pins. The kernel checks each pin's number, so it calls none of these.
pub struct NoPins;

impl Pins for NoPins {
    const COUNT: u32 = 0;
    const LINES: &[Line] = &[];

    fn edges(_: u32) -> u32 {
        0
    }

    fn set_edges(_: u32, _: u32) {}

    fn take_edge() -> Option<u32> {
        None
    }

    fn make_output(_: u32) {}

    fn write(_: u32, _: bool) {}

    fn read(_: u32) -> bool {
        false
    }
}

/// The devices that the real-time stage needs.
pub trait Board: 'static {
    /// The interrupt controller.
    type Controller: Controller;
    /// A timer that the root stage leaves alone.
    type Timer: Timer;
    /// The general-purpose pins, or [`NoPins`].
    type Pins: Pins;

    /// The serial ports that apps may open, by number. The console and the trace's port are not among them.
    const SERIAL_PORTS: &[&dyn Uart] = &[];
    /// The I2C buses that apps may open, by number.
    const I2C_BUSES: &[&dyn I2cMaster] = &[];

    /// Finds the devices, before any other use. `map` gives the address of a physical range.
    ///
    /// # Safety
    /// What `map` returns must stay mapped to that range, uncached, for as long as the kernel runs.
    unsafe fn attach(map: impl Fn(Range<usize>) -> usize);

    /// Where one of the chip's own device registers is mapped, for the apps' drivers.
    fn device_address(physical: usize) -> Option<usize>;
}

/// What a board adds, to run with no Linux.
///
/// # Safety
/// The ranges must be what they claim to be, since they are mapped and written.
pub unsafe trait StandaloneBoard: Board {
    /// Memory, in whole MiB. The first holds the page tables and the vectors, and the image follows.
    const RAM: Range<usize>;
    /// Device registers, in whole MiB.
    const DEVICES: Range<usize>;
    /// Where a loader may leave the launch block. The trace takes the memory after it.
    const LAUNCH_ADDRESS: usize;
    /// Without a second serial port, the trace goes to the console as text, and
    /// [`write_trace`](Self::write_trace) is never called.
    const HAS_TRACE_PORT: bool = true;

    /// Masks every line, and readies the serial ports.
    fn reset();

    /// Writes a byte to the console.
    fn write_console(byte: u8);

    /// Writes a byte to the port that carries the trace.
    fn write_trace(byte: u8);

    /// Waits, masked, until a line is asserted.
    fn wait_for_interrupt();
}
