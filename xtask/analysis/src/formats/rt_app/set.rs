//! Turns rt-app's threads into tasks, and Linux's classes into one of the kernel's policies.

use std::collections::BTreeSet;

use super::jobs::{Job, Pace, Threads, compute_in, too_many_steps};
use super::json::{self, Entry, entries, entry};
use super::notes::note_approximations;
use super::sharing::{objects, periods_of_wakers, steps};
use super::threads::{Class, Thread};
use crate::formats::error::Fault;
use crate::formats::values::{checked_name, too_many_tasks};
use crate::model::{MAX_STEPS, MAX_TASKS, OnMiss, Policy, Protocol, Server, Step, Task, TaskSet};
use crate::time::{HOUR, Unit};
use crate::words::{quoted, quoted_list};

/// Linux's default time slice under `SCHED_RR`.
const RR_QUANTUM: u64 = 100_000_000;

/// The keys of `global` that only concern rt-app's own calibration, memory and logs.
const HARMLESS: [&str; 11] = [
    "calibration",
    "lock_pages",
    "logdir",
    "log_basename",
    "log_size",
    "ftrace",
    "gnuplot",
    "io_device",
    "mem_buffer_size",
    "cumulative_slack",
    "frag",
];

/// `policy` is the user's choice, if any. It makes the notes on the file's own needless.
pub fn parse(
    text: &str,
    policy: Option<Policy>,
    notes: &mut Vec<String>,
) -> Result<TaskSet, Fault> {
    let text = json::with_bare_keys_filled(text);
    let document = json::document(&text)?;
    let tasks = entry(&document, "tasks").filter(|tasks| tasks.object().is_ok());
    let tasks = tasks.ok_or_else(|| Fault::foreign(0, "this JSON has no object `tasks`"))?;
    let global = Global::read(entries(&document), notes)?;

    let (mut threads, mut idle) = (Vec::new(), Vec::new());
    for entry in entries(tasks.object()?) {
        let thread = Thread::read(entry, global.class)?;
        let job = Job::of(&thread).map_err(|cause| entry.fault(cause))?;
        if !thread.unread.is_empty() {
            let (name, keys) = (quoted(entry.key()), BTreeSet::from_iter(&thread.unread));
            notes.push(format!("these keys of {name} are not read: {}", quoted_list(keys)));
        }
        if thread.instances == 0 || thread.loops == Some(0) || job.events.is_empty() {
            idle.push(entry.key());
            continue;
        }
        threads.push((thread, job));
        if threads.iter().map(|(thread, _)| thread.instances).sum::<usize>() > MAX_TASKS {
            return Err(entry.fault(too_many_tasks()));
        }
    }
    if threads.is_empty() {
        return Err(tasks.fault("no thread here has an event that can be read, such as `run`"));
    }
    if !idle.is_empty() {
        let list = quoted_list(idle);
        notes.push(format!(
            "threads with no instance or no event that is read are left out: {list}"
        ));
    }
    note_approximations(&threads, notes);

    let mut set = TaskSet { until: global.duration, ..TaskSet::of(Vec::new()) };
    choose_policy(&mut set, &threads, policy.is_none().then_some(&mut *notes));
    set.objects = objects(&threads, global.protocol).map_err(|cause| tasks.fault(cause))?;
    let woken_every = periods_of_wakers(&threads);
    for ((thread, job), woken_every) in threads.iter().zip(woken_every) {
        let steps = steps(job, &threads, &set.objects);
        add_tasks(&mut set, thread, job, steps, woken_every, notes)
            .map_err(|cause| thread.entry.fault(cause))?;
    }
    Ok(set)
}

struct Global {
    class: Class,
    duration: Option<u64>,
    protocol: Protocol,
}

