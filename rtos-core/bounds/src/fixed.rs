//! Fixed priorities: every job of the task's longest busy stretch, so a deadline may pass the period.

use core::cmp::Ordering;

use crate::task::work;
use crate::utilisation::{self, WHOLE};
use crate::{Ending, Goal, Job, Response, Search, Task};

/// What the wide divisions for one task's utilisation and hyperperiod cost, in terms.
const SET_UP: usize = 6;

/// The worst case of `task`, when any job of `others` can run ahead of it.
pub fn response(task: &Task, others: &[Task], search: &mut Search) -> Response {
    _ = search.spend(SET_UP * (others.len() + 1));
    let all = || others.iter().chain([task]);
    let load = utilisation::compared_with_one(all());
    let takes_no_share = task.period.is_none() || task.compute == 0;
    if load == Some(Ordering::Greater) || (load == Some(Ordering::Equal) && takes_no_share) {
        return Response::OVERLOADED;
    }
    // At a utilisation of 1, a stretch that starts behind never ends, but it does repeat.
    let repeats_at = load.and_then(|_| utilisation::hyperperiod(all()));
    let mut worst = Job::default();
    match search_jobs(task, others, repeats_at, &mut worst, search) {
        Some(()) => Response::complete(worst),
        None => {
            let bound = load.and_then(|_| linear_bound(task, others));
            Response { bound, worst, ending: Ending::CutShort }
        }
    }
}

fn search_jobs(
    task: &Task,
    others: &[Task],
    repeats_at: Option<u64>,
    worst: &mut Job,
    search: &mut Search,
) -> Option<()> {
    let mut own = task.blocking.saturating_add(task.last_call());
    let (mut release, mut end) = (0u64, 0u64);
    loop {
        own = own.saturating_add(task.compute);
        let give_up_after = match (search.goal(), task.deadline) {
            (Goal::Verdict, Some(deadline)) => release.saturating_add(deadline),
            _ => u64::MAX,
        };
        let settled = search.settle(others.len(), end, give_up_after, |length| {
            work(own, others, |other| other.jobs_released(length))
        });
        end = settled.unwrap_or_else(|at_least| at_least);
        let job = Job { release, finish: end - task.last_call() };
        if job.response() > worst.response() {
            *worst = job;
        }
        settled.ok()?;
        let Some(period) = task.period else { return Some(()) };
        release = release.checked_add(period.get())?;
        if end <= release || Some(release) == repeats_at {
            return Some(());
        }
    }
}

/// Takes each of the others for one job and then a steady flow. The utilisation must be at most 1.
fn linear_bound(task: &Task, others: &[Task]) -> Option<u64> {
    let own = task.compute.checked_add(task.blocking)?.checked_add(task.last_call())?;
    let left = utilisation::left_by(others)?;
    let bound = (u128::from(work(own, others, |_| 1)) * WHOLE).div_ceil(left);
    u64::try_from(bound).ok().filter(|bound| *bound < u64::MAX)
}
