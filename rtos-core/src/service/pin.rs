//! The board's general-purpose pins.
//!
//! The root stage changes their set-up registers without masking, so only a start function, which
//! runs in that stage, may do so too.

use core::cell::Cell;

use rtos_abi::{Error, PIN_FALLING, PIN_RISING, PIN_SHARED};

use crate::app::AppId;
use crate::context::Callback;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

pub(crate) const PIN_HANDLERS: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct PinHandler {
    pin: u32,
    options: u32,
    app: AppId,
    /// `None` once it has faulted.
    callback: Option<Callback>,
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_pin_attach`.
    pub fn attach_pin(&self, pin: u32, options: u32, callback: Callback) -> Result {
        let _masked = Masked::<P>::new();
        self.check_set_up(pin)?;
        if !(options == PIN_SHARED || (1..=PIN_RISING | PIN_FALLING).contains(&options)) {
            return Err(Error::BadArgument);
        }
        let place =
            self.pins.iter().find(|place| place.get().is_none()).ok_or(Error::NoFreeObject)?;
        if self.handler_of_pin(pin).is_some() || !P::watch_pin(pin, options) {
            return Err(Error::Busy);
        }
        place.set(Some(PinHandler { pin, options, app: self.app_id(), callback: Some(callback) }));
        Ok(())
    }

    /// Serves `zinux_pin_make_output`.
    pub fn make_pin_output(&self, pin: u32) -> Result {
        let _masked = Masked::<P>::new();
        self.check_set_up(pin).map(|()| P::make_pin_output(pin))
    }

    /// Serves `zinux_pin_write`.
    pub fn write_pin(&self, pin: u32, high: bool) -> Result {
        check::<P>(pin).map(|()| P::write_pin(pin, high))
    }

    /// Serves `zinux_pin_read`.
    pub fn read_pin(&self, pin: u32) -> Result<bool> {
        check::<P>(pin).map(|()| P::read_pin(pin))
    }

    /// Serves `zinux_device_address`.
    pub fn device_address(&self, physical: usize) -> *mut core::ffi::c_void {
        core::ptr::with_exposed_provenance_mut(P::device_address(physical).unwrap_or(0))
    }

    /// The port calls this, masked, for each edge. It returns whether the root stage is to have the
    /// edge too, or `None` if the pin has no handler.
    pub fn pin_edge(&self, pin: u32) -> Option<bool> {
        let (place, handler) = self.handler_of_pin(pin)?;
        let passes = handler.callback.and_then(|it| self.run_handler(it, handler.app));
        if passes.is_none() {
            place.set(Some(PinHandler { callback: None, ..handler }));
        }
        Some(handler.options == PIN_SHARED && passes != Some(false))
    }

    pub(crate) fn has_pin_handlers(&self) -> bool {
        self.pins.iter().any(|place| place.get().is_some())
    }

    pub(crate) fn detach_pins_of(&self, app: AppId) {
        for place in &self.pins {
            let _masked = Masked::<P>::new();
            if let Some(handler) = place.get().filter(|handler| handler.app == app) {
                place.set(None);
                P::unwatch_pin(handler.pin, handler.options, !self.has_pin_handlers());
            }
        }
    }

    fn handler_of_pin(&self, pin: u32) -> Option<(&Cell<Option<PinHandler>>, PinHandler)> {
        self.pins.iter().find_map(|place| Some((place, place.get().filter(|it| it.pin == pin)?)))
    }

    fn check_set_up(&self, pin: u32) -> Result {
        if self.is_in_start_function() { check::<P>(pin) } else { Err(Error::WrongContext) }
    }
}

fn check<P: Port>(pin: u32) -> Result {
    if pin < P::PINS { Ok(()) } else { Err(Error::BadArgument) }
}
