//! The conformance suite: one app, which every board must pass. A failed check panics.
//!
//! Its input may hold the words `edf`, to run under that policy and not `rm`, and `wrap`, to wait
//! 19 minutes of the board's time for a 32-bit counter to wrap.
#![no_std]
#![forbid(unsafe_code)]

mod handlers;
mod messages;
mod mutexes;
pub mod stage;
pub mod subjects;
mod tasks;
mod terms;
mod waits;

use rtos_api::policy::Builtin;
use rtos_api::prelude::*;
use stage::{Check, DIRECTOR};

rtos_api::app!(start);

fn start() -> Result<()> {
    if stage::is_asked("edf") {
        policy::select(Builtin::EarliestDeadlineFirst)?;
    }
    Task::new("director").priority(DIRECTOR).spawn(direct).map(drop)
}

/// The checks that need a handler or masked interrupts, beside the group `handlers`.
const KERNEL_ONLY: [&str; 3] =
    ["from_a_handler::<S>", "a_release_keeps_the_least_gap", "a_masked_task_cannot_suspend_itself"];

fn direct() {
    let (mut passed, is_kernel_code) = (0, stage::is_kernel_code());
    let mut run = |group: &str, checks: &[Check]| {
        for (name, check) in
            checks.iter().filter(|(name, _)| is_kernel_code || !KERNEL_ONLY.contains(name))
        {
            check().unwrap_or_else(|error| panic!("{group}, {name}: {error}"));
            stage::clear();
            passed += 1;
        }
        log::info!("{group}: ok");
    };
    for_each_subject!(S => run(S::NAME, &waits::checks::<S>()));
    run("tasks", tasks::CHECKS);
    run("mutexes", mutexes::CHECKS);
    run("messages", messages::CHECKS);
    if is_kernel_code {
        run("handlers", handlers::CHECKS);
    }
    run("terms", terms::CHECKS);
    if stage::is_asked("wrap") {
        run("the counter's wrap", &checks![tasks::time_crosses_the_wrap]);
    }
    log::info!("all {passed} checks passed");
}
