//! What an analysis found out about one task.

use crate::task::Task;

/// A job, in times from the start of its busy period. For a task with jitter, the times count from
/// that much earlier, and `release` is when the job was due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Job {
    /// When it is released.
    pub release: u64,
    /// When it finishes.
    pub finish: u64,
}

impl Job {
    /// From its release to its finish.
    pub fn response(&self) -> u64 {
        self.finish.saturating_sub(self.release)
    }
}

/// How a search ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// The search saw the worst job.
    Complete,
    /// The search stopped early. A bound then comes from a formula, and is safe but loose.
    #[default]
    CutShort,
    /// Work comes faster than it can be done, so there is no bound.
    Overloaded,
}

/// A task's worst case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Response {
    /// No job takes longer from its release to its finish.
    pub bound: Option<u64>,
    /// The slowest job that the search saw.
    pub worst: Job,
    /// How the search ended.
    pub ending: Ending,
}

impl Response {
    pub(crate) const OVERLOADED: Self =
        Self { bound: None, worst: Job { release: 0, finish: 0 }, ending: Ending::Overloaded };

    pub(crate) fn complete(worst: Job) -> Self {
        Self { bound: Some(worst.response()), worst, ending: Ending::Complete }
    }

    /// Whether every job of `task` is in time. `None` if the search stopped before it could tell.
    pub fn meets_deadline(&self, task: &Task) -> Option<bool> {
        if task.deadline.is_none() || self.bound.is_some_and(|bound| !task.is_late(bound)) {
            Some(true)
        } else if self.ending == Ending::Overloaded || task.is_late(self.worst.response()) {
            Some(false)
        } else {
            None
        }
    }
}