impl Global {
    fn read<'a>(
        top: impl Iterator<Item = Entry<'a>>,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let mut global = Self { class: Class::Other, duration: None, protocol: Protocol::None };
        let (mut settings, mut unread) = (Vec::new(), BTreeSet::new());
        for section in top {
            match section.key() {
                "global" => settings.extend(entries(section.object()?)),
                // `resources` only declares what the events name anyway.
                "tasks" | "resources" => {}
                key => _ = unread.insert(key),
            }
        }
        for setting in settings {
            match setting.key() {
                "default_policy" => global.class = Class::of(setting)?,
                "pi_enabled" if setting.flag()? => global.protocol = Protocol::Inherit,
                "pi_enabled" => global.protocol = Protocol::None,
                "duration" if setting.integer().is_ok_and(|seconds| seconds <= 0) => {}
                "duration" => {
                    global.duration = Some(setting.time_in(Unit::SECOND)?).filter(|it| *it > 0)
                }
                key if HARMLESS.contains(&key) => {}
                key => _ = unread.insert(key),
            }
        }
        if !unread.is_empty() {
            notes.push(format!("these keys of the file are not read: {}", quoted_list(unread)));
        }
        Ok(global)
    }
}

/// Linux runs its classes one above another, and the kernel has one policy for all tasks.
fn choose_policy(set: &mut TaskSet, threads: &Threads<'_>, notes: Option<&mut Vec<String>>) {
    let has = |class| threads.iter().any(|(thread, _)| thread.class == class);
    let [deadline, fifo, round_robin, other] =
        [Class::Deadline, Class::Fifo, Class::RoundRobin, Class::Other].map(has);
    set.quantum = round_robin.then_some(RR_QUANTUM);
    let (policy, note) = if deadline {
        let note =
            "beside SCHED_DEADLINE, the periodic threads of other classes go by deadline too";
        (Policy::Edf, (fifo || round_robin || other).then_some(note))
    } else if fifo {
        (Policy::Fifo, round_robin.then_some("beside SCHED_FIFO, SCHED_RR has no time slices"))
    } else if round_robin {
        (Policy::Rr, None)
    } else {
        (Policy::Rm, Some("no thread has a real-time policy, so `rm` stands in for Linux's own"))
    };
    set.policy = policy;
    if let Some(notes) = notes {
        notes.extend(note.map(String::from));
    }
}

/// Adds a task for each instance of `thread`.
fn add_tasks(
    set: &mut TaskSet,
    thread: &Thread<'_>,
    job: &Job<'_>,
    steps: Vec<Step>,
    period: Option<u64>,
    notes: &mut Vec<String>,
) -> Result<(), String> {
    if steps.len() > MAX_STEPS {
        return Err(too_many_steps());
    }
    let mut task = Task {
        period,
        deadline: thread.deadline,
        offset: job.offset,
        priority: thread.priority.map(|priority| 100 - priority),
        on_miss: OnMiss::Continue,
        is_soft: job.pace == Pace::Woken,
        steps,
        ..Task::default()
    };
    let mut throttle = None;
    match (job.pace, thread.reservation) {
        (Pace::Busy, None) => task.steps = vec![Step::Run(set.until.unwrap_or(HOUR))],
        (Pace::Busy, Some(reservation)) => {
            (task.period, task.deadline) = (Some(reservation.period), Some(reservation.deadline));
            task.steps = vec![Step::Run(reservation.runtime)];
        }
        (_, Some(reservation)) => {
            // A reservation that never runs out is plain EDF, which has the exact analysis.
            let fits = compute_in(&job.events) <= reservation.runtime
                && period.is_none_or(|period| period >= reservation.period);
            task.deadline = fits.then_some(reservation.deadline);
            throttle = (!fits).then_some(reservation);
        }
        (Pace::Periodic { deadline, .. }, None) => task.deadline = task.deadline.or(Some(deadline)),
        _ => {}
    }
    task.deadline = task.deadline.filter(|deadline| Some(*deadline) != task.period);
    let name = thread.entry.key();
    if throttle.is_some_and(|reservation| reservation.deadline < reservation.period) {
        let name = quoted(name);
        notes.push(format!("{name} outruns its reservation, whose `dl-deadline` is then not read"));
    }
    for instance in 0..thread.instances {
        let name = if thread.instances == 1 { name.into() } else { format!("{name}-{instance}") };
        let earlier: Vec<_> = set.tasks.iter().map(|task| task.name.clone()).collect();
        let name = checked_name(&name, "thread", &earlier)?;
        let server = throttle.map(|reservation| {
            let (budget, period) = (reservation.runtime, reservation.period);
            set.servers.push(Server { name: name.clone(), budget, period });
            set.servers.len() - 1
        });
        set.tasks.push(Task { name, server, ..task.clone() });
    }
    Ok(())
}
