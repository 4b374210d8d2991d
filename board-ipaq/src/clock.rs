//! 64 bits of nanoseconds from a 32-bit counter at 3.6864 MHz, without dividing.
//!
//! 288 counts are exactly 78,125 ns. The clock keeps an epoch that moves only by whole multiples
//! of that, so the rounding of the short stretch since the epoch never adds up.

use core::cell::Cell;

const EXACT_COUNTS: u64 = 288;
const EXACT_NANOS: u64 = 78_125;

/// 1.28 s.
const EPOCH_COUNTS: u32 = (EXACT_COUNTS << 14) as u32;
const EPOCH_NANOS: u64 = EXACT_NANOS << 14;

/// Both are rounded up, so that a count worked out for an instant never reads as before it.
const NANOS_PER_COUNT_SHIFTED_23: u64 = (EXACT_NANOS << 23).div_ceil(EXACT_COUNTS);
const COUNTS_PER_NANO_SHIFTED_32: u64 = (EXACT_COUNTS << 32).div_ceil(EXACT_NANOS);

/// How far past the epoch an alarm may be set. The wake-up that this forces on an idle kernel,
/// every 3 to 4 s, keeps the clock from ever missing a wrap of the counter.
const REACH_NANOS: u64 = u32::MAX as u64;

pub struct Clock {
    epoch_count: Cell<u32>,
    epoch_nanos: Cell<u64>,
}

impl Clock {
    pub const fn new() -> Self {
        Self { epoch_count: Cell::new(0), epoch_nanos: Cell::new(0) }
    }

    pub fn set_zero(&self, count: u32) {
        self.epoch_count.set(count);
        self.epoch_nanos.set(0);
    }

    /// The time at which the counter reads `count`, which is no earlier than the last one given.
    #[inline(always)]
    pub fn nanos_at(&self, count: u32) -> u64 {
        let mut since = count.wrapping_sub(self.epoch_count.get());
        if since >= EPOCH_COUNTS {
            since = self.advance_epoch(since);
        }
        self.epoch_nanos.get() + ((u64::from(since) * NANOS_PER_COUNT_SHIFTED_23) >> 23)
    }

    #[cold]
    fn advance_epoch(&self, since: u32) -> u32 {
        let epochs = since / EPOCH_COUNTS;
        self.epoch_count.update(|count| count.wrapping_add(epochs * EPOCH_COUNTS));
        self.epoch_nanos.update(|nanos| nanos + u64::from(epochs) * EPOCH_NANOS);
        since % EPOCH_COUNTS
    }

    /// The instant to aim for, which is `due` if that is within reach, and the count that shows it.
    #[inline(always)]
    pub fn count_for(&self, due: u64) -> (u64, u32) {
        let epoch = self.epoch_nanos.get();
        let ahead = due.saturating_sub(epoch).min(REACH_NANOS);
        let counts = (ahead * COUNTS_PER_NANO_SHIFTED_32).div_ceil(1 << 32) as u32;
        (epoch + ahead, self.epoch_count.get().wrapping_add(counts))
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
        fn it_never_drifts_across_wraps(zero: u32, gaps in prop::collection::vec(0..u32::MAX - EPOCH_COUNTS, 1..200)) {
            let clock = Clock::new();
            clock.set_zero(zero);
            let mut counts = 0;
            for gap in gaps {
                counts += u64::from(gap);
                let read = clock.nanos_at(zero.wrapping_add(counts as u32));
                prop_assert!(read.abs_diff(counts * EXACT_NANOS / EXACT_COUNTS) <= 1);
            }
        }

        #[test]
        fn an_alarm_is_never_early_and_at_most_two_counts_late(zero: u32, waits in prop::collection::vec(0..6_000_000_000u64, 1..200)) {
            let clock = Clock::new();
            clock.set_zero(zero);
            let mut now = 0;
            for wait in waits {
                let (aim, count) = clock.count_for(now + wait);
                prop_assert!(aim == now + wait || (aim < now + wait && aim >= now + 3_000_000_000));
                now = clock.nanos_at(count);
                prop_assert!((aim..aim + 543).contains(&now), "aimed for {aim}, and read {now}");
            }
        }
    }
}
