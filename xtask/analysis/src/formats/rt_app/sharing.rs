//! What threads share: mutexes, and condition variables, for which semaphores stand in.

use std::collections::BTreeSet;

use super::jobs::{Job, Pace, Threads};
use super::threads::Event;
use crate::formats::values::checked_name;
use crate::model::{MAX_OBJECTS, Object, ObjectKind, Protocol, Step};
use crate::words::quoted;

/// A semaphore for each condition that some thread waits on, and then the mutexes.
pub fn objects(threads: &Threads<'_>, protocol: Protocol) -> Result<Vec<Object>, String> {
    let (mut semaphores, mut mutexes) = (BTreeSet::new(), BTreeSet::new());
    for event in threads.iter().flat_map(|(_, job)| &job.events) {
        match *event {
            Event::Wait { condition, .. } => _ = semaphores.insert(condition),
            Event::Lock(mutex) | Event::Unlock(mutex) => _ = mutexes.insert(mutex),
            _ => {}
        }
    }
    let mut objects = Vec::new();
    for (names, kind) in
        [(semaphores, ObjectKind::Semaphore(0)), (mutexes, ObjectKind::Mutex(protocol))]
    {
        if names.len() > MAX_OBJECTS {
            return Err(format!("too many objects: the limit is {MAX_OBJECTS} of each kind"));
        }
        for name in names {
            let checked = checked_name(name, kind.word(), &[]);
            checked.map_err(|cause| format!("the name {}: {cause}", quoted(name)))?;
            objects.push(Object { name: name.to_owned(), kind });
        }
    }
    Ok(objects)
}

fn waits_on(job: &Job<'_>, name: &str) -> bool {
    job.events.iter().any(|it| matches!(it, Event::Wait { condition, .. } if *condition == name))
}

/// A job's events as steps on `objects`.
pub fn steps(job: &Job<'_>, threads: &Threads<'_>, objects: &[Object]) -> Vec<Step> {
    let find = |kind: &str, name: &str| {
        objects.iter().position(|object| object.kind.word() == kind && object.name == name)
    };
    let (mut steps, mut held) = (Vec::new(), BTreeSet::new());
    for event in &job.events {
        match *event {
            Event::Run(time) => steps.push(Step::Run(time)),
            Event::Sleep(time) | Event::Timer(time) => steps.push(Step::Sleep(time)),
            Event::Yield => steps.push(Step::Yield),
            Event::Lock(name) => {
                held.insert(name);
                steps.extend(find("mutex", name).map(|mutex| Step::Lock(mutex, None)));
            }
            Event::Unlock(name) => {
                held.remove(name);
                steps.extend(find("mutex", name).map(Step::Unlock));
            }
            Event::Wait { condition, mutex } => {
                let mutex = mutex.filter(|it| held.contains(it)).and_then(|it| find("mutex", it));
                steps.extend(mutex.map(Step::Unlock));
                steps.extend(find("semaphore", condition).map(|it| Step::Wait(it, None)));
                steps.extend(mutex.map(|mutex| Step::Lock(mutex, None)));
            }
            Event::Signal(name) => steps.extend(find("semaphore", name).map(Step::Signal)),
            Event::Broadcast(name) => {
                let waiters = threads.iter().filter(|(_, job)| waits_on(job, name));
                let count = waiters.map(|(thread, _)| thread.instances).sum();
                let signal = find("semaphore", name).map(Step::Signal);
                steps.extend(std::iter::repeat_n(signal, count).flatten());
            }
        }
    }
    // A signal that nobody waits for leaves nothing, and a task needs a step.
    if steps.is_empty() { vec![Step::Run(0)] } else { steps }
}

/// Each thread's own period, or else the shortest among those that wake it, at any remove.
pub fn periods_of_wakers(threads: &Threads<'_>) -> Vec<Option<u64>> {
    let own = |(_, job): &(_, Job<'_>)| match job.pace {
        Pace::Periodic { period, .. } | Pace::Sleeping(period) => Some(period),
        _ => None,
    };
    let mut periods: Vec<_> = threads.iter().map(own).collect();
    let mut wakers: Vec<_> = (0..threads.len()).filter(|it| periods[*it].is_some()).collect();
    // The shortest period comes off the stack first, and all that it wakes follow at once.
    wakers.sort_by_key(|waker| std::cmp::Reverse(periods[*waker]));
    while let Some(waker) = wakers.pop() {
        let signalled = threads[waker].1.events.iter().filter_map(|event| match *event {
            Event::Signal(name) | Event::Broadcast(name) => Some(name),
            _ => None,
        });
        let signalled = BTreeSet::from_iter(signalled);
        for (index, (_, job)) in threads.iter().enumerate() {
            let is_woken = || signalled.iter().any(|name| waits_on(job, name));
            if periods[index].is_none() && job.pace == Pace::Woken && is_woken() {
                periods[index] = periods[waker];
                wakers.push(index);
            }
        }
    }
    periods
}
