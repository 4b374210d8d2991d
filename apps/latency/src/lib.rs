//! The app behind `cargo xtask latency`: how late does a 1 ms task wake?
//!
//! Its input is the number of samples, in four bytes, little-endian.
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    let samples = rtos_api::system::input().try_into().map_or(10_000, u32::from_le_bytes).max(1);
    // A late sample must be measured, not dropped.
    let sampler = Task::new("sampler").period(1.millis()).on_miss(OnMiss::Continue);
    sampler.spawn(move || {
        let (mut min, mut max, mut sum) = (u64::MAX, 0, 0);
        for _ in 0..samples {
            task::wait_next_period();
            let late = (time::now() - task::job().release).as_ticks();
            (min, max, sum) = (min.min(late), max.max(late), sum + late);
        }
        log::info!("latency min_ns={min} mean_ns={} max_ns={max}", sum / u64::from(samples));
    })?;
    Ok(())
}
