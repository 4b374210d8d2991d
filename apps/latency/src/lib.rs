//! The app behind `cargo xtask latency`: how late does a task wake whose period is about 1 ms?
//!
//! Its input is the number of samples, in four bytes, little-endian.
#![no_std]
#![forbid(unsafe_code)]

mod tally;

use rtos_api::prelude::*;
use tally::Tally;

rtos_api::app!(start);

fn start() -> Result<()> {
    let samples = rtos_api::system::input().try_into().map_or(10_000, u32::from_le_bytes).max(1);
    // It declares its compute, as a task that is analysed does, so the kernel accounts for its
    // time.
    let sampler = Task::new("sampler").period(1.millis()).compute(200.micros());
    // A late sample must be measured, not dropped.
    sampler.on_miss(OnMiss::Continue).spawn(move || {
        let (me, mut tally) = (task::id().expect("it is a task"), Tally::new());
        for sample in 0..samples {
            task::wait_next_period();
            tally.add((time::now() - task::job().release).as_ticks());
            me.set_period(period_after(sample)).expect("it is periodic");
        }
        tally.log();
    })?;
    Ok(())
}

/// From 0.9 to 1.1 ms. A fixed period would meet Linux's tick at the same few points every time.
fn period_after(sample: u32) -> Duration {
    // Multiples of the golden ratio spread evenly, and never repeat.
    let fraction = sample.wrapping_mul(0x9e37_79b9);
    Duration::from_ticks(900_000 + ((u64::from(fraction) * 200_000) >> 32))
}
