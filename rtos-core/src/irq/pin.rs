//! The board's general-purpose pins.
//!
//! The root stage changes their set-up registers without masking, so only a start function, which
//! runs in that stage, may do so too.

use core::cell::Cell;

use rtos_abi::{Error, PIN_FALLING, PIN_RISING, PIN_SHARED};

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::Callback;
use crate::base::port::{Masked, Port};
use crate::diag::fault::Faults;
use crate::sched::Scheduler;

const PIN_HANDLERS: usize = 8;

#[derive(Clone, Copy)]
struct PinHandler {
    pin: u32,
    options: u32,
    app: AppId,
    callback: Callback,
}

pub struct Pins {
    /// Each handler, and whether it has faulted.
    handlers: [(Cell<Option<PinHandler>>, Cell<bool>); PIN_HANDLERS],
    /// The pins that apps have made outputs. A handler of one sees the edges that its app drives.
    outputs: [Cell<u32>; 8],
}

impl Pins {
    pub const fn new() -> Self {
        let handlers = [const { (Cell::new(None), Cell::new(false)) }; _];
        Self { handlers, outputs: [const { Cell::new(0) }; _] }
    }

    fn output_bit(&self, pin: u32) -> (&Cell<u32>, u32) {
        (&self.outputs[pin as usize / 32 % self.outputs.len()], 1 << (pin % 32))
    }

    pub fn set_direction<P: Port>(
        &self,
        sched: &Scheduler<P>,
        pin: u32,
        is_output: bool,
    ) -> Result {
        let _masked = Masked::<P>::new();
        check_set_up(sched, pin)?;
        if P::has_pin_function(pin) {
            return Err(Error::Busy);
        }
        let (outputs, bit) = self.output_bit(pin);
        outputs.update(|pins| if is_output { pins | bit } else { pins & !bit });
        if is_output {
            P::make_pin_output(pin)
        } else {
            P::make_pin_input(pin)
        }
        Ok(())
    }

    pub fn attach<P: Port>(
        &self,
        sched: &Scheduler<P>,
        pin: u32,
        options: u32,
        callback: Callback,
    ) -> Result {
        let _masked = Masked::<P>::new();
        check_set_up(sched, pin)?;
        if !(options == PIN_SHARED || (1..=PIN_RISING | PIN_FALLING).contains(&options)) {
            return Err(Error::BadArgument);
        }
        let free = self.handlers.iter().find(|(place, _)| place.get().is_none());
        let (place, has_faulted) = free.ok_or(Error::NoFreeObject)?;
        let is_own = options != PIN_SHARED;
        let is_taken = self.handler_of(pin).is_some() || (is_own && P::has_pin_function(pin));
        if is_taken || !P::watch_pin(pin, options) {
            return Err(Error::Busy);
        }
        let (outputs, bit) = self.output_bit(pin);
        if is_own && outputs.get() & bit == 0 {
            P::make_pin_input(pin);
        }
        place.set(Some(PinHandler { pin, options, app: sched.app_id(), callback }));
        has_faulted.set(false);
        sched.add_user();
        Ok(())
    }

    /// Runs a pin's handler, and says whether the root stage is to have the edge too.
    pub fn handle<P: Port>(&self, sched: &Scheduler<P>, faults: &Faults, pin: u32) -> Option<bool> {
        let (handler, has_faulted) = self.handler_of(pin)?;
        let run = || faults.run_callback(sched, handler.callback, handler.app);
        let passes_on = if has_faulted.get() { None } else { run() };
        has_faulted.set(passes_on.is_none());
        Some(handler.options == PIN_SHARED && passes_on != Some(false))
    }

    pub fn detach_all_of<P: Port>(&self, sched: &Scheduler<P>, app: AppId) {
        for (place, _) in &self.handlers {
            let _masked = Masked::<P>::new();
            if let Some(handler) = place.get().filter(|handler| handler.app == app) {
                place.set(None);
                let is_last = self.handlers.iter().all(|(other, _)| other.get().is_none());
                P::unwatch_pin(handler.pin, handler.options, is_last);
                sched.remove_user();
            }
        }
    }

    fn handler_of(&self, pin: u32) -> Option<(PinHandler, &Cell<bool>)> {
        self.handlers.iter().find_map(|(place, has_faulted)| {
            Some((place.get().filter(|it| it.pin == pin)?, has_faulted))
        })
    }
}

fn check_set_up<P: Port>(sched: &Scheduler<P>, pin: u32) -> Result {
    if sched.is_in_start_function() { check::<P>(pin) } else { Err(Error::WrongContext) }
}

pub fn check<P: Port>(pin: u32) -> Result {
    if pin < P::PINS { Ok(()) } else { Err(Error::BadArgument) }
}
