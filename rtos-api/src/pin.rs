//! The board's general-purpose pins.

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use rtos_abi::{HandlerKind, PIN_FALLING, PIN_RISING, PIN_SHARED};

use crate::closure::{self, Target};
use crate::{Error, Result};

/// A pin, by its number. The simulator has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pin(pub u32);

/// When a pin's handler runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Edges {
    /// From low to high.
    Rising = PIN_RISING,
    /// From high to low.
    Falling = PIN_FALLING,
    /// At either.
    Both = PIN_RISING | PIN_FALLING,
    /// At those that Linux has chosen, for a pin of Linux's. Linux gets the ones that the handler
    /// [passes on](crate::Interrupt::pass_on).
    Shared = PIN_SHARED,
}

impl Pin {
    /// Has `handler` run at the pin's edges, for as long as the app lasts. It may capture 16 bytes,
    /// and 8 pins at a time can have one. The pin becomes an input, unless an app has made it an
    /// output. Start function.
    pub fn attach(self, edges: Edges, handler: impl Fn() + Copy + Send + 'static) -> Result<()> {
        let target = Target(HandlerKind::Pin, self.0, edges as u32);
        // SAFETY: a pin's handler takes no parameter.
        unsafe { closure::attach(target, handler, None) }.into_result()
    }

    /// Makes it an input. A pin on an alternate function is `Busy`. Start function.
    pub fn make_input(self) -> Result<()> {
        rtos_abi::zinux_pin_make_input(self.0).into_result()
    }

    /// Makes it an output. A pin on an alternate function is `Busy`. Start function.
    pub fn make_output(self) -> Result<()> {
        rtos_abi::zinux_pin_make_output(self.0).into_result()
    }

    /// Drives it.
    pub fn write(self, high: bool) -> Result<()> {
        rtos_abi::zinux_pin_write(self.0, high).into_result()
    }

    /// Whether it is high.
    pub fn read(self) -> Result<bool> {
        let mut high = false;
        rtos_abi::zinux_pin_read(self.0, &mut high).into_result().map(|()| high)
    }
}

impl ErrorType for Pin {
    type Error = Error;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<()> {
        self.write(false)
    }

    fn set_high(&mut self) -> Result<()> {
        self.write(true)
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool> {
        self.read()
    }

    fn is_low(&mut self) -> Result<bool> {
        self.read().map(|high| !high)
    }
}
