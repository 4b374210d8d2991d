//! The worst cases of the tasks that go by deadline, or by laxity.

use rtos_bounds::{Jittered, Response, Search, Task, edf, reserve};

use super::blocking;
use super::finding::{Cause, Demand, Finding, shares};
use super::model::{Model, Rank};
use crate::model::Policy;

/// Gives no findings if a job can wait for a later one that does not inherit its deadline. Deadlines
/// then decide nothing, and the caller analyses the tasks as if they had one priority.
pub fn findings(model: &Model<'_>, ranks: &[Rank], search: &mut Search) -> Vec<(usize, Finding)> {
    let tasks = model.tasks_where(|task| ranks[task] == Rank::PerJob);
    let reach = model.reach(&tasks);
    let by_laxity = model.set.policy == Policy::Llf;
    let is_in_order = |task: &usize| {
        let due =
            |task: usize| Some(model.set.tasks[task].offset + model.set.tasks[task].due_after()?);
        let is_ahead = |before: &usize| {
            !by_laxity && ranks[*before] == Rank::PerJob && due(*before) <= due(*task)
        };
        model.set.tasks[*task].server.is_some() || model.set.tasks[*task].after.iter().all(is_ahead)
    };
    let load = |task: usize| model.profiles[task].load;
    let is_blocked = !reach.is_clear() || tasks.iter().any(|task| load(*task).blocking > 0);
    let is_raised =
        if by_laxity { !is_blocked } else { reach.is_disjoint(&model.sharing.unprotected) };
    if tasks.is_empty() || !is_raised || !tasks.iter().all(is_in_order) {
        return Vec::new();
    }
    let pauser = match model.pauser(&tasks, !reach.is_clear()) {
        Ok(pauser) => pauser,
        Err(reason) => {
            let beyond = |task: &usize| (*task, Finding::beyond(&load(*task), reason.clone()));
            return tasks.iter().map(beyond).collect();
        }
    };
    // Only a job that was released earlier and is due later can block. If its task's window is no
    // longer than the blocked task's, the demand already counts a whole job of it.
    let window = |task: usize| model.profiles[task].jittered().window();
    let blockers_of = |task: &usize| {
        if reach.is_clear() {
            return Vec::new();
        }
        _ = search.spend(4 * tasks.len());
        let is_in = |other: &usize| window(*other) <= window(*task);
        blocking::blockers(model, &tasks.iter().copied().filter(is_in).collect::<Vec<_>>(), search)
    };
    let blockers: Vec<_> = tasks.iter().map(blockers_of).collect();
    let blocked = |(task, blockers): (&usize, &Vec<_>)| {
        let mut load = model.profiles[*task].jittered();
        let found = blocking::total(blockers).saturating_add(model.latency());
        load.task.blocking = load.task.blocking.saturating_add(found);
        // The interrupt of its release is counted below, since it comes whatever the deadline.
        load.task.compute -= model.overhead;
        load
    };
    let mut loads: Vec<_> = tasks.iter().zip(&blockers).map(blocked).collect();
    loads.extend((0..ranks.len()).filter_map(|task| model.interrupts_of(task)));
    loads.extend(model.served_interrupts());
    let has_bandwidths = tasks.iter().any(|task| model.has_bandwidth(*task));
    let mut responses = vec![Response::default(); loads.len()];
    let parts = if tasks.len() < ranks.len() { 2 } else { 1 };
    search.share(parts + usize::from(has_bandwidths), |it| {
        edf::responses_with_jitter(&loads, &mut responses, it)
    });
    // Only the verdict carries over from EDF to these, and only for all the tasks together.
    let all_pass = match has_bandwidths {
        true => Some(search.share(parts, |it| pass_beside_bandwidths(model, &tasks, &loads, it))),
        false => {
            by_laxity.then(|| all_meet(loads[..tasks.len()].iter().map(|it| &it.task), &responses))
        }
    };
    let doubt = model.doubt(&tasks, pauser.as_ref());

    let finding = |(index, blockers): (usize, _)| {
        let (own, response) = (&loads[index].task, &responses[index]);
        let interferers: Vec<_> =
            tasks.iter().copied().filter(|task| *task != tasks[index]).collect();
        let late = || late(&tasks, &loads, &loads[index], response);
        let mut finding = Finding { blockers, ..Finding::new(own, response, &interferers, late) };
        match all_pass {
            Some(true) => {
                (finding.bound, finding.schedulable, finding.cause) =
                    (own.deadline, Some(true), None)
            }
            Some(false) if finding.schedulable == Some(false) => finding.bound = None,
            Some(false) => {
                finding = Finding::beyond(
                    own,
                    "the work that is due may not fit, and any job can then be late".into(),
                )
            }
            None => {}
        }
        finding.doubt_miss(doubt.clone());
        (tasks[index], finding)
    };
    blockers.into_iter().enumerate().map(finding).collect()
}

fn all_meet<'a>(loads: impl Iterator<Item = &'a Task>, responses: &[Response]) -> bool {
    loads.zip(responses).all(|(load, response)| response.meets_deadline(load) == Some(true))
}

/// `loads` are those of `tasks`, and then of interrupts.
fn pass_beside_bandwidths(
    model: &Model<'_>,
    tasks: &[usize],
    loads: &[Jittered],
    search: &mut Search,
) -> bool {
    // For the verdict alone, jitter is the same as a deadline that much shorter.
    let loads: Vec<_> = loads.iter().map(|it| Task { deadline: it.window(), ..it.task }).collect();
    let is_server = |index: usize| tasks.get(index).is_some_and(|task| model.has_bandwidth(*task));
    let those = |are_servers| {
        (0..loads.len())
            .filter(move |index| is_server(*index) == are_servers)
            .map(|index| &loads[index])
    };
    let mut slowed: Vec<_> = those(false).copied().collect();
    let mut responses = vec![Response::default(); slowed.len()];
    reserve::slow_down(&mut slowed, those(true)).is_some() && {
        edf::responses(&slowed, &mut responses, search);
        all_meet(slowed[..tasks.len() - those(true).count()].iter(), &responses)
    }
}

fn late(tasks: &[usize], loads: &[Jittered], own: &Jittered, response: &Response) -> Cause {
    let job = response.worst;
    let length = job.release.saturating_add(own.window().unwrap_or(0));
    let busy = job.finish.saturating_sub(own.jitter).saturating_add(own.task.ends_in_call.into());
    let jobs = |(task, load): (&usize, &Jittered)| {
        (*task, load.task, load.jobs_released(busy).min(load.jobs_due(length)))
    };
    let demand = Some(Demand { work: edf::demand_with_jitter(loads, length), length });
    Cause::Late { job, shares: shares(tasks.iter().zip(loads).map(jobs)), demand }
}
