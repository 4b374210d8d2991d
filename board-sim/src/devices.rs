//! The simulated interrupt controller and timer.

use std::cell::Cell;
use std::ops::Range;

use hal_pipeline::{Controller, Line};
use rtos_runtime::{Board, Timer};

use crate::platform::machine;

#[derive(Default)]
pub struct Devices {
    now: Cell<u64>,
    alarm: Cell<Option<u64>>,
    asserted: Cell<u32>,
    unmasked: Cell<u32>,
}

impl Devices {
    /// Moves the clock to the alarm, which fires. False if it never will.
    pub fn skip_to_alarm(&self) -> bool {
        let Some(due) = self.alarm.take() else { return false };
        self.now.update(|now| now.max(due));
        self.asserted.update(|lines| lines | Self::LINE.bit());
        true
    }
}

impl Controller for Devices {
    fn asserted() -> u32 {
        let devices = &machine().devices;
        devices.asserted.get() & devices.unmasked.get()
    }

    fn mask_line(line: Line) {
        machine().devices.unmasked.update(|lines| lines & !line.bit());
    }

    fn unmask_line(line: Line) {
        machine().devices.unmasked.update(|lines| lines | line.bit());
    }
}

impl Timer for Devices {
    const LINE: Line = Line::new(0);

    fn start() {
        machine().devices.now.set(0);
    }

    fn stop() {
        machine().devices.alarm.set(None);
    }

    fn now() -> u64 {
        machine().devices.now.get()
    }

    fn arm(due: u64) -> u64 {
        machine().devices.alarm.set(Some(due).filter(|due| *due != u64::MAX));
        due
    }

    fn acknowledge() {
        machine().devices.asserted.update(|lines| lines & !Self::LINE.bit());
    }
}

impl Board for Devices {
    type Controller = Self;
    type Timer = Self;

    /// Simulated devices have no addresses.
    unsafe fn attach(_map: impl Fn(Range<usize>) -> usize) {}
}
