//! An app with a policy of its own: the job with the least work left runs.
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::policy::{NEVER, Policy, Progress, Rank, Timing, Turn};
use rtos_api::prelude::*;

rtos_api::app!(start);

struct ShortestRemainingTime;

impl Policy for ShortestRemainingTime {
    fn rank(&self, task: &Timing) -> Rank {
        match task.compute {
            NEVER => Rank::ByPriority,
            _ => Rank::PerTurn,
        }
    }

    fn turn(&self, job: &Progress) -> Turn {
        let left = job.timing.compute.saturating_sub(job.used);
        Turn { rank: left, not_before: 0, until_used: NEVER }
    }
}

fn start() -> Result<()> {
    policy::install(&ShortestRemainingTime)?;
    // `short` preempts `long`. When `medium` comes, `long` has less left, and keeps the processor.
    for (name, offset, compute) in [("long", 0, 10), ("short", 2, 1), ("medium", 8, 5)] {
        let compute = Duration::from_millis(compute);
        Task::new(name).offset(offset.millis()).compute(compute).spawn(move || {
            task::work_until(compute - 100.micros());
            log::info!("{name} is done");
        })?;
    }
    Ok(())
}
