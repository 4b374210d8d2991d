//! Converts between nanoseconds and the counts of a counter whose frequency is known only at run time.

/// A counter's frequency, as two fixed-point factors, so that no conversion divides.
#[derive(Clone, Copy)]
pub struct Rate {
    /// Nanoseconds in a count, times 2³².
    nanos: u64,
    /// Counts in a nanosecond, times 2³², rounded up.
    counts: u32,
}

impl Rate {
    /// That of a counter which stands still.
    #[cfg(target_feature = "v7")]
    pub const STOPPED: Self = Self { nanos: 0, counts: 0 };

    /// `None` unless the frequency is above zero and below 1 GHz.
    pub fn of_hertz(hertz: u32) -> Option<Self> {
        let nanos = (1_000_000_000u64 << 32).checked_div(hertz.into())?;
        Some(Self { nanos, counts: (u64::MAX / nanos + 1).try_into().ok()? })
    }

    /// The time that `counts` take, rounded down.
    #[inline(always)]
    pub fn nanos_in(self, counts: u64) -> u64 {
        let (whole, fraction) = (self.nanos >> 32, self.nanos & 0xffff_ffff);
        counts * whole + (counts >> 32) * fraction + (((counts & 0xffff_ffff) * fraction) >> 32)
    }

    /// Enough counts for [`nanos_in`](Self::nanos_in) to grow by `nanos`, wherever they start.
    #[inline(always)]
    pub fn counts_for(self, nanos: u32) -> u64 {
        (u64::from(nanos) * u64::from(self.counts) + 0xffff_ffff) >> 32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_is_never_early_and_at_most_two_counts_late() {
        for hertz in [32_768, 8_000_000, 19_200_000, 24_000_000, 62_500_000, 999_999_937] {
            let (rate, year) = (Rate::of_hertz(hertz).unwrap(), u64::from(hertz) * 31_536_000);
            for start in [0, 1, 2, u32::MAX.into(), 100 * year + 7] {
                for nanos in [0, 1, 16, 125, 126, 999_999, 4_000_000_000] {
                    let (aim, counts) =
                        (rate.nanos_in(start) + u64::from(nanos), rate.counts_for(nanos));
                    assert!(rate.nanos_in(start + counts) >= aim, "{hertz} Hz, {nanos} ns");
                    assert!(
                        counts <= (u64::from(nanos) * u64::from(hertz)).div_ceil(1_000_000_000) + 2
                    );
                }
            }
            // Far less than any crystal's error.
            assert!(rate.nanos_in(year).abs_diff(31_536_000_000_000_000) < 10_000_000);
        }
    }

    #[test]
    fn a_frequency_that_was_never_set_is_refused() {
        assert!(
            [0, 1_000_000_000, u32::MAX].into_iter().all(|hertz| Rate::of_hertz(hertz).is_none())
        );
    }
}
