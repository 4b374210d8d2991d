//! The worst cases of the tasks on a server. To the other tasks, its first task stood for it.

use rtos_bounds::{Ending, Search, Task, reserve};

use super::finding::{Cause, Finding};
use super::model::Model;
use crate::words::quoted;

/// Replaces the findings of the server's tasks, of which the first is the server's own.
pub fn revise(model: &Model<'_>, server: usize, findings: &mut [Finding], search: &mut Search) {
    let set = model.set;
    let tasks = model.tasks_where(|task| set.tasks[task].server == Some(server));
    let Some(&first) = tasks.first() else { return };
    let supply = Task::periodic(set.servers[server].budget, set.servers[server].period);
    let within = findings[first].bound.filter(|_| findings[first].schedulable == Some(true));
    let name = quoted(&set.servers[server].name);
    let is_irregular = |task: &&usize| {
        let own = &model.own_profiles[**task];
        own.pauses || own.awaited.is_some() || own.is_bursty || !set.tasks[**task].after.is_empty()
    };
    let obstacle = tasks.iter().find(is_irregular).map(|task| {
        format!(
            "{} sleeps, waits or comes in bursts on server {name}",
            quoted(&set.tasks[*task].name)
        )
    });
    let is_delayed = |task: &&usize| set.tasks[**task].jitter + set.tasks[**task].blocking > 0;
    let obstacle = obstacle.or_else(|| {
        let task = quoted(&set.tasks[*tasks.iter().find(is_delayed)?].name);
        Some(format!("{task} has jitter or blocking on server {name}"))
    });
    for &task in &tasks {
        let own = model.own_load(task);
        let within = within.ok_or_else(|| format!("server {name} may not get its budget in time"));
        let within = match obstacle.clone().map_or(within, Err) {
            Ok(within) => within,
            Err(reason) => {
                findings[task] = Finding::beyond(&own, reason);
                continue;
            }
        };
        let others =
            tasks.iter().filter(|other| **other != task).map(|other| model.own_load(*other));
        let mut others: Vec<_> = others.chain([Task::default()]).collect();
        let response =
            search.share(2, |it| reserve::response(&own, &mut others, (&supply, within), it));
        let is_strict = tasks.iter().all(|task| set.tasks[*task].arrivals.is_empty());
        let (schedulable, cause) = match response.meets_deadline(&own) {
            Some(true) => (Some(true), None),
            _ if response.ending == Ending::Overloaded && is_strict && set.outgrows(server) => {
                (Some(false), Some(Cause::Outgrows(server)))
            }
            _ => (
                None,
                Some(Cause::Beyond(format!("server {name} may be too slow for its deadline"))),
            ),
        };
        let bound = response.bound;
        findings[task] =
            Finding { bound, blocking: Some(0), schedulable, cause, ..Finding::default() };
    }
}
