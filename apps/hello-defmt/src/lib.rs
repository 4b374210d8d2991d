//! Logs through `defmt`, which leaves the formatting to the host, and through `log` beside it.
#![no_std]

use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    Task::new("sampler").period(5.millis()).spawn(|| {
        for sample in [0x00ff_u16, 0xff00] {
            defmt::info!("job {=u64} read {=u16:#06x}", task::job().number, sample);
            task::wait_next_period();
        }
        log::warn!("no samples are left");
    })?;
    Ok(())
}
