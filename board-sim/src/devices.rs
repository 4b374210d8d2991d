//! The simulated interrupt controller and timer.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use hal_pipeline::{Controller, Line, Trigger};
use rtos_runtime::{Board, NoPins, Timer};

use crate::hang;

/// Where the longest `Duration` ends if it starts at zero. The clock never gets there.
const END_OF_TIME: u64 = u64::MAX - 1;

thread_local! {
    static NOW: Cell<u64> = const { Cell::new(0) };
    static TIMER_DUE: Cell<Option<u64>> = const { Cell::new(None) };
    /// These two have a bit for each line.
    static ASSERTED: Cell<u32> = const { Cell::new(0) };
    static UNMASKED: Cell<u32> = const { Cell::new(0) };
    /// The pulses that are still to come, the latest first.
    static PULSES: RefCell<Vec<(u64, Line)>> = const { RefCell::new(Vec::new()) };
}

/// The devices of this thread's simulation.
pub struct Devices;

impl Devices {
    /// Readies the devices for a run in which each of these lines pulses at its instant.
    pub fn reset(mut pulses: Vec<(u64, Line)>) {
        pulses.sort_by(|a, b| b.cmp(a));
        PULSES.set(pulses);
        NOW.set(0);
        TIMER_DUE.set(None);
        ASSERTED.set(0);
        UNMASKED.set(0);
    }

    /// Moves the clock on until the timer fires or a line pulses. False if neither ever will.
    pub fn skip_to_next_interrupt() -> bool {
        let pulse = PULSES.with_borrow(|pulses| pulses.last().map(|(time, _)| *time));
        let Some(due) = TIMER_DUE.get().into_iter().chain(pulse).min() else { return false };
        if due > NOW.get() {
            NOW.set(due);
            hang::note_progress();
        }
        PULSES.with_borrow_mut(|pulses| {
            while let Some((_, line)) = pulses.pop_if(|(time, _)| *time <= due) {
                Self::assert_line(line);
            }
        });
        Self::fire_timer_if_due();
        true
    }

    fn fire_timer_if_due() {
        if TIMER_DUE.get().is_some_and(|due| due <= NOW.get()) {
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
        ASSERTED.get() & UNMASKED.get()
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
        NOW.set(0);
    }

    fn stop() {
        TIMER_DUE.set(None);
    }

    fn now() -> u64 {
        hang::leave_if_hung();
        NOW.get()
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

    /// Simulated devices have no addresses.
    unsafe fn attach(_map: impl Fn(Range<usize>) -> usize) {}

    fn device_address(_physical: usize) -> Option<usize> {
        None
    }
}
