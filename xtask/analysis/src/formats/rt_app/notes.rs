//! Tells the user where a task set can only approximate what rt-app would do.

use std::collections::{BTreeMap, BTreeSet};

use super::jobs::{Job, Pace, Threads};
use super::threads::{Event, Thread};
use crate::words::quoted_list;

pub fn note_approximations(threads: &Threads<'_>, notes: &mut Vec<String>) {
    let cpus = BTreeSet::from_iter(threads.iter().flat_map(|(thread, _)| &thread.cpus)).len();
    if cpus > 1 {
        notes.push(format!(
            "`cpus` names {cpus} processors, and is ignored: all tasks share one processor, \
             unless `check --processors` assigns them"
        ));
    }
    let mut users = BTreeMap::<_, usize>::new();
    for (thread, _) in threads {
        for timer in BTreeSet::from_iter(&thread.shared_timers) {
            *users.entry(timer).or_default() += thread.instances;
        }
    }
    users.retain(|_, users| *users > 1);
    if !users.is_empty() {
        let list = quoted_list(users.keys());
        notes
            .push(format!("each thread has its own copy of the timers that rt-app shares: {list}"));
    }
    let mut note = |applies: &dyn Fn(&Thread<'_>, &Job<'_>) -> bool, text: &str| {
        let those = threads.iter().filter(|(thread, job)| applies(thread, job));
        let names: Vec<_> = those.map(|(thread, _)| thread.entry.key()).collect();
        notes.extend((!names.is_empty()).then(|| format!("{text}: {}", quoted_list(names))));
    };
    note(
        &|_, job| job.varies,
        "where a thread's phases differ, its heaviest repeating job at its shortest period stands for all",
    );
    note(
        &|_, job| job.ends,
        "`loop` counts are not read, so these threads repeat until the run ends",
    );
    note(
        &|_, job| matches!(job.pace, Pace::Sleeping(_)),
        "a thread that sleeps and has no timer gets the time of one loop as its period and deadline",
    );
    note(
        &|thread, job| job.pace == Pace::Busy && thread.reservation.is_none(),
        "a thread that never waits is one job that runs throughout, with no deadline",
    );
    note(
        &|thread, job| job.pace == Pace::Busy && thread.reservation.is_some(),
        "a SCHED_DEADLINE thread that never waits runs for `dl-runtime` in each `dl-period`",
    );
    note(
        &|_, job| job.pace == Pace::Woken,
        "a thread that others wake is a soft task with their period, or one job if they have none",
    );
    note(
        &|_, job| job.events.iter().any(|event| matches!(event, Event::Wait { .. })),
        "`wait` and `suspend` use semaphores, which keep a wake-up that rt-app would lose",
    );
}
