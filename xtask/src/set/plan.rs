//! A task set as the runner's input.

use anyhow::{Result, anyhow, bail, ensure};
use postcard::{to_extend, to_vec};
use rtos_abi::process::DATA_BYTES;
use rtos_analysis::check::{csd_split, cyclic_table};
use rtos_analysis::{Object, ObjectKind, OnMiss, OnOverrun, Policy, Protocol, Step, Task, TaskSet};
use rtos_report::History;
use task_set_runner::plan::{
    Plan, PlannedJitter, PlannedObject, PlannedPolicy, PlannedSlot, PlannedStep, PlannedTask,
};

/// The runner's input for `set`.
pub fn encode(set: &TaskSet) -> Result<Vec<u8>> {
    let mut slots = Vec::new();
    let policy = match set.policy {
        Policy::Fifo => PlannedPolicy::Fifo,
        Policy::Rr => PlannedPolicy::RoundRobin { quantum: set.quantum },
        Policy::Rm => PlannedPolicy::RateMonotonic,
        Policy::Dm => PlannedPolicy::DeadlineMonotonic,
        Policy::Edf => PlannedPolicy::EarliestDeadlineFirst,
        Policy::Llf => PlannedPolicy::LeastLaxityFirst,
        Policy::Csd => PlannedPolicy::Combined { split: csd_split(set) },
        Policy::Cyclic => {
            let table = cyclic_table(set).map_err(|cause| anyhow!("{cause}"))?;
            slots = table.slots;
            PlannedPolicy::Cyclic {
                frame: table.frame,
                cycle: table.cycle,
                slots: slots.len().try_into()?,
            }
        }
        policy => bail!("the runner has no policy {policy}"),
    };
    let objects = (set.objects.len() + set.servers.len()).try_into()?;
    let mut input = to_vec(&Plan { policy, objects, tasks: set.tasks.len().try_into()? })?;
    for slot in slots {
        let (task, start, until_used) = (slot.task.try_into()?, slot.start, slot.until_used);
        to_extend(&PlannedSlot { task, start, until_used }, &mut input)?;
    }
    for server in &set.servers {
        let (name, budget, period) = (&*server.name, server.budget, server.period);
        to_extend(&PlannedObject::Server { name, budget, period }, &mut input)?;
    }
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
        to_extend(&planned, &mut input)?;
    }
    for task in &set.tasks {
        let planned = PlannedTask {
            name: &task.name,
            period: task.period,
            deadline: task.deadline,
            compute: task.budget.unwrap_or(task.compute()),
            offset: task.offset,
            priority: set.priority_of(task),
            drops_late_jobs: task.on_miss == OnMiss::Drop,
            is_soft: task.is_soft,
            throttles: task.budget.map(|_| task.on_overrun == OnOverrun::Throttle),
            server: task.server.map(u8::try_from).transpose()?,
            after: &task
                .after
                .iter()
                .map(|task| u8::try_from(*task))
                .collect::<Result<Vec<_>, _>>()?,
            arrivals: &task.arrivals.iter().flat_map(|time| time.to_le_bytes()).collect::<Vec<_>>(),
            steps: &encode_steps(task, &set.objects)?,
        };
        to_extend(&planned, &mut input)?;
    }
    for task in 0..set.tasks.len() {
        to_extend(&jitter_of(set, task), &mut input)?;
    }
    Ok(input)
}

fn jitter_of(set: &TaskSet, task: usize) -> PlannedJitter {
    PlannedJitter { most: set.tasks[task].jitter, seed: u64::from(set.seed) << 32 | task as u64 }
}

/// The runner delays a job by having it sleep, which the trace takes for the job's start. This
/// moves each start to the job's first time on the processor after its delay.
pub fn start_after_delays(history: &mut History, set: &TaskSet) {
    for (index, task) in history.tasks.iter_mut().enumerate().take(set.tasks.len()) {
        let jitter = jitter_of(set, index);
        for (number, job) in (0..).zip(&mut task.jobs).filter(|_| jitter.most > 0) {
            let release = job.release + jitter.delay(number);
            if job.start.is_some_and(|start| start < release) {
                let next = task.slices.partition_point(|slice| slice.end <= release);
                let start = task.slices.get(next).map(|slice| slice.start.max(release));
                // A job that takes no time has no slice.
                job.start =
                    start.filter(|start| job.end().is_none_or(|end| *start < end)).or(job.finish);
            }
        }
    }
}

/// Refuses what the runner could not do as a Linux program.
pub fn check_for_process(set: &TaskSet) -> Result<()> {
    let is_too_long =
        |step: &Step| matches!(*step, Step::Send(_, bytes, _) if bytes as usize > DATA_BYTES);
    if let Some(task) = set.tasks.iter().find(|task| task.steps.iter().any(is_too_long)) {
        bail!("task {:?}: with --user, the limit on one send is {DATA_BYTES} bytes", task.name);
    }
    // The program's runtime takes one of the kernel's 256 mutexes.
    let mutexes = set.objects.iter().filter(|it| matches!(it.kind, ObjectKind::Mutex(_)));
    ensure!(mutexes.count() <= 255, "with --user, the limit is 255 mutexes");
    Ok(())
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
            Step::Run(time) if closing_step(task) == Some(index) => {
                PlannedStep::CompleteAt(used + time)
            }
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
        to_extend(&planned, &mut bytes)?;
    }
    Ok(bytes)
}
