//! Fixed priorities. Every job of the task's longest busy period is examined, so a deadline may be
//! longer than the period.

use core::cmp::Ordering;

use crate::jitter::{Jittered, Load, work};
use crate::response::{Ending, Job, Response};
use crate::search::{Goal, Search};
use crate::task::Task;
use crate::utilisation::{self, WHOLE};
use crate::wide;

/// What the wide divisions for one task's utilisation and hyperperiod cost, in terms.
const SET_UP: usize = 6;

/// The worst case of `task`, when any job of `others` can run ahead of it.
pub fn response(task: &Task, others: &[Task], search: &mut Search) -> Response {
    response_of(task, others, search)
}

/// As [`response`], for tasks whose releases can be late.
pub fn response_with_jitter(task: &Jittered, others: &[Jittered], search: &mut Search) -> Response {
    response_of(task, others, search)
}

fn response_of<L: Load>(own: &L, others: &[L], search: &mut Search) -> Response {
    _ = search.spend(SET_UP * (others.len() + 1));
    let task = own.task();
    let all = || others.iter().map(L::task).chain([task]);
    let load = utilisation::compared_with_one(all());
    let takes_no_share = task.period.is_none() || task.compute == 0;
    if load == Some(Ordering::Greater) || (load == Some(Ordering::Equal) && takes_no_share) {
        return Response::OVERLOADED;
    }
    // At a utilisation of 1, a busy period with blocking or jitter never ends, but it does repeat.
    let repeats_at = load.and_then(|_| utilisation::hyperperiod(all()));
    let mut worst = Job::default();
    match search_jobs(own, others, repeats_at, &mut worst, search) {
        Some(()) => Response::complete(worst),
        None => {
            let bound = load.and_then(|_| linear_bound(own, others));
            Response { bound, worst, ending: Ending::CutShort }
        }
    }
}

/// The first job is released as late as it can be, and each later one as early.
fn search_jobs<L: Load>(
    own: &L,
    others: &[L],
    repeats_at: Option<u64>,
    worst: &mut Job,
    search: &mut Search,
) -> Option<()> {
    let (task, jitter) = (own.task(), own.jitter());
    let mut own_work = task.blocking.saturating_add(task.last_call());
    let (mut release, mut busy) = (0u64, 0u64);
    loop {
        own_work = own_work.saturating_add(task.compute);
        let give_up_after = match (search.goal(), task.deadline) {
            (Goal::Verdict, Some(deadline)) => {
                release.saturating_add(deadline).saturating_sub(jitter)
            }
            _ => u64::MAX,
        };
        let found = search.fixed_point(others.len(), busy, give_up_after, &|length| {
            work(own_work, others, |other| other.jobs_released(length))
        });
        busy = found.unwrap_or_else(|at_least| at_least);
        let end = busy.saturating_add(jitter);
        let job = Job { release, finish: end - task.last_call() };
        if job.response() > worst.response() {
            *worst = job;
        }
        found.ok()?;
        let Some(period) = task.period else { return Some(()) };
        release = release.checked_add(period.get())?;
        if end <= release || Some(release) == repeats_at {
            return Some(());
        }
    }
}

/// Counts each of the others as one burst of jobs and then a steady flow. The utilisation must be
/// at most 1.
fn linear_bound<L: Load>(own: &L, others: &[L]) -> Option<u64> {
    let task = own.task();
    let own_work = task.compute.checked_add(task.blocking)?.checked_add(task.last_call())?;
    let left = utilisation::left_by(others.iter().map(L::task))?;
    let burst = |other: &L| other.task().jobs_released(other.jitter()).saturating_add(1);
    let bound = wide::ceiling(u128::from(work(own_work, others, burst)) * WHOLE, left);
    u64::try_from(bound).ok()?.checked_add(own.jitter()).filter(|bound| *bound < u64::MAX)
}
