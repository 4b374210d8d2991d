//! The simulated interrupt controller and timer.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use hal_pipeline::{Controller, Line, Trigger};
use rtos_runtime::{Board, NoPins, Timer};

use crate::platform::machine;

#[derive(Default)]
pub struct Devices {
    now: Cell<u64>,
    alarm: Cell<Option<u64>>,
    asserted: Cell<u32>,
    unmasked: Cell<u32>,
    /// When lines will pulse, the latest first.
    pub pulses: RefCell<Vec<(u64, Line)>>,
}

impl Devices {
    /// Moves the clock to the next alarm or pulse. False if there will be none.
    pub fn skip_ahead(&self) -> bool {
        let pulse = self.pulses.borrow().last().map(|(time, _)| *time);
        let Some(due) = self.alarm.get().into_iter().chain(pulse).min() else { return false };
        self.now.update(|now| now.max(due));
        while let Some((_, line)) = self.pulses.borrow_mut().pop_if(|(time, _)| *time <= due) {
            self.asserted.update(|lines| lines | line.bit());
        }
        self.check_alarm();
        true
    }

    fn check_alarm(&self) {
        if self.alarm.get().is_some_and(|due| due <= self.now.get()) {
            self.alarm.set(None);
            self.asserted.update(|lines| lines | Self::LINE.bit());
        }
    }

    pub fn is_interrupting(&self) -> bool {
        self.asserted.get() & self.unmasked.get() != 0
    }
}

impl Controller for Devices {
    fn asserted() -> u32 {
        let devices = &machine().devices;
        devices.asserted.get() & devices.unmasked.get()
    }

    fn unmasked() -> u32 {
        machine().devices.unmasked.get()
    }

    fn trigger(_line: Line) -> Trigger {
        Trigger::Edge
    }

    fn acknowledge(line: Line) {
        machine().devices.asserted.update(|lines| lines & !line.bit());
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
        machine().devices.check_alarm();
        due
    }

    /// The controller has latched a pulse, and the pipeline has cleared that.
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
