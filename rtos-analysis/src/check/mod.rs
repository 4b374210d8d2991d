//! Whether a set meets its deadlines, before it runs. `docs/check.md` is the manual.
//!
//! `rtos-bounds` has the arithmetic. This module turns steps, protocols and the kernel's rules into
//! its terms, and says where they do not fit.

mod advice;
mod blocking;
mod by_deadline;
mod by_rank;
mod finding;
mod model;
mod partition;
mod profile;
mod sharing;
mod utilisation;

pub use advice::{Advice, Scaling, advise};
pub use finding::{Analysis, Blocker, Cause, Demand, Finding, Share};
pub use partition::{MAX_PROCESSORS, Unplaced, partition};
use rtos_bounds::{Goal, Search};
pub use utilisation::{UtilisationTests, utilisation_tests};

use crate::TaskSet;
use model::Model;

/// The work that each of the analysis, the advice and the partitioning may do. It is a count and
/// not a time, so that every host gives the same answer.
const TERMS: u64 = 40_000_000;

/// Bounds every task's response. `overhead` is what one kernel event costs, or zero.
pub fn analyse(set: &TaskSet, overhead: u64) -> Analysis {
    analyse_within(set, overhead, &mut Search::new(Goal::Bound, TERMS))
}

/// Analyses each of several sets, in the time of one.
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
    let mut tasks = vec![Finding::default(); set.tasks.len()];
    let model = match Model::new(set, overhead, search) {
        Ok(model) => model,
        Err(obstacle) => return Analysis { tasks, obstacle: Some(obstacle), caveats: Vec::new() },
    };
    let ranks = model.ranks();
    let mut left: Vec<_> = (0..tasks.len()).collect();
    // The most urgent need the least work, and leave the more for the others.
    left.sort_by_key(|task| ranks[*task]);
    for (task, finding) in by_deadline::findings(&model, &ranks, search) {
        tasks[task] = finding;
        left.retain(|other| *other != task);
    }
    for (done, &task) in left.iter().enumerate() {
        let shares = if search.goal() == Goal::Bound { left.len() - done } else { 1 };
        tasks[task] = search.share(shares, |it| by_rank::finding(&model, &ranks, task, it));
        if search.goal() == Goal::Verdict && tasks[task].schedulable != Some(true) {
            break;
        }
    }
    Analysis { tasks, obstacle: None, caveats: model.caveats(&ranks) }
}

/// `None` if the search ran out before it could tell. A set beyond the analysis does not pass.
fn passes(set: &TaskSet, overhead: u64, search: &mut Search) -> Option<bool> {
    search.spend(1)?;
    match analyse_within(set, overhead, search).schedulable() {
        None => search.spend(1).map(|()| false),
        verdict => verdict,
    }
}
