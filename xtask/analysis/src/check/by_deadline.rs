//! The worst cases of the tasks that go by deadline, or by laxity.

use rtos_bounds::{Response, Search, Task, edf, reserve};

use super::finding::shares;
use super::model::{Model, Rank};
use super::{Cause, Demand, Finding, blocking};
use crate::Policy;

/// Gives none if one can wait for a less urgent job that is not raised. Deadlines then decide nothing,
/// and the tasks are left to be analysed as equals.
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
    let is_raised =
        if by_laxity { reach.is_clear() } else { reach.is_disjoint(&model.sharing.unprotected) };
    if tasks.is_empty() || !is_raised || !tasks.iter().all(is_in_order) {
        return Vec::new();
    }
    let load = |task: usize| model.profiles[task].load;
    let pauser = match model.pauser(&tasks, !reach.is_clear()) {
        Ok(pauser) => pauser,
        Err(reason) => {
            let beyond = |task: &usize| (*task, Finding::beyond(&load(*task), reason.clone()));
            return tasks.iter().map(beyond).collect();
        }
    };
    // Only a job that was released earlier and is due later can block, so its deadline is longer.
    let blockers_of = |task: &usize| {
        if reach.is_clear() {
            return Vec::new();
        }
        _ = search.spend(4 * tasks.len());
        let is_in = |other: &usize| load(*other).deadline <= load(*task).deadline;
        blocking::blockers(model, &tasks.iter().copied().filter(is_in).collect::<Vec<_>>(), search)
    };
    let blockers: Vec<_> = tasks.iter().map(blockers_of).collect();
    let blocked = |(task, blockers): (&usize, &Vec<_>)| Task {
        blocking: blocking::total(blockers).saturating_add(model.latency()),
        // The interrupt of its release is counted below, since it comes whatever the deadline.
        compute: load(*task).compute - model.overhead,
        ..load(*task)
    };
    let mut loads: Vec<_> = tasks.iter().zip(&blockers).map(blocked).collect();
    loads.extend((0..ranks.len()).filter_map(|task| model.interrupts_of(task)));
    loads.extend(model.served_interrupts());
    let has_bandwidths = tasks.iter().any(|task| model.has_bandwidth(*task));
    let mut responses = vec![Response::default(); loads.len()];
    let parts = if tasks.len() < ranks.len() { 2 } else { 1 };
    search.share(parts + usize::from(has_bandwidths), |it| {
        edf::responses(&loads, &mut responses, it)
    });
    // Only the verdict carries over from EDF to these, and only for all the tasks together.
    let all_pass = match has_bandwidths {
        true => Some(search.share(parts, |it| pass_beside_bandwidths(model, &tasks, &loads, it))),
        false => by_laxity.then(|| all_meet(&loads[..tasks.len()], &responses)),
    };
    let doubt = model.doubt(&tasks, pauser.as_ref());

    let finding = |(index, blockers)| {
        let (own, response): (&Task, &Response) = (&loads[index], &responses[index]);
        let rivals: Vec<_> = tasks.iter().copied().filter(|task| *task != tasks[index]).collect();
        let late = || late(&tasks, &loads, own, response);
        let mut finding = Finding { blockers, ..Finding::new(own, response, &rivals, late) };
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

fn all_meet(loads: &[Task], responses: &[Response]) -> bool {
    loads.iter().zip(responses).all(|(load, response)| response.meets_deadline(load) == Some(true))
}

/// `loads` are those of `tasks`, and then of interrupts.
fn pass_beside_bandwidths(
    model: &Model<'_>,
    tasks: &[usize],
    loads: &[Task],
    search: &mut Search,
) -> bool {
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
        all_meet(&slowed[..tasks.len() - those(true).count()], &responses)
    }
}

fn late(tasks: &[usize], loads: &[Task], own: &Task, response: &Response) -> Cause {
    let job = response.worst;
    let length = job.release.saturating_add(own.deadline.unwrap_or(0));
    let busy = job.finish.saturating_add(own.ends_in_call.into());
    let jobs = |(task, load): (&usize, &Task)| {
        (*task, *load, load.jobs_released(busy).min(load.jobs_due(length)))
    };
    let demand = Some(Demand { work: edf::demand(loads, length), length });
    Cause::Late { job, shares: shares(tasks.iter().zip(loads).map(jobs)), demand }
}
