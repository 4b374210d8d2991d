//! The simulated I2C bus. A byte takes nine periods of its clock.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use hal_pipeline::Line;
use rtos_api::time::Duration;
use rtos_runtime::drivers::{I2cMaster, I2cOutcome, Peripheral};

use crate::clock;

const RATES: Range<u32> = 1_000..1_000_001;

/// A test's model of a device on the simulated I2C bus.
pub trait I2cDevice: Send {
    /// The master has sent a start, or a repeated start, and this device's address. False refuses it.
    fn start(&mut self, _is_read: bool) -> bool {
        true
    }

    /// Takes a byte. False refuses it.
    fn write(&mut self, byte: u8) -> bool;

    /// Gives a byte. The master acknowledges it unless it `is_last`.
    fn read(&mut self, is_last: bool) -> u8;

    /// The master has sent a stop.
    fn stop(&mut self) {}

    /// How long the device holds the clock low during the byte that it has just been asked about.
    fn stretch(&mut self) -> Duration {
        Duration::from_ticks(0)
    }
}

/// The devices, by address.
pub type Targets = BTreeMap<u8, Arc<Mutex<dyn I2cDevice>>>;

#[derive(Default)]
struct State {
    targets: Targets,
    period: u64,
    is_busy: bool,
    /// The address since the last start, once it has been sent.
    address: Option<u8>,
    /// When the byte under way will end, and how.
    ending: Option<(u64, I2cOutcome)>,
    byte: u8,
}

thread_local!(static STATE: RefCell<State> = RefCell::default());

impl State {
    fn ask<R>(&self, ask: impl FnOnce(&mut dyn I2cDevice) -> R) -> Option<R> {
        let target = self.targets.get(&self.address?)?;
        Some(ask(&mut *target.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn begin_byte(&mut self, outcome: I2cOutcome) {
        assert!(self.is_busy && self.ending.is_none(), "the bus is not ready for a byte");
        let stretch = self.ask(|device| device.stretch().as_ticks()).unwrap_or(0);
        self.ending = Some(((clock::now() + 9 * self.period).saturating_add(stretch), outcome));
    }
}

pub struct Bus;

impl Bus {
    pub const LINE: Line = Line::new(29);

    pub fn connect(targets: Targets) {
        STATE.set(State { targets, ..State::default() });
    }

    /// When the byte under way will end.
    pub fn next_event() -> Option<u64> {
        let end = STATE.with_borrow(|it| it.ending.map(|(end, _)| end));
        end.filter(|end| (clock::now() + 1..u64::MAX - 1).contains(end))
    }

    pub fn is_asserted() -> bool {
        STATE.with_borrow(|it| it.ending.is_some_and(|(end, _)| end <= clock::now()))
    }
}

impl Peripheral for Bus {
    fn line(&self) -> Line {
        Self::LINE
    }

    fn registers(&self) -> Range<usize> {
        0..0
    }

    /// A simulation opens the bus once, and starts with it reset.
    fn turn_on(&self) {}

    fn turn_off(&self) {
        self.reset(0);
    }
}

impl I2cMaster for Bus {
    /// The setting is the clock's period in nanoseconds.
    fn setting_for(&self, hertz: u32) -> Option<u32> {
        RATES.contains(&hertz).then(|| 1_000_000_000u32.div_ceil(hertz))
    }

    fn reset(&self, period: u32) {
        STATE.with_borrow_mut(|it| {
            (it.period, it.is_busy, it.address, it.ending) = (period.into(), false, None, None);
        });
    }

    fn is_busy(&self) -> bool {
        STATE.with_borrow(|it| it.is_busy)
    }

    fn start(&self, is_repeated: bool) {
        STATE.with_borrow_mut(|it| {
            assert_eq!(is_repeated, it.is_busy, "only a master that has the bus repeats a start");
            (it.is_busy, it.address) = (true, None);
        });
    }

    fn write(&self, byte: u8) {
        STATE.with_borrow_mut(|it| {
            let is_header = it.address.is_none();
            it.address.get_or_insert(byte >> 1);
            let answer = it.ask(|device| match is_header {
                true => device.start(byte & 1 == 1),
                false => device.write(byte),
            });
            let is_taken = answer == Some(true);
            it.begin_byte(if is_taken { I2cOutcome::Done } else { I2cOutcome::NotAcknowledged });
        });
    }

    fn read(&self, is_last: bool) {
        STATE.with_borrow_mut(|it| {
            it.byte = it.ask(|device| device.read(is_last)).unwrap_or(u8::MAX);
            it.begin_byte(I2cOutcome::Done);
        });
    }

    fn take_outcome(&self) -> Option<I2cOutcome> {
        let ended = STATE.with_borrow_mut(|it| it.ending.take_if(|(end, _)| *end <= clock::now()));
        ended.map(|(_, outcome)| outcome)
    }

    fn take_byte(&self) -> u8 {
        STATE.with_borrow(|it| it.byte)
    }

    /// No stop can be sent while a device holds the clock.
    fn stop(&self) {
        STATE.with_borrow_mut(|it| {
            if it.ending.is_none() {
                it.ask(|device| device.stop());
                (it.is_busy, it.address) = (false, None);
            }
        });
    }
}
