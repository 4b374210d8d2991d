//! A task set as the runner's input.

use anyhow::{Result, bail};
use postcard::{to_allocvec, to_extend};
use rtos_analysis::{Object, ObjectKind, OnMiss, Policy, Protocol, Step, Task, TaskSet};
use task_set_runner::plan::{Plan, PlannedObject, PlannedPolicy, PlannedStep, PlannedTask};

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
    let (objects, tasks) = (set.objects.len().try_into()?, set.tasks.len().try_into()?);
    let mut input = to_allocvec(&Plan { policy, objects, tasks })?;
    for Object { name, kind, .. } in &set.objects {
        let planned = match *kind {
            ObjectKind::Semaphore(count) => PlannedObject::Semaphore { name, count },
            ObjectKind::Mutex(protocol) => {
                let (inherits, has_ceiling) =
                    (protocol != Protocol::None, protocol == Protocol::Ceiling);
                PlannedObject::Mutex { name, inherits, has_ceiling }
            }
            ObjectKind::Mailbox(size) => PlannedObject::Mailbox { name, size },
            kind => bail!("the runner has no {}", kind.word()),
        };
        input = to_extend(&planned, input)?;
    }
    for task in &set.tasks {
        let planned = PlannedTask {
            name: &task.name,
            period: task.period,
            deadline: task.deadline,
            compute: task.compute(),
            offset: task.offset,
            priority: task.priority,
            drops_late_jobs: task.on_miss == OnMiss::Drop,
            steps: &encode_steps(task, &set.objects)?,
        };
        input = to_extend(&planned, input)?;
    }
    Ok(input)
}

/// The index of a last `run` step, which ends with its job and leaves no mark.
pub fn closing_step(task: &Task) -> Option<usize> {
    matches!(task.steps.last(), Some(Step::Run(_))).then(|| task.steps.len() - 1)
}

fn encode_steps(task: &Task, objects: &[Object]) -> Result<Vec<u8>> {
    let number = |index: usize| {
        let earlier = objects[..index].iter();
        earlier.filter(|other| other.kind.word() == objects[index].kind.word()).count() as u8
    };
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
            Step::Wait(it, timeout) => PlannedStep::Wait { semaphore: number(it), timeout },
            Step::Signal(it) => PlannedStep::Signal { semaphore: number(it) },
            Step::Lock(it, timeout) => PlannedStep::Lock { mutex: number(it), timeout },
            Step::Unlock(it) => PlannedStep::Unlock { mutex: number(it) },
            Step::Send(it, bytes, timeout) => {
                PlannedStep::Send { mailbox: number(it), bytes, timeout }
            }
            Step::Receive(it, bytes, timeout) => {
                PlannedStep::Receive { mailbox: number(it), bytes, timeout }
            }
            Step::Delete(it) => match objects[it].kind {
                ObjectKind::Semaphore(_) => PlannedStep::DeleteSemaphore(number(it)),
                ObjectKind::Mutex(_) => PlannedStep::DeleteMutex(number(it)),
                _ => PlannedStep::DeleteMailbox(number(it)),
            },
            Step::Kill(task) => PlannedStep::Kill { task: task.try_into()? },
            Step::Suspend(task) => PlannedStep::Suspend { task: task.try_into()? },
            Step::Resume(task) => PlannedStep::Resume { task: task.try_into()? },
            Step::Priority(task, priority) => {
                PlannedStep::Priority { task: task.try_into()?, priority }
            }
            step => bail!("the runner has no step {step:?}"),
        };
        bytes = to_extend(&planned, bytes)?;
    }
    Ok(bytes)
}
