//! Earliest deadline first: processor demand, and response times.
//!
//! Take a busy stretch that starts at 0, and a job of it that is due at `d`. It is finished once all
//! the work that has been released and is due by `d` is done. That instant is the same whichever task
//! the job is of, so one sweep over the deadlines serves every task: a task's bound is its deadline
//! plus the greatest lateness at any `d` from that deadline on.

use core::cmp::Ordering;

use crate::task::work;
use crate::{Ending, Goal, Job, Response, Search, Task, utilisation};

/// The most work that is both released and due in a stretch of this length.
pub fn demand(tasks: &[Task], length: u64) -> u64 {
    work(0, tasks, |task| task.jobs_due(length))
}

/// Puts each task's worst case at its index in `responses`. Every task must have a deadline. Its
/// `blocking` is by tasks with longer deadlines, of itself and of those with deadlines no longer.
pub fn responses(tasks: &[Task], responses: &mut [Response], search: &mut Search) {
    let load = utilisation::compared_with_one(tasks.iter());
    if load == Some(Ordering::Greater) {
        return responses.fill(Response::OVERLOADED);
    }
    let most_late = load.and_then(|_| linear_lateness(tasks));
    for (task, response) in tasks.iter().zip(&mut *responses) {
        let bound = most_late.and_then(|late| task.deadline?.checked_add(late));
        *response = Response { bound, ..Response::default() };
    }
    let is_proved = most_late == Some(0) && tasks.iter().all(|task| !task.ends_in_call);
    let Some(longest) = deadline_below(tasks, u64::MAX) else { return };
    if is_proved && search.goal() == Goal::Verdict {
        return;
    }
    let blocking = blocking_at(tasks, longest);
    let busy = search.share(2, |search| {
        search.settle(tasks.len(), 0, u64::MAX, |length| {
            work(blocking, tasks, |task| task.jobs_released(length))
        })
    });
    let (goal, horizon) = match busy.ok().and_then(|busy| busy.checked_add(longest)) {
        Some(end) => (search.goal(), Some(end)),
        None => (Goal::Verdict, most_late.and_then(|late| last_miss(tasks, late))),
    };
    // With no end to the stretch in sight, its first part may still show a miss.
    let end = horizon.unwrap_or(longest.saturating_mul(4)).max(longest);
    for ends_in_call in [false, true] {
        if tasks.iter().any(|task| task.ends_in_call == ends_in_call) {
            let is_whole = horizon.is_some();
            Sweep { tasks, goal, ends_in_call, is_whole, worst: None }.run(end, responses, search);
        }
    }
}

/// A search for the greatest lateness, from the last deadline to the first.
struct Sweep<'a> {
    tasks: &'a [Task],
    goal: Goal,
    /// Which of the tasks it is for.
    ends_in_call: bool,
    /// No deadline has been passed over for lack of time.
    is_whole: bool,
    /// A deadline, and when the work that is due by then ends.
    worst: Option<(u64, u64)>,
}

impl Sweep<'_> {
    fn run(mut self, end: u64, responses: &mut [Response], search: &mut Search) {
        let (mut last, mut above) = (end, u64::MAX);
        while let Some(first) = deadline_below(self.tasks, above) {
            self.is_whole &= self.search_between(first, last, search).is_some();
            for (task, response) in self.tasks.iter().zip(&mut *responses) {
                if task.deadline == Some(first) && task.ends_in_call == self.ends_in_call {
                    self.record(task, first, response);
                }
            }
            (last, above) = (first.saturating_sub(1), first);
        }
    }

    fn record(&self, task: &Task, deadline: u64, response: &mut Response) {
        if let Some((due, end)) = self.worst {
            response.worst = Job { release: due - deadline, finish: end - task.last_call() };
        }
        if self.is_whole {
            *response = Response::complete(response.worst);
        }
        if self.is_whole && self.goal == Goal::Verdict {
            // That search passes over jobs that are only just in time.
            response.bound = response.bound.max(Some(deadline.saturating_sub(task.last_call())));
            response.ending = Ending::CutShort;
        }
    }

    /// No task's relative deadline is in `first + 1..=last`, so the blocking is the same throughout.
    fn search_between(&mut self, first: u64, last: u64, search: &mut Search) -> Option<()> {
        let tasks = self.tasks;
        let base = blocking_at(tasks, first).saturating_add(self.ends_in_call.into());
        let mut earliest_end = 0;
        let (mut due, mut next) = (first, last);
        loop {
            search.spend(2 * tasks.len())?;
            let mut end = base.saturating_add(demand(tasks, due));
            if self.is_worse(due, end) {
                let settled = search.settle(2 * tasks.len(), earliest_end, u64::MAX, |length| {
                    work(base, tasks, |task| task.jobs_released(length).min(task.jobs_due(due)))
                });
                end = settled.unwrap_or_else(|at_least| at_least);
                if self.is_worse(due, end) {
                    self.worst = Some((due, end));
                }
                let done = settled.ok()?;
                if due == first {
                    earliest_end = done;
                }
            }
            if due != first {
                // Less is due earlier, so only a deadline this much earlier can be missed by more.
                let skip_to = i128::from(end) - self.lateness() - 1;
                next = skip_to.clamp(0, (due - 1).into()) as u64;
            }
            due = last_due(tasks, next);
            if due <= first {
                return Some(());
            }
        }
    }

    /// The lateness that a job must pass to be of interest.
    fn lateness(&self) -> i128 {
        let least = if self.goal == Goal::Verdict { 0 } else { -i128::from(u64::MAX) };
        self.worst.map_or(least, |(due, end)| i128::from(end) - i128::from(due))
    }

    fn is_worse(&self, due: u64, end: u64) -> bool {
        i128::from(end) - i128::from(due) > self.lateness()
    }
}

fn deadline_below(tasks: &[Task], limit: u64) -> Option<u64> {
    tasks.iter().filter_map(|task| task.deadline).filter(|deadline| *deadline < limit).max()
}

fn blocking_at(tasks: &[Task], deadline: u64) -> u64 {
    let alike = tasks.iter().filter(|task| task.deadline == Some(deadline));
    alike.map(|task| task.blocking).max().unwrap_or(0)
}

/// The last instant up to `limit` at which a job is due, if all tasks start at 0.
fn last_due(tasks: &[Task], limit: u64) -> u64 {
    let last = |task: &Task| {
        let since_first = limit.checked_sub(task.deadline?)?;
        Some(limit - task.period.map_or(since_first, |period| since_first % period))
    };
    tasks.iter().filter_map(last).max().unwrap_or(0)
}

/// How far demand can ever be ahead of time. The utilisation must be at most 1.
fn linear_lateness(tasks: &[Task]) -> Option<u64> {
    let blocking = tasks.iter().map(|task| task.blocking).max()?;
    tasks.iter().try_fold(blocking, |sum, task| {
        let Some(period) = task.period else { return sum.checked_add(task.compute) };
        let early = u128::from(period.get().saturating_sub(task.deadline?));
        let ahead = (early * u128::from(task.compute)).div_ceil(period.get().into());
        sum.checked_add(ahead.try_into().ok()?)
    })
}

/// From here on the idle share of the processor makes up for being `most_late`, and a last call.
fn last_miss(tasks: &[Task], most_late: u64) -> Option<u64> {
    let ahead = u128::from(most_late.checked_add(1)?) * utilisation::WHOLE;
    ahead.div_ceil(utilisation::left_by(tasks)?).try_into().ok()
}
