//! 64 bits of nanoseconds from a 32-bit counter at 3.6864 MHz.
//!
//! 288 counts are exactly 78,125 ns. The clock keeps an epoch that moves only by whole multiples
//! of that, so the rounding of the short stretch since the epoch never adds up.

use core::cell::Cell;

const EXACT_COUNTS: u64 = 288;
const EXACT_NANOS: u64 = 78_125;

const WHOLE_NANOS_PER_COUNT: u64 = EXACT_NANOS / EXACT_COUNTS;

/// Both are rounded up, so that a count worked out for an instant never reads as before it. The
/// fraction gives the exact reading for 7 s after the epoch, and after that at most 1 ns more.
const FRACTION_SHIFTED_32: u64 = ((EXACT_NANOS % EXACT_COUNTS) << 32).div_ceil(EXACT_COUNTS);
const COUNTS_PER_NANO_SHIFTED_40: u64 = (EXACT_COUNTS << 40).div_ceil(EXACT_NANOS);

/// How far past the epoch an alarm may be set. An alarm for any later time moves the epoch on, so a
/// reading need not. The wake-up that this forces on an idle kernel, every 4.3 s, keeps the
/// clock from ever missing a wrap of the counter.
const REACH_NANOS: u64 = u32::MAX as u64;

#[repr(C)]
pub struct Clock {
    epoch_nanos: Cell<u64>,
    epoch_count: Cell<u32>,
}

impl Clock {
    pub const fn new() -> Self {
        Self { epoch_count: Cell::new(0), epoch_nanos: Cell::new(0) }
    }

    pub fn set_zero(&self, count: u32) {
        self.epoch_count.set(count);
        self.epoch_nanos.set(0);
    }

    /// The time at which the counter reads `count`, which is less than a wrap after the epoch.
    #[inline(always)]
    pub fn nanos_at(&self, count: u32) -> u64 {
        let since = u64::from(count.wrapping_sub(self.epoch_count.get()));
        let fraction = (since * FRACTION_SHIFTED_32) >> 32;
        self.epoch_nanos.get() + fraction + since * WHOLE_NANOS_PER_COUNT
    }

    /// The instant to aim for, which is `due` if that is within reach, and the first count after it.
    #[inline(always)]
    pub fn count_for(&self, due: u64, read_counter: impl FnOnce() -> u32) -> (u64, u32) {
        let ahead = match due.wrapping_sub(self.epoch_nanos.get()) {
            ahead @ ..=REACH_NANOS => ahead as u32,
            _ => self.reach_for(due, read_counter()),
        };
        let counts = ((u64::from(ahead) * COUNTS_PER_NANO_SHIFTED_40) >> 40) as u32 + 1;
        (self.epoch_nanos.get() + u64::from(ahead), self.epoch_count.get().wrapping_add(counts))
    }

    /// Moves the epoch up to `count`, and says how far past it an alarm for `due` can be set.
    #[inline(always)]
    fn reach_for(&self, due: u64, count: u32) -> u32 {
        let steps = count.wrapping_sub(self.epoch_count.get()) / EXACT_COUNTS as u32;
        self.epoch_count.update(|count| count.wrapping_add(steps * EXACT_COUNTS as u32));
        self.epoch_nanos.update(|nanos| nanos + u64::from(steps) * EXACT_NANOS);
        due.saturating_sub(self.epoch_nanos.get()).min(REACH_NANOS) as u32
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_never_drifts_across_wraps(zero: u32, gaps in prop::collection::vec(0..u32::MAX - EXACT_COUNTS as u32, 1..200)) {
            let clock = Clock::new();
            clock.set_zero(zero);
            let mut counts = 0;
            for gap in gaps {
                counts += u64::from(gap);
                let (count, exact) = (zero.wrapping_add(counts as u32), counts * EXACT_NANOS / EXACT_COUNTS);
                prop_assert!(clock.nanos_at(count).abs_diff(exact) <= 1);
                clock.count_for(u64::MAX, || count);
                prop_assert_eq!(clock.nanos_at(count), exact);
            }
        }

        #[test]
        fn an_alarm_is_never_early_and_at_most_a_count_late(zero: u32, waits in prop::collection::vec(0..6_000_000_000u64, 1..200)) {
            let clock = Clock::new();
            clock.set_zero(zero);
            let (mut now, mut counter) = (0, zero);
            for wait in waits {
                let (aim, count) = clock.count_for(now + wait, || counter);
                prop_assert!(aim == now + wait || (aim < now + wait && aim >= now + 4_000_000_000));
                (now, counter) = (clock.nanos_at(count), count);
                prop_assert!((aim..aim + 273).contains(&now), "aimed for {aim}, and read {now}");
            }
        }
    }
}
