//! Earliest deadline first: processor demand, and response times.
//!
//! Take a busy period that starts at 0, and a job of it whose deadline is `d`. The job ends once all
//! the work that has been released and is due by `d` is done. That instant is the same whichever task
//! the job is of, so one sweep over the deadlines serves every task: a task's bound is its deadline
//! plus the greatest lateness at any `d` from that deadline on.
//!
//! A job with jitter may be released at 0 although it was due earlier. The sweep therefore goes by each
//! task's *window*: its deadline less its jitter.

use core::cmp::Ordering;

use crate::jitter::{Jittered, Load, work};
use crate::response::{Ending, Job, Response};
use crate::search::{Goal, Search};
use crate::task::Task;
use crate::{utilisation, wide};

/// The most work that has both release and deadline in an interval of this length.
pub fn demand(tasks: &[Task], length: u64) -> u64 {
    demand_of(tasks, length)
}

/// As [`demand`], for tasks whose releases can be late.
pub fn demand_with_jitter(tasks: &[Jittered], length: u64) -> u64 {
    demand_of(tasks, length)
}

fn demand_of<L: Load>(tasks: &[L], length: u64) -> u64 {
    work(0, tasks, |task| task.jobs_due(length))
}

/// Puts each task's worst case at its index in `responses`. Every task must have a deadline.
/// A task's `blocking` is the longest that tasks with longer deadlines can hold up the rest.
pub fn responses(tasks: &[Task], responses: &mut [Response], search: &mut Search) {
    responses_of(tasks, responses, search)
}

/// As [`responses`], for tasks whose releases can be late. Where `blocking` compares deadlines, it
/// here compares each task's [`window`](Jittered::window).
pub fn responses_with_jitter(tasks: &[Jittered], responses: &mut [Response], search: &mut Search) {
    responses_of(tasks, responses, search)
}

fn responses_of<L: Load>(tasks: &[L], responses: &mut [Response], search: &mut Search) {
    let load = utilisation::compared_with_one(tasks.iter().map(L::task));
    if load == Some(Ordering::Greater) {
        return responses.fill(Response::OVERLOADED);
    }
    let most_late = load.and_then(|_| linear_lateness(tasks));
    for (task, response) in tasks.iter().zip(&mut *responses) {
        let bound =
            most_late.and_then(|late| task.window()?.checked_add(task.jitter())?.checked_add(late));
        *response = Response { bound, ..Response::default() };
    }
    let is_proved = most_late == Some(0) && tasks.iter().all(|load| !load.task().ends_in_call);
    let Some(longest) = window_below(tasks, u64::MAX) else { return };
    if is_proved && search.goal() == Goal::Verdict {
        return;
    }
    let blocking = blocking_at(tasks, longest);
    let busy = search.share(2, |search| {
        search.fixed_point(tasks.len(), 0, u64::MAX, &|length| {
            work(blocking, tasks, |task| task.jobs_released(length))
        })
    });
    let (goal, horizon) = match busy.ok().and_then(|busy| busy.checked_add(longest)) {
        Some(end) => (search.goal(), Some(end)),
        None => (Goal::Verdict, most_late.and_then(|late| last_miss(tasks, late))),
    };
    // With no end to the busy period in sight, its first part may still show a miss.
    let end = horizon.unwrap_or(longest.saturating_mul(4)).max(longest);
    for ends_in_call in [false, true] {
        if tasks.iter().any(|load| load.task().ends_in_call == ends_in_call) {
            let is_whole = horizon.is_some();
            Sweep { tasks, goal, ends_in_call, is_whole, worst: None }.run(end, responses, search);
        }
    }
}

/// A search for the greatest lateness, from the last deadline to the first.
struct Sweep<'a, L> {
    tasks: &'a [L],
    goal: Goal,
    /// The sweep serves only the tasks whose `ends_in_call` has this value.
    ends_in_call: bool,
    /// No deadline has been passed over for lack of time.
    is_whole: bool,
    /// A deadline, and when the work that is due by then ends.
    worst: Option<(u64, u64)>,
}

