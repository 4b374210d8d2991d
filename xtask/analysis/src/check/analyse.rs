//! The analysis of a whole set. Each task goes to the method that suits its rank.

use rtos_bounds::{Goal, Search};

use super::finding::{Analysis, Finding};
use super::model::{Model, Rank, TERMS, ranks};
use super::{by_deadline, by_rank, by_server, by_table, plan};
use crate::model::{Policy, TaskSet};

/// Bounds every task's response. `overhead` is what one kernel event costs, or zero.
pub fn analyse(set: &TaskSet, overhead: u64) -> Analysis {
    analyse_within(set, overhead, &mut Search::new(Goal::Bound, TERMS))
}

/// Analyses several sets, which share the search allowance of one.
pub fn analyse_each(sets: &[TaskSet], overhead: u64) -> Vec<Analysis> {
    let mut search = Search::new(Goal::Bound, TERMS);
    let analyse = |(index, set)| {
        let analysis = search.share(sets.len() - index, |it| analyse_within(set, overhead, it));
        // A share may be too small for a set that passed with a whole search to itself.
        if analysis.schedulable().is_some() { analysis } else { analyse(set, overhead) }
    };
    sets.iter().enumerate().map(analyse).collect()
}

/// For a verdict alone, this stops at the first task that does not pass.
fn analyse_within(set: &TaskSet, overhead: u64, search: &mut Search) -> Analysis {
    let table = (set.policy == Policy::Cyclic).then(|| plan::table_within(set, search));
    let split = (set.policy == Policy::Csd).then(|| plan::split_within(set, search));
    let mut analysis = Analysis::default();
    let findings = Model::new(set, overhead, search).and_then(|model| {
        analysis.split = split;
        match &table {
            Some(table) => by_table::findings(&model, table.as_ref().map_err(|cause| *cause)),
            None => {
                let ranks = ranks(set, split.unwrap_or(0));
                analysis.caveats = model.caveats(&ranks);
                Ok(findings(&model, &ranks, search))
            }
        }
    });
    analysis.tasks = findings.unwrap_or_else(|obstacle| {
        analysis.obstacle = Some(obstacle);
        vec![Finding::default(); set.tasks.len()]
    });
    analysis.tasks.iter_mut().zip(&set.tasks).for_each(|(it, task)| it.is_soft = task.is_soft);
    Analysis { table: table.and_then(Result::ok), ..analysis }
}

fn findings(model: &Model<'_>, ranks: &[Rank], search: &mut Search) -> Vec<Finding> {
    let set = model.set;
    let mut tasks = vec![Finding::default(); set.tasks.len()];
    let mut left: Vec<_> = (0..tasks.len()).collect();
    // High-priority tasks need the least search, so taking them first leaves more for the others.
    left.sort_by_key(|task| ranks[*task]);
    for (task, finding) in by_deadline::findings(model, ranks, search) {
        tasks[task] = finding;
        left.retain(|other| *other != task);
    }
    for (done, &task) in left.iter().enumerate() {
        let shares = if search.goal() == Goal::Bound { left.len() - done } else { 1 };
        tasks[task] = search.share(shares, |it| by_rank::finding(model, ranks, task, it));
        let decides = !set.tasks[task].is_soft && set.tasks[task].server.is_none();
        if search.goal() == Goal::Verdict && decides && tasks[task].schedulable != Some(true) {
            break;
        }
    }
    (0..set.servers.len()).for_each(|server| by_server::revise(model, server, &mut tasks, search));
    tasks
}

/// `None` if the search ran out before it could tell. A set beyond the analysis does not pass.
pub fn passes(set: &TaskSet, overhead: u64, search: &mut Search) -> Option<bool> {
    search.spend(1)?;
    match analyse_within(set, overhead, search).schedulable() {
        None => search.spend(1).map(|()| false),
        verdict => verdict,
    }
}
