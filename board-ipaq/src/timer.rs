//! The OS timer. The kernel has match register 1; Linux has 0, and 3 to reboot.

use hal_pipeline::Line;
use rtos_runtime::{Device, Timer};
use tock_registers::interfaces::{Readable, Writeable};
use tock_registers::registers::{ReadOnly, ReadWrite};

use crate::clock::Clock;

#[repr(C)]
pub struct Registers {
    /// OSMR0 to OSMR3.
    matches: [ReadWrite<u32>; 4],
    /// OSCR. Linux's clock reads it too, so it is never written.
    counter: ReadOnly<u32>,
    /// OSSR. A one clears its bit.
    status: ReadWrite<u32>,
    _watchdog: ReadWrite<u32>,
    /// OIER. Linux changes it stalled but not masked, so only the root stage may write it.
    enabled: ReadWrite<u32>,
}

// SAFETY: the address is the manual's.
pub static REGISTERS: Device<Registers> = unsafe { Device::at(0x40a0_0000) };

const CHANNEL: usize = 1;

/// A match fires on equality alone, and one that is missed costs a wrap of 19 minutes. Like
/// Linux's driver, this code does not trust a match that is this few counts ahead.
const TOO_NEAR: i32 = 16;

struct MaskedClock(Clock);

// SAFETY: a `Timer` is only called masked, on one core.
unsafe impl Sync for MaskedClock {}

/// Without `used` the compiler splits it up, and a reading has to load an address for each field.
#[used]
static CLOCK: MaskedClock = MaskedClock(Clock::new());

/// The PXA250's OS timer.
pub struct OsTimer;

impl Timer for OsTimer {
    const LINE: Line = Line::new(26 + CHANNEL as u8);

    /// 22 counts: those that are too near, and a few that pass before the match is set.
    const NEAREST_ALARM: u64 = 6000;

    fn start() {
        Self::acknowledge();
        REGISTERS.enabled.set(REGISTERS.enabled.get() | 1 << CHANNEL);
        CLOCK.0.set_zero(REGISTERS.counter.get());
    }

    fn stop() {
        REGISTERS.enabled.set(REGISTERS.enabled.get() & !(1 << CHANNEL));
        Self::acknowledge();
    }

    #[inline(always)]
    fn now() -> u64 {
        CLOCK.0.nanos_at(REGISTERS.counter.get())
    }

    #[inline(always)]
    fn arm(due: u64) -> u64 {
        let registers = &*REGISTERS;
        let (aim, mut count) = CLOCK.0.count_for(due, || registers.counter.get());
        let mut slack = 4;
        loop {
            registers.matches[CHANNEL].set(count);
            let now = registers.counter.get();
            if count.wrapping_sub(now) as i32 > TOO_NEAR {
                return aim;
            }
            count = now.wrapping_add(TOO_NEAR as u32 + slack);
            // A slow bus, or a slow emulated clock, must not make this loop for ever.
            slack *= 2;
        }
    }

    #[inline(always)]
    fn acknowledge() {
        REGISTERS.status.set(1 << CHANNEL);
    }
}
