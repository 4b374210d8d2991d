//! The worst case of a task with a fixed rank or a priority.

use rtos_bounds::{Jittered, Search, Task, fixed};

use super::blocking;
use super::finding::{Cause, Finding, shares};
use super::model::{Model, Rank};
use crate::model::{DEFAULT_QUANTUM, Policy};

pub fn finding(model: &Model<'_>, ranks: &[Rank], task: usize, search: &mut Search) -> Finding {
    _ = search.spend(4 * ranks.len() + 2 * model.links);
    let (level, inversion) = level_of(model, ranks, ranks[task]);
    let mut own = model.profiles[task].load;
    let mut blockers = blocking::blockers(model, &level, search);
    let pauser = match model.pauser(&level, !blockers.is_empty()) {
        Ok(pauser) => pauser,
        Err(reason) => return Finding::beyond(&own, reason),
    };
    let other_blocking = own.blocking.saturating_add(model.latency());
    own.blocking = blocking::total(&blockers).saturating_add(other_blocking);
    let jitter = model.profiles[task].jitter;
    let response_of = |task: Task, loads: &[Jittered], search: &mut Search| {
        fixed::response_with_jitter(&Jittered { task, jitter }, loads, search)
    };

    let interferers: Vec<_> = level.iter().copied().filter(|other| *other != task).collect();
    let outside = (0..ranks.len()).filter(|other| level.binary_search(other).is_err());
    let mut loads: Vec<_> =
        interferers.iter().map(|other| model.profiles[*other].jittered()).collect();
    loads.extend(outside.filter_map(|other| model.interrupts_of(other)));
    loads.extend(model.served_interrupts());
    // The rest of a constant bandwidth's last budget can come just before the next.
    let bandwidths = interferers.iter().filter(|other| model.has_bandwidth(**other));
    let rests = bandwidths.map(|other| Task { period: None, ..model.profiles[*other].load });
    loads.extend(rests.map(Jittered::from));
    let mut response = search.share(2, |search| response_of(own, &loads, search));

    // The locks are counted over an interval that the job must then be shown to finish in.
    let lengths = [response.bound, own.deadline, own.period.map(u64::from)];
    if blockers.len() > 1
        && let Some(length) = lengths.into_iter().flatten().min()
        && let Some(fewer) =
            blocking::blockers_by_locks(model, &level, length.saturating_add(1), search)
        && blocking::total(&fewer) < blocking::total(&blockers)
    {
        let less = Task { blocking: blocking::total(&fewer).saturating_add(other_blocking), ..own };
        let tighter = response_of(less, &loads, search);
        if tighter.bound.is_some_and(|bound| bound <= length) {
            (own, blockers, response) = (less, fewer, tighter);
        }
    }
    if let Some(slice) = one_slice_each(model, ranks, task).filter(|_| inversion.is_none()) {
        let mut queued = loads.clone();
        for (load, _) in
            queued.iter_mut().zip(&interferers).filter(|(_, it)| ranks[**it] == ranks[task])
        {
            load.task = Task { compute: load.task.compute.min(slice), period: None, ..load.task };
        }
        let tighter = response_of(own, &queued, search);
        // A job that queues behind its task's previous job goes to the tail once more.
        if tighter.bound.is_some_and(|bound| own.period.is_none_or(|period| bound <= period.get()))
        {
            (loads, response) = (queued, tighter);
        }
    }

    let job = response.worst;
    let length = job.finish.saturating_sub(jitter).saturating_add(own.ends_in_call.into());
    let ahead = || {
        interferers
            .iter()
            .zip(&loads)
            .map(|(it, load)| (*it, load.task, load.jobs_released(length)))
    };
    let mut finding = Finding::new(&own, &response, &interferers, || {
        let own = (task, own, own.jobs_released(job.release.saturating_add(1)));
        Cause::Late { job, shares: shares(ahead().chain([own])), demand: None }
    });
    if inversion.is_some() {
        let inverted = shares(ahead().filter(|(other, ..)| ranks[*other] > ranks[task]));
        let time = inverted.iter().map(|share| share.time).fold(own.blocking, u64::saturating_add);
        finding.blocking = response.bound.map(|bound| bound.min(time));
    }
    let as_equals = (ranks[task] == Rank::PerJob && inversion.is_none()).then(|| {
        "with these mutexes or predecessors, jobs may not run in order of deadline".to_owned()
    });
    finding.doubt_miss(model.doubt(&level, pauser.as_ref()).or(as_equals));
    Finding { blockers, inversion, ..finding }
}

/// The tasks that can run while a job of this rank waits, and those of the rank itself.
///
/// A predecessor inherits no priority, and neither does the owner of a mutex with no protocol, so
/// the level takes in every task that can preempt them. Such a mutex is returned too.
fn level_of(model: &Model<'_>, ranks: &[Rank], mut rank: Rank) -> (Vec<usize>, Option<usize>) {
    let mut inversion = None;
    loop {
        rank = lowest_awaited(model, ranks, rank);
        let level = model.tasks_where(|other| ranks[other] <= rank);
        if model.sharing.unprotected.is_clear() {
            return (level, None);
        }
        let exposed = &model.reach(&level) & &model.sharing.unprotected;
        let users = model.profiles.iter().zip(ranks);
        let users = users.filter(|(user, _)| !user.mutexes.is_disjoint(&exposed));
        match users.max_by_key(|(_, rank)| **rank) {
            Some((user, lowest)) if *lowest > rank => {
                inversion = inversion.or(user.mutexes.intersection(&exposed).next());
                rank = *lowest;
            }
            _ => return (level, inversion),
        }
    }
}

/// The lowest of `rank` and of the predecessors of the tasks down to it, at any remove.
fn lowest_awaited(model: &Model<'_>, ranks: &[Rank], rank: Rank) -> Rank {
    let tasks = &model.set.tasks;
    let mut followers =
        model.tasks_where(|task| tasks[task].server.is_none() && !tasks[task].after.is_empty());
    followers.sort_by_key(|task| ranks[*task]);
    followers.into_iter().fold(rank, |lowest, task| match ranks[task] <= lowest {
        true => tasks[task].after.iter().map(|before| ranks[*before]).fold(lowest, Rank::max),
        false => lowest,
    })
}

/// The longest time slice, if a job of `task` waits for only one slice of each task of its priority.
/// That holds if the job never goes back to the tail, and no boost puts another job at the head.
fn one_slice_each(model: &Model<'_>, ranks: &[Rank], task: usize) -> Option<u64> {
    let own = &model.profiles[task];
    let slice = match model.set.policy {
        Policy::Rr => model.set.quantum.unwrap_or(DEFAULT_QUANTUM),
        _ => u64::MAX,
    };
    let equals = model.tasks_where(|other| ranks[other] == ranks[task]);
    let keeps_place = !own.yields && !own.pauses && own.load.compute < slice;
    // With overheads, the equals' later releases cost their interrupts.
    let applies = equals.len() > 1 && ranks[task] != Rank::PerJob && model.overhead == 0;
    let is_plain = |task: &usize| model.set.tasks[*task].server.is_none();
    let applies = applies && model.links == 0 && equals.iter().all(is_plain);
    (applies && keeps_place && model.reach(&equals).is_clear()).then_some(slice)
}
