//! The virtual timer of ARMv7's generic timer (DDI 0406C, chapter B8). Linux may have the physical one.

use core::cell::Cell;

use aarch32_cpu::asm::isb;
use aarch32_cpu::register::{CntVct, Cntfrq, CntvCtl, CntvCval};
use hal_pipeline::Line;

use super::OneCore;
use crate::Timer;
use crate::rate::Rate;

/// A longer wait is made in steps, so that its length fits in a word.
const REACH_NANOS: u64 = 4_000_000_000;

struct Clock {
    zero: Cell<u64>,
    rate: Cell<Rate>,
}

// SAFETY: a `Timer` is only called masked.
// Without `used` the compiler splits it up, and a reading has to load an address for each field.
#[used]
static CLOCK: OneCore<Clock> =
    unsafe { OneCore::new(Clock { zero: Cell::new(0), rate: Cell::new(Rate::STOPPED) }) };

/// The clock and alarm of any core that has the generic timer and a GIC. The boot loader must have
/// started the counter, and written its frequency to CNTFRQ.
pub struct GenericTimer;

#[inline(always)]
fn count() -> u64 {
    // The counter may otherwise be read ahead of earlier instructions (B8.1.2).
    isb();
    CntVct::read().0
}

#[inline(always)]
fn nanos_at(count: u64) -> u64 {
    CLOCK.get().rate.get().nanos_in(count.wrapping_sub(CLOCK.get().zero.get()))
}

#[inline(always)]
fn set_running(is_running: bool) {
    CntvCtl::write(CntvCtl::new_with_raw_value(is_running.into()));
    // A write to a system register takes effect only after this (B3.15.5).
    isb();
}

impl Timer for GenericTimer {
    const LINE: Line = Line::new(27);

    fn start() {
        Self::stop();
        let rate = Rate::of_hertz(Cntfrq::read().0);
        CLOCK.get().rate.set(rate.expect("the boot loader has not set the timer's frequency"));
        CLOCK.get().zero.set(count());
    }

    fn stop() {
        set_running(false);
    }

    #[inline(always)]
    fn now() -> u64 {
        nanos_at(count())
    }

    /// The line is asserted while the counter is at or past the mark, so no alarm is missed.
    #[inline(always)]
    fn arm(due: u64) -> u64 {
        let count = count();
        let now = nanos_at(count);
        let (aim, ahead) = match due.wrapping_sub(now) {
            ahead @ ..=REACH_NANOS => (due, ahead),
            _ if due < now => (due, 0),
            _ => (now + REACH_NANOS, REACH_NANOS),
        };
        let wait = CLOCK.get().rate.get().counts_for(ahead as u32);
        CntvCval::write(CntvCval(count + wait));
        set_running(true);
        aim
    }

    #[inline(always)]
    fn acknowledge() {
        set_running(false);
    }
}
