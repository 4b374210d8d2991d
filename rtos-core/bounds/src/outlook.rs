//! Deadlines in the busy period that is under way, from the state that each task is in now.
//!
//! The other modules cover every busy period in which the set of tasks stays the same. The present
//! one can be worse: a task that has ended since may have left the others behind with their work.

use crate::search::Search;
use crate::task::Task;
use crate::{utilisation, wide};

/// What a task will ask of the processor from now on. Its times are instants, not lengths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outlook {
    /// The timing of the jobs from `next` on.
    pub task: Task,
    /// The work that the unfinished job still needs.
    pub left: u64,
    /// The deadline of the unfinished job, if there is such a job.
    pub due: Option<u64>,
    /// The earliest release of the following job. It is in the past if jobs are queued.
    pub next: u64,
    /// This is a constant-bandwidth server: from `next` on, its share can be due at any instant.
    pub is_bandwidth: bool,
}

impl Outlook {
    /// The most work that is released before `instant`.
    fn released(&self, instant: u64) -> u64 {
        let jobs = self.task.jobs_released(instant.saturating_sub(self.next));
        // A server can renew its budget early.
        let jobs = jobs.saturating_add(self.is_bandwidth.into());
        self.left.saturating_add(jobs.saturating_mul(self.task.compute))
    }

    /// The most work that is due by `instant`.
    #[inline(never)]
    fn demand(&self, instant: u64) -> u64 {
        let left = if self.due.is_some_and(|due| due <= instant) { self.left } else { 0 };
        let (length, compute) = (instant.saturating_sub(self.next), self.task.compute);
        left.saturating_add(match self.task.period.filter(|_| self.is_bandwidth) {
            Some(period) => {
                wide::ceiling(u128::from(length) * u128::from(compute), period.get().into()) as u64
            }
            None => self.task.jobs_due(length).saturating_mul(compute),
        })
    }

    /// The deadline of the job that is released at `next`.
    fn next_deadline(&self) -> Option<u64> {
        self.next.checked_add(self.task.deadline?)
    }

    /// The first deadline after `instant`.
    fn deadline_after(&self, instant: u64) -> Option<u64> {
        let passed = self.task.jobs_due(instant.saturating_sub(self.next));
        let periods = if passed == 0 { Some(0) } else { self.task.period.map(u64::from) };
        let later =
            periods.and_then(|it| self.next_deadline()?.checked_add(it.checked_mul(passed)?));
        self.due.filter(|due| *due > instant).into_iter().chain(later).min()
    }
}

fn sum(base: u64, tasks: &[Outlook], work: impl Fn(&Outlook) -> u64) -> u64 {
    tasks.iter().fold(base, |sum, task| sum.saturating_add(work(task)))
}

/// Whether `own` is sure of its deadlines until the processor has caught up, when any job of
/// `others` can run ahead of it. False too if the search ends before it can tell.
pub fn passes_by_rank(own: &Outlook, others: &[Outlook], now: u64, search: &mut Search) -> bool {
    let mut base = now.saturating_add(own.task.blocking).saturating_add(own.left);
    let (mut due, mut release, mut end) = (own.due, own.next, now.saturating_add(1));
    while due.is_some() || release < u64::MAX {
        let work = |instant| sum(base, others, |other| other.released(instant));
        match search.fixed_point(others.len(), end, due.unwrap_or(u64::MAX), &work) {
            Ok(finish) if finish > release => end = finish,
            found => return found.is_ok(),
        }
        base = base.saturating_add(own.task.compute);
        due = Some(own.task.deadline.map_or(u64::MAX, |deadline| release.saturating_add(deadline)));
        release = own.task.period.map_or(u64::MAX, |period| release.saturating_add(period.get()));
    }
    true
}

/// Whether all `tasks` are sure of their deadlines under EDF until the processor has caught up.
/// Their utilisation must be at most 1. False too if the search ends before it can tell.
pub fn pass_by_deadline(tasks: &[Outlook], now: u64, search: &mut Search) -> bool {
    let blocking = tasks.iter().map(|it| it.task.blocking).max().unwrap_or(0);
    // Once every task has had a deadline, each hyperperiod adds no more demand than time.
    let firsts = tasks.iter().flat_map(|it| it.due.into_iter().chain(it.next_deadline()));
    let repeats_at = utilisation::hyperperiod(tasks.iter().map(|it| &it.task))
        .and_then(|length| firsts.fold(now, u64::max).checked_add(length))
        .unwrap_or(u64::MAX);
    let work = |instant| sum(now.saturating_add(blocking), tasks, |it| it.released(instant));
    let idle_at =
        search.share(2, |it| it.fixed_point(tasks.len(), now.saturating_add(1), repeats_at, &work));

    let mut checked = 0;
    while let Some(due) = tasks.iter().filter_map(|it| it.deadline_after(checked)).min()
        && due <= idle_at.unwrap_or(repeats_at)
    {
        let is_due = |it: &&Outlook| it.deadline_after(0).is_some_and(|first| first <= due);
        let blocking = tasks.iter().filter(is_due).map(|it| it.task.blocking).max().unwrap_or(0);
        let finish = sum(now.saturating_add(blocking), tasks, |it| it.demand(due));
        if finish > due || search.spend(3 * tasks.len()).is_none() {
            return false;
        }
        checked = due;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Goal;

    /// At 5, a job of 5 in 10 has yet to start, and a task of 2 in 4 is first released at `first`.
    fn survivor_and_newcomer(first: u64) -> [Outlook; 2] {
        let idle = |task, next| Outlook { task, next, ..Outlook::default() };
        let survivor = Outlook { left: 5, due: Some(10), ..idle(Task::periodic(5, 10), 10) };
        [survivor, idle(Task::periodic(2, 4), first)]
    }

    #[test]
    fn a_newcomer_must_leave_room_for_a_job_that_is_behind() {
        let search = || Search::new(Goal::Verdict, 10_000);
        for (first, fits) in [(5, false), (6, false), (10, true)] {
            let tasks = survivor_and_newcomer(first);
            assert_eq!(pass_by_deadline(&tasks, 5, &mut search()), fits, "{first}");
        }
        for (first, fits) in [(5, false), (9, false), (12, true)] {
            let [survivor, newcomer] = survivor_and_newcomer(first);
            assert_eq!(passes_by_rank(&survivor, &[newcomer], 5, &mut search()), fits, "{first}");
        }
    }
}
