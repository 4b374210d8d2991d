//! A first app: a task that works for 2 ms in every 10, three times.
#![no_std]

use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    Task::new("hello").period(10.millis()).compute(2.millis()).spawn(|| {
        for _ in 0..3 {
            log::info!("hello from job {}", task::job().number);
            task::complete_iteration();
        }
    })?;
    Ok(())
}
