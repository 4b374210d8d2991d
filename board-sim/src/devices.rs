//! The simulated interrupt controller and timer.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use hal_pipeline::{Controller, Line, Trigger};
use rtos_runtime::drivers::{I2cMaster, Uart};
use rtos_runtime::{Board, NoPins, Timer};

use crate::i2c::{Bus, Targets};
use crate::serial::{Incoming, Port};
use crate::{clock, hang};

/// Where the longest `Duration` ends if it starts at zero. The clock never gets there.
const END_OF_TIME: u64 = u64::MAX - 1;

thread_local! {
    static TIMER_DUE: Cell<Option<u64>> = const { Cell::new(None) };
    /// These two have a bit for each line.
    static ASSERTED: Cell<u32> = const { Cell::new(0) };
    static UNMASKED: Cell<u32> = const { Cell::new(0) };
    /// The pulses that are still to come, the latest first.
    static PULSES: RefCell<Vec<(u64, Line)>> = const { RefCell::new(Vec::new()) };
}

/// What is outside the board.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// Each of these lines pulses at its instant.
    pub pulses: Vec<(u64, Line)>,
    pub serial_input: Vec<Incoming>,
    pub i2c_targets: Targets,
}

/// The devices of this thread's simulation.
pub struct Devices;

impl Devices {
    /// Readies the devices for a run.
    pub fn reset(Surroundings { mut pulses, serial_input, i2c_targets }: Surroundings) {
        Port::reset(serial_input);
        Bus::connect(i2c_targets);
        pulses.sort_by(|a, b| b.cmp(a));
        PULSES.set(pulses);
        clock::set(0);
        TIMER_DUE.set(None);
        ASSERTED.set(0);
        UNMASKED.set(0);
    }

    /// Moves the clock on until the timer fires, a line pulses or a byte ends. False if none ever will.
    pub fn skip_to_next_interrupt() -> bool {
        let pulse = PULSES.with_borrow(|pulses| pulses.last().map(|(time, _)| *time));
        let events = [TIMER_DUE.get(), pulse, Port::next_event(), Bus::next_event()];
        let Some(due) = events.into_iter().flatten().min() else { return false };
        if due > clock::now() {
            clock::set(due);
            hang::note_progress();
        }
        PULSES.with_borrow_mut(|pulses| {
            while let Some((_, line)) = pulses.pop_if(|(time, _)| *time <= due) {
                Self::assert_line(line);
            }
        });
        Port::advance();
        Self::fire_timer_if_due();
        true
    }

    fn fire_timer_if_due() {
        if TIMER_DUE.get().is_some_and(|due| due <= clock::now()) {
            TIMER_DUE.set(None);
            Self::assert_line(Self::LINE);
        }
    }

    fn assert_line(line: Line) {
        ASSERTED.set(ASSERTED.get() | line.bit());
    }
}

impl Controller for Devices {
    fn asserted() -> u32 {
        // The port and the bus hold their lines for as long as they need attention.
        let (unmasked, mut asserted) = (UNMASKED.get(), ASSERTED.get());
        if unmasked & Port::LINE.bit() != 0 && Port::is_asserted() {
            asserted |= Port::LINE.bit();
        }
        if unmasked & Bus::LINE.bit() != 0 && Bus::is_asserted() {
            asserted |= Bus::LINE.bit();
        }
        asserted & unmasked
    }

    fn unmasked() -> u32 {
        UNMASKED.get()
    }

    fn trigger(_line: Line) -> Trigger {
        Trigger::Edge
    }

    fn acknowledge(line: Line) {
        ASSERTED.set(ASSERTED.get() & !line.bit());
    }

    fn mask_line(line: Line) {
        UNMASKED.set(UNMASKED.get() & !line.bit());
    }

    fn unmask_line(line: Line) {
        UNMASKED.set(UNMASKED.get() | line.bit());
    }
}

impl Timer for Devices {
    const LINE: Line = Line::new(0);

    fn start() {
        clock::set(0);
    }

    fn stop() {
        TIMER_DUE.set(None);
    }

    fn now() -> u64 {
        hang::leave_if_hung();
        clock::now()
    }

    fn arm(due: u64) -> u64 {
        TIMER_DUE.set(Some(due).filter(|due| *due < END_OF_TIME));
        Self::fire_timer_if_due();
        due
    }

    /// The timer's line is an edge, which the pipeline has already cleared in the controller.
    fn acknowledge() {}
}

impl Board for Devices {
    type Controller = Self;
    type Timer = Self;
    type Pins = NoPins;

    const SERIAL_PORTS: &[&dyn Uart] = &[&Port];
    const I2C_BUSES: &[&dyn I2cMaster] = &[&Bus];

    /// Simulated devices have no addresses.
    unsafe fn attach(_map: impl Fn(Range<usize>) -> usize) {}

    fn device_address(_physical: usize) -> Option<usize> {
        None
    }
}
