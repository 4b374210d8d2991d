//! The board's lines, pins and registers, as the kernel sees them.

use hal_pipeline::{Controller, Line};
use rtos_core::{Route, Wiring};

use crate::pins::PinsOf;
use crate::system::ControllerOf;
use crate::{Board, Bound, Pins, Platform};

impl<P: Platform> Wiring for Bound<P> {
    const PINS: u32 = PinsOf::<P>::COUNT;
    const LINE_COUNT: usize = ControllerOf::<P>::LINE_COUNT;

    fn claim_line(line: u32, route: Route) -> bool {
        let (pipeline, line) = (&P::system().pipeline, Line::from_number(line as u16));
        if route == Route::Shared {
            return pipeline.share(line);
        }
        if !pipeline.claim(line) {
            return false;
        }
        let is_routed = route == Route::Own || ControllerOf::<P>::route_to_fiq(line, true);
        if !is_routed {
            pipeline.release(line);
        }
        is_routed
    }

    fn release_line(line: u32) {
        let line = Line::from_number(line as u16);
        P::system().pipeline.release(line);
        ControllerOf::<P>::route_to_fiq(line, false);
    }

    #[inline(always)]
    fn mask_line(line: u32, masked: bool) {
        let line = Line::from_number(line as u16);
        if masked {
            ControllerOf::<P>::mask_line(line)
        } else {
            ControllerOf::<P>::unmask_line(line)
        }
    }

    fn watch_pin(pin: u32, options: u32) -> bool {
        P::system().watch_pin(pin, options)
    }

    fn unwatch_pin(pin: u32, options: u32, is_last: bool) {
        P::system().unwatch_pin(pin, options, is_last);
    }

    fn has_pin_function(pin: u32) -> bool {
        PinsOf::<P>::has_function(pin)
    }

    fn make_pin_input(pin: u32) {
        PinsOf::<P>::make_input(pin);
    }

    fn make_pin_output(pin: u32) {
        PinsOf::<P>::make_output(pin);
    }

    fn write_pin(pin: u32, high: bool) {
        PinsOf::<P>::write(pin, high);
    }

    fn read_pin(pin: u32) -> bool {
        PinsOf::<P>::read(pin)
    }

    fn device_address(physical: usize) -> Option<usize> {
        P::Board::device_address(physical)
    }
}
