//! A task set as the runner's input.

use anyhow::{Result, bail};
use postcard::{to_allocvec, to_extend};
use rtos_analysis::{OnMiss, Policy, Step, Task, TaskSet};
use task_set_runner::plan::{Plan, PlannedPolicy, PlannedStep, PlannedTask};

/// The runner's input for `set`.
pub fn encode(set: &TaskSet) -> Result<Vec<u8>> {
    let policy = match set.policy {
        Policy::Fifo => PlannedPolicy::Fifo,
        Policy::Rr => PlannedPolicy::RoundRobin { quantum: set.quantum },
        Policy::Rm => PlannedPolicy::RateMonotonic,
        Policy::Dm => PlannedPolicy::DeadlineMonotonic,
        Policy::Edf => PlannedPolicy::EarliestDeadlineFirst,
        policy => bail!("the runner has no policy {policy}"),
    };
    let mut input = to_allocvec(&Plan { policy, tasks: set.tasks.len().try_into()? })?;
    for task in &set.tasks {
        let planned = PlannedTask {
            name: &task.name,
            period: task.period,
            deadline: task.deadline,
            compute: task.compute(),
            offset: task.offset,
            priority: task.priority,
            drops_late_jobs: task.on_miss == OnMiss::Drop,
            steps: &encode_steps(task)?,
        };
        input = to_extend(&planned, input)?;
    }
    Ok(input)
}

/// The index of a last `run` step, which ends with its job and leaves no mark.
pub fn closing_step(task: &Task) -> Option<usize> {
    matches!(task.steps.last(), Some(Step::Run(_))).then(|| task.steps.len() - 1)
}

fn encode_steps(task: &Task) -> Result<Vec<u8>> {
    let (mut bytes, mut used) = (Vec::new(), 0);
    for (index, step) in task.steps.iter().enumerate() {
        let planned = match *step {
            Step::Run(_) if closing_step(task) == Some(index) => PlannedStep::CompleteIteration,
            Step::Run(time) => {
                used += time;
                PlannedStep::WorkUntil(used)
            }
            Step::Sleep(time) => PlannedStep::Sleep(time),
            Step::Yield => PlannedStep::Yield,
            step => bail!("the runner has no step {step:?}"),
        };
        bytes = to_extend(&planned, bytes)?;
    }
    Ok(bytes)
}
