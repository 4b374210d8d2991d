//! A periodic task called `ticker`. Its parameters are `period_us` (1000) and `busy_us` (0).
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    let period = Duration::from_micros(system::parameter_or("period_us", 1000u32)?.into());
    let busy = Duration::from_micros(system::parameter_or("busy_us", 0u32)?.into());
    let tick = || {
        loop {
            task::complete_iteration();
        }
    };
    Task::new("ticker").period(period).compute(busy).spawn(tick).map(drop)
}
