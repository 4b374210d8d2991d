//! The worst cases of the tasks that `edf` ranks.

use rtos_bounds::{Response, Search, Task, edf};

use super::finding::shares;
use super::model::{Model, Rank};
use super::{Cause, Demand, Finding, blocking};

/// Gives none if one can wait for a mutex with no protocol. Deadlines then decide nothing, and the
/// tasks are left to be analysed as equals.
pub fn findings(model: &Model<'_>, ranks: &[Rank], search: &mut Search) -> Vec<(usize, Finding)> {
    let tasks = model.tasks_where(|task| ranks[task] == Rank::PerJob);
    let reach = model.reach(&tasks);
    if tasks.is_empty() || !reach.is_disjoint(&model.sharing.unprotected) {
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
    let mut responses = vec![Response::default(); loads.len()];
    let parts = if tasks.len() < ranks.len() { 2 } else { 1 };
    search.share(parts, |search| edf::responses(&loads, &mut responses, search));

    let finding = |(index, blockers)| {
        let (own, response): (&Task, &Response) = (&loads[index], &responses[index]);
        let rivals: Vec<_> = tasks.iter().copied().filter(|task| *task != tasks[index]).collect();
        let late = || late(&tasks, &loads, own, response);
        let mut finding = Finding { blockers, ..Finding::new(own, response, &rivals, late) };
        pauser.as_ref().inspect(|pauser| finding.doubt_miss(pauser));
        (tasks[index], finding)
    };
    blockers.into_iter().enumerate().map(finding).collect()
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
