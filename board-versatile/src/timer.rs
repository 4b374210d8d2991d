//! The clock is the baseboard's 24 MHz counter. The alarm is timer 2, which counts down at 1 MHz.
//! Linux has timers 0 and 1.

use hal_pipeline::Line;
use rtos_runtime::{Device, Timer};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::{ReadOnly, ReadWrite, WriteOnly};

use crate::clock::Clock;

#[repr(C)]
pub struct Registers {
    /// Writing it starts the count afresh.
    load: ReadWrite<u32>,
    _value: ReadOnly<u32>,
    control: ReadWrite<u32>,
    clear: WriteOnly<u32>,
}

// SAFETY: the address is that of the second SP804.
pub static ALARM: Device<Registers> = unsafe { Device::at(0x101e_3000) };
// SAFETY: the address is SYS_24MHZ's.
pub static COUNTER: Device<ReadOnly<u32>> = unsafe { Device::at(0x1000_005c) };
// SAFETY: the address is SCCTRL's.
pub static SYSTEM_CONTROL: Device<ReadWrite<u32>> = unsafe { Device::at(0x101e_0000) };

/// Out of reset, the timer counts at 32 kHz.
const TIMER_2_AT_1_MHZ: u32 = 1 << 19;
const NANOS_PER_COUNT: u32 = 1000;

/// One shot, 32 bits, interrupting, enabled.
const RUN_ONCE: u32 = 1 | 1 << 1 | 1 << 5 | 1 << 7;

/// The wake-up that this forces on an idle kernel keeps the clock from missing a wrap, at 179 s.
const REACH_NANOS: u64 = 4_000_000_000;

struct MaskedClock(Clock);

// SAFETY: a `Timer` is only called masked, on one core.
unsafe impl Sync for MaskedClock {}

static CLOCK: MaskedClock = MaskedClock(Clock::new());

/// An SP804 timer, and the counter that gives it the time.
pub struct Sp804;

impl Timer for Sp804 {
    const LINE: Line = Line::new(5);

    fn start() {
        Self::stop();
        SYSTEM_CONTROL.set(SYSTEM_CONTROL.get() | TIMER_2_AT_1_MHZ);
        CLOCK.0.set_zero(COUNTER.get());
    }

    fn stop() {
        ALARM.control.set(0);
        Self::acknowledge();
    }

    #[inline(always)]
    fn now() -> u64 {
        CLOCK.0.nanos_at(COUNTER.get())
    }

    #[inline(always)]
    fn arm(due: u64) -> u64 {
        let now = Self::now();
        let aim = due.min(now + REACH_NANOS);
        // One count is added, since the timer may count down once straight away.
        ALARM.load.set((aim.saturating_sub(now) as u32).div_ceil(NANOS_PER_COUNT) + 1);
        ALARM.control.set(RUN_ONCE);
        aim
    }

    #[inline(always)]
    fn acknowledge() {
        ALARM.clear.set(1);
    }
}
