//! A task's parameters, its share of the processor and its slack.

use serde::Serialize;

use crate::{History, Job, Priority, TaskHistory, slices};

/// One task's run in a few numbers. Its parameters are those that it was created with.
#[derive(Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary<'a> {
    /// The task's name.
    pub name: &'a str,
    /// See [`Timing`](crate::Timing).
    pub period_ns: Option<u64>,
    /// See [`TaskHistory::compute`].
    pub compute_ns: Option<u64>,
    /// Relative to a job's release.
    pub deadline_ns: Option<u64>,
    /// See [`Priority::Given`].
    pub priority: Option<u64>,
    /// See [`Priority::Ranked`].
    pub rank: Option<u64>,
    /// The part of the traced time in which the task ran, from 0 to 1.
    pub share: f64,
    /// The least time by which a job ended before its deadline. A late job makes it negative, and
    /// a missed job that never completed counts as ending after the declared compute that it had left.
    pub slack_ns: Option<i64>,
}

/// How long before its deadline a job ended. Less is worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slack {
    pub nanos: i64,
    pub basis: Basis,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    /// The job never completed, and what it had left to do is unknown. The true slack is less.
    UpperLimit,
    /// The job never completed, and counts as ending after the compute that it had left.
    ComputeLeft,
    Completion,
}

impl TaskHistory {
    /// How much of the declared compute a job had not used, if that is known and not zero.
    pub(crate) fn compute_left(&self, job: &Job) -> Option<u64> {
        self.compute?.checked_sub(job.executed).filter(|left| *left > 0)
    }
}

impl History {
    /// A summary of each task, in order of creation.
    pub fn summaries(&self) -> impl Iterator<Item = Summary<'_>> {
        self.tasks.iter().map(|task| {
            let (priority, rank) = match task.priorities.first() {
                Some(Priority::Given(priority)) => (Some(*priority), None),
                Some(Priority::Ranked(rank)) => (None, Some(*rank)),
                _ => (None, None),
            };
            Summary {
                name: &task.name,
                period_ns: task.timings.first().and_then(|timing| timing.period),
                compute_ns: task.compute,
                deadline_ns: task.timings.first().and_then(|timing| timing.deadline),
                priority,
                rank,
                share: self.share_of(task),
                slack_ns: self.slack_of(task).map(|slack| slack.nanos),
            }
        })
    }

    pub(crate) fn share_of(&self, task: &TaskHistory) -> f64 {
        slices::total(&task.slices) as f64 / self.traced_until.max(1) as f64
    }

    /// The slack of the task's worst job.
    pub(crate) fn slack_of(&self, task: &TaskHistory) -> Option<Slack> {
        task.jobs.iter().filter_map(|job| self.job_slack(task, job)).min()
    }

    fn job_slack(&self, task: &TaskHistory, job: &Job) -> Option<Slack> {
        let deadline = job.deadline?;
        let (end, basis) = match (job.finish, job.missed) {
            // The kernel's latency can put the clock reading just past a deadline that was met.
            (Some(finish), false) => (finish.min(deadline), Basis::Completion),
            (Some(finish), true) => (finish, Basis::Completion),
            (None, false) => return None,
            (None, true) => {
                let stopped = job.abandoned.unwrap_or(self.traced_until);
                match task.compute_left(job) {
                    Some(left) => (stopped.saturating_add(left), Basis::ComputeLeft),
                    None => (stopped, Basis::UpperLimit),
                }
            }
        };
        let beyond_range = if deadline > end { i64::MAX } else { i64::MIN };
        Some(Slack { nanos: deadline.checked_signed_diff(end).unwrap_or(beyond_range), basis })
    }
}
