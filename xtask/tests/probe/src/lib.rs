//! Probes of the kernel on the PXA250 and the i.MX6UL. The input names one. A failure panics.
#![no_std]
#![cfg(target_arch = "arm")]

mod copies;
#[cfg(target_feature = "v7")]
mod floats;
mod masked;
mod mishaps;
mod naps;
mod partner;
mod peer;
mod registers;
mod sweep;
#[cfg_attr(not(target_feature = "v7"), path = "timer/pxa.rs")]
#[cfg_attr(target_feature = "v7", path = "timer/generic.rs")]
mod timer;

use conformance::stage::is_asked;
use rtos_api::policy::Builtin;
use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    if let Some(part) = system::parameter("part") {
        return partner::start(part);
    }
    #[cfg(target_feature = "v7")]
    if is_asked("floats") {
        return floats::start();
    }
    if is_asked("copies") {
        return Task::new("copier").spawn(copies::run).map(drop);
    }
    policy::select(Builtin::Fifo)?;
    timer::enable();
    let probe = if is_asked("sweep") {
        sweep::run
    } else if is_asked("naps") {
        naps::run
    } else if is_asked("mishaps") {
        mishaps::run
    } else if is_asked("masked") {
        masked::run
    } else {
        registers::run
    };
    let run = move || {
        probe().and(timer::LINE.detach()).unwrap();
        log::info!("passed");
    };
    Task::new("director").priority(30).spawn(run).map(drop)
}
