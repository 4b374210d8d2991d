//! The app behind `cargo xtask run`: it makes a task for each one in its input, and has each job
//! go through its steps.
#![no_std]
#![forbid(unsafe_code)]

pub mod plan;

use plan::{Plan, PlannedPolicy, PlannedStep, PlannedTask};
use rtos_api::policy::Builtin;
use rtos_api::prelude::*;
use rtos_api::system;

rtos_api::app!(start);

fn start() -> Result<()> {
    let mut input = system::input();
    let Some(Plan { policy, tasks }) = take(&mut input) else {
        log::error!("the task-set runner was started with no task set");
        return Err(Error::BadArgument);
    };
    policy::select(match policy {
        PlannedPolicy::Fifo => Builtin::Fifo,
        PlannedPolicy::RoundRobin { quantum } => {
            Builtin::RoundRobin { quantum: quantum.map(Duration::from_ticks) }
        }
        PlannedPolicy::RateMonotonic => Builtin::RateMonotonic,
        PlannedPolicy::DeadlineMonotonic => Builtin::DeadlineMonotonic,
        PlannedPolicy::EarliestDeadlineFirst => Builtin::EarliestDeadlineFirst,
    })?;
    (0..tasks).try_for_each(|_| spawn(take(&mut input).ok_or(Error::BadArgument)?))
}

fn take<T: serde::Deserialize<'static>>(input: &mut &'static [u8]) -> Option<T> {
    let (item, rest) = postcard::take_from_bytes(input).ok()?;
    *input = rest;
    Some(item)
}

fn spawn(planned: PlannedTask<'static>) -> Result<()> {
    let mut task = Task::new(planned.name)
        .compute(planned.compute.nanos())
        .offset(planned.offset.nanos())
        .on_miss(if planned.drops_late_jobs { OnMiss::Drop } else { OnMiss::Continue });
    if let Some(period) = planned.period {
        task = task.period(period.nanos());
    }
    if let Some(deadline) = planned.deadline {
        task = task.deadline(deadline.nanos());
    }
    if let Some(priority) = planned.priority {
        task = task.priority(priority);
    }
    let steps = planned.steps;
    task.spawn(move || {
        loop {
            run_job(steps);
        }
    })?;
    Ok(())
}

/// Returns when the next job has been released.
fn run_job(mut steps: &'static [u8]) {
    let job = task::job().number;
    let mut index = 0;
    while let Some(step) = take(&mut steps) {
        match step {
            PlannedStep::CompleteIteration => return task::complete_iteration(),
            PlannedStep::WorkUntil(total) => _ = task::work_until(total.nanos()),
            PlannedStep::Sleep(time) => _ = task::sleep(time.nanos()),
            PlannedStep::Yield => task::yield_now(),
        }
        // The kernel lets a dropped task go on from where it was, but a new job starts over.
        if task::job().number != job {
            return;
        }
        system::mark(index);
        index += 1;
    }
    task::wait_next_period();
}
