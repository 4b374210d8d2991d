//! 64 bits of nanoseconds from a 32-bit counter at 24 MHz, where 3 counts are exactly 125 ns.

use core::cell::Cell;

const EXACT_COUNTS: u32 = 3;
const EXACT_NANOS: u32 = 125;

pub struct Clock {
    /// Both move only by exact steps, so rounding never adds up.
    count: Cell<u32>,
    nanos: Cell<u64>,
}

impl Clock {
    pub const fn new() -> Self {
        Self { count: Cell::new(0), nanos: Cell::new(0) }
    }

    pub fn set_zero(&self, count: u32) {
        self.count.set(count);
        self.nanos.set(0);
    }

    /// The time at which the counter reads `count`, which is less than a wrap after the last one given.
    #[inline(always)]
    pub fn nanos_at(&self, count: u32) -> u64 {
        let since = count.wrapping_sub(self.count.get());
        let (steps, rest) = (since / EXACT_COUNTS, since % EXACT_COUNTS);
        self.count.set(count.wrapping_sub(rest));
        self.nanos.update(|nanos| nanos + u64::from(steps) * u64::from(EXACT_NANOS));
        self.nanos.get() + u64::from(rest * (EXACT_NANOS / EXACT_COUNTS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_never_drifts_across_wraps() {
        let (clock, zero, mut counts) = (Clock::new(), u32::MAX - 7, 0u64);
        clock.set_zero(zero);
        for gap in [0, 1, 1, 2, 23, 24_000_001, u32::MAX - 2].into_iter().cycle().take(10_000) {
            counts += u64::from(gap);
            let read = clock.nanos_at(zero.wrapping_add(counts as u32));
            assert!(read.abs_diff(counts * 1000 / 24) <= 1, "{read} ns after {counts} counts");
        }
    }
}
