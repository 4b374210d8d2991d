//! The task that runs the tests in turn, and the tests that are compared with the peers'.

use rtos_api::prelude::*;

use crate::chip::{self, Physical};
use crate::crowd::Crowd;
use crate::timing::{LOW, Rig};
use crate::{everyday, interrupts, objects, scaling, switches};

/// Runs the test of that name, and returns its counts.
type Runner = fn(&str, &Rig, &Crowd) -> Result<u32>;

pub fn keys() -> impl Iterator<Item = &'static str> + Send {
    system::parameter("tests").unwrap_or("calibration").split(',')
}

/// Spawns L, which runs the tests that the parameters name.
pub fn spawn(rig: Rig, run: Runner) -> Result<()> {
    let (keys, bystanders) = (keys(), system::parameter_or("crowd", 0)?);
    (rig.task)("L", LOW).spawn(move || {
        if let Err(error) = run_all(keys, &rig, bystanders, run) {
            panic!("{error}");
        }
    })?;
    Ok(())
}

fn run_all<'a>(
    keys: impl Iterator<Item = &'a str>,
    rig: &Rig,
    bystanders: usize,
    run: Runner,
) -> Result<()> {
    let mut crowd = Crowd::new();
    for key in keys {
        chip::mark_next_test();
        let sized = key.rsplit_once('_').and_then(|(name, size)| Some((name, size.parse().ok()?)));
        let (name, size) = sized.unwrap_or((key, bystanders));
        crowd.resize(size)?;
        log::info!("{key}={}", run(name, rig, &crowd)?);
        // The root stage prints the line meanwhile, so the log never fills.
        task::sleep(100.millis());
    }
    crowd.resize(0)?;
    chip::mark_next_test();
    Ok(())
}

pub fn run(name: &str, rig: &Rig, crowd: &Crowd) -> Result<u32> {
    match name {
        "yield" => switches::yield_among_five(rig),
        "preempt_chain" => switches::preempt_chain(rig),
        "message" => Ok(objects::message(rig)),
        "semaphore" => Ok(objects::semaphore(rig)),
        "pool" => Ok(objects::pool(rig)),
        "ping_pong" => switches::ping_pong(rig),
        "mutex" => Ok(objects::mutex(rig)),
        "mutex_contended" => switches::mutex_contended(rig),
        "ping_pong_timeout" => everyday::ping_pong_timeout(rig),
        "queue_handoff" => everyday::queue_handoff(rig),
        "queue_handoff_timeout" => everyday::queue_handoff_timeout(rig),
        "sender_blocked" => everyday::sender_blocked(rig),
        "flags_handoff" => everyday::flags_handoff(rig),
        "mailbox_handoff" => everyday::mailbox_handoff(rig),
        "mutex_timeout" => everyday::mutex_timeout(rig),
        _ => chip::require_standalone().and_then(|()| run_on_chip(name, rig, crowd)),
    }
}

/// The tests that reach the timers at their physical address.
fn run_on_chip(name: &str, rig: &Rig, crowd: &Crowd) -> Result<u32> {
    match name {
        "calibration" => Ok(chip::time_hundreds_of_instructions(rig.rounds)),
        "interrupt" => interrupts::interrupt(rig),
        "interrupt_preempt" => interrupts::interrupt_preempt(rig),
        "irq_to_task" => interrupts::irq_to_task::<Physical>(rig),
        "sleep" => scaling::sleep(rig),
        "release" => scaling::release(crowd),
        _ => {
            log::error!("there is no test called {name}");
            Err(Error::BadArgument)
        }
    }
}
