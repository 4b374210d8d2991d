//! The app behind `cargo xtask run`: it creates the tasks and objects that its input describes,
//! and has each job go through its steps.
#![no_std]
#![forbid(unsafe_code)]

mod job;
pub mod plan;
mod registry;

use plan::{
    Plan, PlannedJitter, PlannedObject, PlannedPolicy, PlannedSlot, PlannedStep, PlannedTask, take,
};
use registry::{MAILBOXES, MUTEXES, SEMAPHORES, SERVERS, TASKS};
use rtos_api::policy::{Builtin, NEVER, Slot};
use rtos_api::prelude::*;

rtos_api::app!(start);

fn start() -> Result<()> {
    let mut input = system::input();
    let Some(Plan { policy, objects, tasks }) = take(&mut input) else {
        log::error!("the task-set runner was started with no task set");
        return Err(Error::BadArgument);
    };
    select(policy, &mut input)?;
    let mut made = [0; 4];
    for _ in 0..objects {
        create(take(&mut input).ok_or(Error::BadArgument)?, &mut made)?;
    }
    let (mut again, mut jitters) = (input, input);
    for _ in 0..tasks {
        take::<PlannedTask<'_>>(&mut jitters).ok_or(Error::BadArgument)?;
    }
    for number in 0..tasks.into() {
        let planned = take(&mut input).ok_or(Error::BadArgument)?;
        TASKS.set(number, spawn(planned, take(&mut jitters).unwrap_or_default())?)?;
    }
    // A predecessor may come later in the file.
    for number in 0..tasks {
        let planned: PlannedTask<'_> = take(&mut again).ok_or(Error::BadArgument)?;
        let task = TASKS.get(number as u8)?;
        planned.after.iter().try_for_each(|before| task.run_after(TASKS.get(*before)?))?;
    }
    Ok(())
}

fn select(policy: PlannedPolicy, input: &mut &'static [u8]) -> Result<()> {
    policy::select(match policy {
        PlannedPolicy::Fifo => Builtin::Fifo,
        PlannedPolicy::RoundRobin { quantum } => {
            Builtin::RoundRobin { quantum: quantum.map(Duration::from_ticks) }
        }
        PlannedPolicy::RateMonotonic => Builtin::RateMonotonic,
        PlannedPolicy::DeadlineMonotonic => Builtin::DeadlineMonotonic,
        PlannedPolicy::EarliestDeadlineFirst => Builtin::EarliestDeadlineFirst,
        PlannedPolicy::LeastLaxityFirst => Builtin::LeastLaxityFirst,
        PlannedPolicy::Combined { split } => Builtin::Combined { split: split.nanos() },
        PlannedPolicy::Cyclic { frame, cycle, slots } => {
            // The kernel refuses a slot that starts past the cycle.
            const MISSING: PlannedSlot = PlannedSlot { task: 0, start: NEVER, until_used: None };
            let slots = (0..slots).map(|_| {
                let PlannedSlot { task, start, until_used } = take(input).unwrap_or(MISSING);
                Slot { task: task.into(), start, until_used: until_used.unwrap_or(NEVER) }
            });
            return policy::select_cyclic(frame.nanos(), cycle.nanos(), slots);
        }
    })
}

/// `made` counts the objects of each kind.
fn create(planned: PlannedObject<'_>, made: &mut [usize; 4]) -> Result<()> {
    let mut next = |kind: usize| {
        made[kind] += 1;
        made[kind] - 1
    };
    match planned {
        PlannedObject::Semaphore { name, count } => {
            SEMAPHORES.set(next(0), Semaphore::create(count)?)?.set_name(name)
        }
        PlannedObject::Mutex { name, inherits, has_ceiling } => {
            let protocol = match (inherits, has_ceiling) {
                (_, true) => Protocol::Ceiling,
                (true, false) => Protocol::Inherit,
                (false, false) => Protocol::None,
            };
            MUTEXES.set(next(1), RawMutex::create(protocol)?)?.set_name(name)
        }
        PlannedObject::Mailbox { name, size } => {
            MAILBOXES.set(next(2), Mailbox::create(size as usize)?)?.set_name(name)
        }
        PlannedObject::Server { name, budget, period } => {
            SERVERS.set(next(3), Server::create(budget.nanos(), period.nanos())?)?.set_name(name)
        }
    }
}

fn spawn(planned: PlannedTask<'static>, jitter: PlannedJitter) -> Result<TaskId> {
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
    if planned.is_soft {
        task = task.soft();
    }
    if let Some(throttles) = planned.throttles {
        task = task.on_overrun(if throttles { OnOverrun::Throttle } else { OnOverrun::Report });
    }
    if let Some(server) = planned.server {
        task = task.server(SERVERS.get(server)?);
    }
    let arrivals = planned.arrivals.as_chunks().0;
    if !arrivals.is_empty() {
        task = task.sporadic(arrivals.len() as u32);
    }
    let mut steps = planned.steps;
    let id = task.spawn(move || {
        loop {
            job::run(steps, jitter);
        }
    })?;
    for arrival in arrivals {
        id.release_at(Instant::from_ticks(u64::from_le_bytes(*arrival)))?;
    }
    while let Some(step) = take(&mut steps) {
        if let PlannedStep::Lock { mutex, .. } = step {
            // Only a mutex with a ceiling takes users. The others answer `BadArgument`.
            MUTEXES
                .get(mutex)?
                .add_user(id)
                .or_else(|error| if error == Error::BadArgument { Ok(()) } else { Err(error) })?;
        }
    }
    Ok(id)
}
