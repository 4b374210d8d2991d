//! The app behind `cargo xtask bench`, for a standalone image of the PXA250.
//!
//! | parameter | is |
//! | --- | --- |
//! | `tests` | the keys of the tests to run, with commas between |
//! | `rounds` | how often a loop goes round |
//! | `crowd` | how many other tasks sleep through the tests that name no number of their own |
//!
//! Each test logs `KEY=COUNTS`: the time of its whole loop, or of its median interval.
#![no_std]
#![cfg(target_arch = "arm")]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod chip;
mod crowd;
mod interrupts;
mod objects;
mod scaling;
mod switches;
mod timing;
#[allow(unsafe_code)]
mod word;

use crowd::Crowd;
use rtos_api::prelude::*;

/// The priority of the task that runs the tests. It is their less urgent task, L.
const LOW: u16 = 30;
/// That of their more urgent task, H.
const HIGH: u16 = 10;

rtos_api::app!(start);

fn start() -> Result<()> {
    if !chip::is_at_its_physical_address() {
        log::error!("the benchmark needs a standalone image of the PXA250");
        return Err(Error::WrongContext);
    }
    let tests = system::parameter("tests").unwrap_or("calibration");
    let rounds = system::parameter_or("rounds", 20_000)?;
    let bystanders = system::parameter_or("crowd", 0)?;
    if rounds == 0 {
        return Err(Error::BadArgument);
    }
    Task::new("L").priority(LOW).spawn(move || {
        if let Err(error) = run_all(tests, rounds, bystanders) {
            panic!("{error}");
        }
    })?;
    Ok(())
}

fn run_all(tests: &str, rounds: u32, bystanders: usize) -> Result<()> {
    let mut crowd = Crowd::new();
    for key in tests.split(',') {
        chip::mark_next_test();
        let sized = key.rsplit_once('_').and_then(|(name, size)| Some((name, size.parse().ok()?)));
        let (name, size) = sized.unwrap_or((key, bystanders));
        crowd.resize(size)?;
        log::info!("{key}={}", run(name, rounds, &crowd)?);
        // The root stage prints the line meanwhile, so the log never fills.
        task::sleep(100.millis());
    }
    crowd.resize(0)?;
    chip::mark_next_test();
    Ok(())
}

fn run(name: &str, rounds: u32, crowd: &Crowd) -> Result<u32> {
    match name {
        "calibration" => Ok(chip::time_hundreds_of_instructions(rounds)),
        "yield" => switches::yield_among_five(rounds),
        "preempt_chain" => switches::preempt_chain(rounds),
        "interrupt" => interrupts::interrupt(rounds),
        "interrupt_preempt" => interrupts::interrupt_preempt(rounds),
        "message" => Ok(objects::message(rounds)),
        "semaphore" => Ok(objects::semaphore(rounds)),
        "pool" => Ok(objects::pool(rounds)),
        "ping_pong" => switches::ping_pong(rounds),
        "mutex" => Ok(objects::mutex(rounds)),
        "mutex_contended" => switches::mutex_contended(rounds),
        "irq_to_task" => interrupts::irq_to_task(),
        "sleep" => scaling::sleep(),
        "release" => scaling::release(crowd),
        _ => {
            log::error!("there is no test called {name}");
            Err(Error::BadArgument)
        }
    }
}