impl<L: Load> Sweep<'_, L> {
    fn run(mut self, end: u64, responses: &mut [Response], search: &mut Search) {
        let (mut last, mut above) = (end, u64::MAX);
        while let Some(first) = window_below(self.tasks, above) {
            self.is_whole &= self.search_between(first, last, search).is_some();
            for (load, response) in self.tasks.iter().zip(&mut *responses) {
                if load.window() == Some(first) && load.task().ends_in_call == self.ends_in_call {
                    self.record(load, first, response);
                }
            }
            (last, above) = (first.saturating_sub(1), first);
        }
    }

    fn record(&self, load: &L, window: u64, response: &mut Response) {
        let (task, jitter) = (load.task(), load.jitter());
        if let Some((due, end)) = self.worst {
            let finish = end.saturating_add(jitter) - task.last_call();
            response.worst = Job { release: due - window, finish };
        }
        if self.is_whole {
            *response = Response::complete(response.worst);
        }
        if self.is_whole && self.goal == Goal::Verdict {
            // A search for a verdict skips the jobs that are only just in time.
            let deadline = window.saturating_add(jitter);
            response.bound = response.bound.max(Some(deadline.saturating_sub(task.last_call())));
            response.ending = Ending::CutShort;
        }
    }

    /// No task's window is in `first + 1..=last`, so the blocking is the same throughout.
    fn search_between(&mut self, first: u64, last: u64, search: &mut Search) -> Option<()> {
        let tasks = self.tasks;
        let base = blocking_at(tasks, first).saturating_add(self.ends_in_call.into());
        let mut earliest_end = 0;
        let (mut due, mut next) = (first, last);
        loop {
            search.spend(2 * tasks.len())?;
            let mut end = base.saturating_add(demand_of(tasks, due));
            if self.is_worse(due, end) {
                let found =
                    search.fixed_point(2 * tasks.len(), earliest_end, u64::MAX, &|length| {
                        work(base, tasks, |task| task.jobs_released(length).min(task.jobs_due(due)))
                    });
                end = found.unwrap_or_else(|at_least| at_least);
                if self.is_worse(due, end) {
                    self.worst = Some((due, end));
                }
                let done = found.ok()?;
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

fn window_below<L: Load>(tasks: &[L], limit: u64) -> Option<u64> {
    tasks.iter().filter_map(L::window).filter(|window| *window < limit).max()
}

fn blocking_at<L: Load>(tasks: &[L], window: u64) -> u64 {
    let alike = tasks.iter().filter(|load| load.window() == Some(window));
    alike.map(|load| load.task().blocking).max().unwrap_or(0)
}

/// The last instant up to `limit` at which a job is due, if all tasks start at 0.
fn last_due<L: Load>(tasks: &[L], limit: u64) -> u64 {
    let last = |load: &L| {
        let task = load.task();
        let since_first = limit.saturating_add(load.jitter()).checked_sub(task.deadline?)?;
        limit.checked_sub(task.period.map_or(since_first, |period| since_first % period))
    };
    tasks.iter().filter_map(last).max().unwrap_or(0)
}

/// How far demand can ever be ahead of time. The utilisation must be at most 1.
fn linear_lateness<L: Load>(tasks: &[L]) -> Option<u64> {
    let blocking = tasks.iter().map(|load| load.task().blocking).max()?;
    tasks.iter().try_fold(blocking, |sum, load| {
        let task = load.task();
        let Some(period) = task.period else { return sum.checked_add(task.compute) };
        let early =
            u128::from(period.get().checked_add(load.jitter())?.saturating_sub(task.deadline?));
        let ahead = wide::ceiling(early * u128::from(task.compute), period.get().into());
        sum.checked_add(ahead.try_into().ok()?)
    })
}

/// From here on the idle share of the processor makes up for being `most_late`, and a last call.
fn last_miss<L: Load>(tasks: &[L], most_late: u64) -> Option<u64> {
    let ahead = u128::from(most_late.checked_add(1)?) * utilisation::WHOLE;
    wide::ceiling(ahead, utilisation::left_by(tasks.iter().map(L::task))?).try_into().ok()
}
