//! The samples' least, mean and worst, and a histogram with four bins to a doubling.

use rtos_api::prelude::*;

const BINS: usize = 4 * u32::BITS as usize;

pub struct Tally {
    min: u64,
    max: u64,
    sum: u64,
    bins: [u32; BINS],
}

impl Tally {
    pub fn new() -> Self {
        Self { min: u64::MAX, max: 0, sum: 0, bins: [0; _] }
    }

    pub fn add(&mut self, nanos: u64) {
        (self.min, self.max, self.sum) =
            (self.min.min(nanos), self.max.max(nanos), self.sum + nanos);
        // The bin comes from the place of the highest bit, and from the two bits after it.
        let nanos = nanos.clamp(4, u32::MAX.into()) as u32;
        let shift = nanos.ilog2() - 2;
        self.bins[(4 * shift + (nanos >> shift & 3)) as usize] += 1;
    }

    pub fn log(&self) {
        let Self { min, max, sum, bins } = self;
        let samples = bins.iter().sum::<u32>().max(1);
        let mean = sum / u64::from(samples);
        log::info!("latency min_ns={min} mean_ns={mean} max_ns={max}");
        // A serial line can lose or change a digit, and this lets `report` notice.
        let mut checksum = min + mean + max;
        for (bin, count) in bins.iter().enumerate().filter(|(_, count)| **count != 0) {
            let least = (4 + bin as u64 % 4) << (bin / 4);
            log::info!("bin={least}:{count}");
            checksum += least * u64::from(*count);
        }
        log::info!("latency samples={samples} checksum={checksum}");
    }
}
