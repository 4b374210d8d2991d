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

fn direct() {
    let mut passed = 0;
    let mut run = |group: &str, checks: &[Check]| {
        for (name, check) in checks {
            check().unwrap_or_else(|error| panic!("{group}, {name}: {error}"));
            stage::clear();
        }
        passed += checks.len();
        log::info!("{group}: ok");
    };
    for_each_subject!(S => run(S::NAME, &waits::checks::<S>()));
    run("tasks", tasks::CHECKS);
    run("mutexes", mutexes::CHECKS);
    run("messages", messages::CHECKS);
    run("handlers", handlers::CHECKS);
    run("terms", terms::CHECKS);
    if stage::is_asked("wrap") {
        run("the counter's wrap", &checks![tasks::time_crosses_the_wrap]);
    }
    log::info!("all {passed} checks passed");
}
