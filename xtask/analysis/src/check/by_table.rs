//! The worst cases under a cyclic executive, which are read from its table.

use super::finding::{Cause, Finding};
use super::model::Model;
use super::table::{NoTable, Table, is_tabled};
use crate::words::quoted;

/// Fails with why the set is beyond the analysis.
pub fn findings(model: &Model<'_>, table: Result<&Table, NoTable>) -> Result<Vec<Finding>, String> {
    let tasks = &model.set.tasks;
    let tabled = model.tasks_where(|task| is_tabled(&tasks[task]));
    let untabled = |task: usize| {
        let reason = "it has no place in the table, and gets only the time that is left";
        Finding::beyond(&model.own_load(task), reason.into())
    };
    let mut findings: Vec<_> = (0..tasks.len()).map(untabled).collect();
    let table = match table {
        Ok(table) => table,
        // With only soft tasks to blame the set would pass, though it cannot run.
        Err(NoTable::Overload) if tabled.iter().any(|task| !tasks[*task].is_soft) => {
            for &task in &tabled {
                let interferers = tabled.iter().copied().filter(|other| *other != task).collect();
                let cause = Some(Cause::Overload(interferers));
                findings[task] = Finding { schedulable: Some(false), cause, ..Finding::default() };
            }
            return Ok(findings);
        }
        Err(cause) => return Err(cause.to_string()),
    };
    refuse_disorder(model, table, &tabled)?;
    let extra = overheads(model, table).ok_or("with the overheads, a frame is too full")?;
    for &task in &tabled {
        let slots = table.slots.iter().filter(|slot| slot.task == task);
        let bound =
            slots.map(|slot| slot.response + extra[(slot.start / table.frame) as usize]).max();
        let (blocking, schedulable) = (Some(0), Some(true));
        findings[task] = Finding { bound, blocking, schedulable, ..Finding::default() };
    }
    Ok(findings)
}

/// The table holds only if its jobs never wait.
fn refuse_disorder(model: &Model<'_>, table: &Table, tabled: &[usize]) -> Result<(), String> {
    let tasks = &model.set.tasks;
    let name = |task: usize| quoted(&tasks[task].name);
    if let Some(task) = model.pauser(tabled, false)? {
        return Err(format!("{task} sleeps or waits, which a table has no room for"));
    }
    if let Some(task) = tabled.iter().find(|task| tasks[**task].blocking > 0) {
        return Err(format!("{} declares blocking, which a table has no room for", name(*task)));
    }
    let is_outside = |task: &usize| !is_tabled(&tasks[*task]);
    if let Some(task) = tabled.iter().find(|task| tasks[**task].after.iter().any(is_outside)) {
        return Err(format!("{} comes after a task that is not in the table", name(*task)));
    }
    let in_parts =
        table.slots.iter().filter(|slot| slot.until_used.is_some()).map(|slot| slot.task);
    let (mut preempted, reach) =
        (in_parts.chain((0..tasks.len()).filter(is_outside)), model.reach(tabled));
    match preempted.find(|task| !model.profiles[*task].mutexes.is_disjoint(&reach)) {
        Some(task) => {
            Err(format!("{} shares a mutex, and may hold it when a frame ends", name(task)))
        }
        None => Ok(()),
    }
}

/// What the kernel adds to each frame, if they all have room for that.
fn overheads(model: &Model<'_>, table: &Table) -> Option<Vec<u64>> {
    let frames = (table.cycle / table.frame) as usize;
    let interrupts = (0..model.profiles.len()).filter_map(|task| model.interrupts_of(task));
    let interrupts = interrupts.chain(model.served_interrupts());
    let each =
        interrupts.map(|load| load.jobs_released(table.frame).saturating_mul(load.task.compute));
    let mut extra = vec![each.fold(model.latency(), u64::saturating_add); frames];
    let mut taken = vec![0; frames];
    for slot in &table.slots {
        let (frame, own) = ((slot.start / table.frame) as usize, &model.set.tasks[slot.task]);
        let calls = model.profiles[slot.task].load.compute.saturating_sub(own.demand());
        // One event holds the job until its slot, and another ends the hold.
        extra[frame] = extra[frame].saturating_add(calls).saturating_add(model.latency());
        taken[frame] += slot.time;
    }
    extra.iter().zip(taken).all(|(extra, taken)| *extra <= table.frame - taken).then_some(extra)
}
