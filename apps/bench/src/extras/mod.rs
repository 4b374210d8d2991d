//! The tests that no peer has a figure for, and the settings. Only `apps/bench-extras` links these.

mod jobs;
mod neighbours;
mod settings;

use rtos_api::prelude::*;

use crate::chip::{self, Mapped};
use crate::crowd::Crowd;
use crate::timing::Rig;
use crate::{interrupts, suite};

/// The start function of `apps/bench-extras`, which can also be a module or a process.
pub fn start() -> Result<()> {
    let mut rig = Rig::from_parameters()?;
    if !chip::is_standalone() {
        rig.counter = counts_by_the_kernels_clock;
    }
    settings::apply(system::parameter("setting").unwrap_or("none"), &mut rig)?;
    if suite::keys().any(|key| key == "first_of_16_traced") {
        jobs::spawn_sixteen()?;
    }
    suite::spawn(rig, run)
}

/// A process cannot read the counter, but the kernel's clock comes from it.
fn counts_by_the_kernels_clock() -> u32 {
    /// 288 counts are exactly 78,125 ns. A division would show in the figure.
    const COUNTS_PER_NANO_SHIFTED_28: u64 = (288 << 28) / 78_125;
    ((time::now().duration_since_epoch().as_ticks() * COUNTS_PER_NANO_SHIFTED_28) >> 28) as u32
}

fn run(name: &str, rig: &Rig, crowd: &Crowd) -> Result<u32> {
    match name {
        "periodic_job" => jobs::empty_job(None),
        "periodic_job_compute" => jobs::empty_job(Some(10.millis())),
        "first_of_16_traced" => jobs::first_of_sixteen(),
        "set_period" | "set_period_roomy" => jobs::set_period(rig),
        "spawn" | "spawn_roomy" => jobs::spawn(rig),
        "message_2_bytes" => neighbours::message_of_2_bytes(rig),
        "message_36_bytes" => neighbours::message_of_36_bytes(rig),
        "queue_handoff_2_bytes" => neighbours::handoff_of_2_bytes(rig),
        "queue_handoff_30_bytes" => neighbours::handoff_of_30_bytes(rig),
        "queue_handoff_36_bytes" => neighbours::handoff_of_36_bytes(rig),
        "queue_handoff_64_bytes" => neighbours::handoff_of_64_bytes(rig),
        "queue_handoff_128_bytes" => neighbours::handoff_of_128_bytes(rig),
        "queue_handoff_512_bytes" => neighbours::handoff_of_512_bytes(rig),
        "semaphore_4_waiters" => neighbours::semaphore_with_equal_waiters(rig),
        "queue_4_waiters" => neighbours::queue_with_unequal_waiters(rig),
        "flags_all" => neighbours::all_of_two_flags(rig),
        "flags_last_waiter" => neighbours::flag_for_last_waiter(rig),
        "flags_broadcast" => neighbours::flags_for_all_waiters(rig),
        "request_reply" => neighbours::request_and_reply(rig),
        "condvar_handoff" => neighbours::condvar_handoff(rig),
        "pool_handoff" => neighbours::pool_handoff(rig),
        "latest_handoff" => neighbours::latest_handoff(rig),
        "timeout_among_timers" => neighbours::timeout_among_timers(rig),
        "irq_to_task" if !chip::is_standalone() => {
            Mapped::find().and_then(|()| interrupts::irq_to_task::<Mapped>(rig))
        }
        _ => suite::run(name, rig, crowd),
    }
}
