//! A task, as the arithmetic sees it.

use core::num::NonZeroU64;

/// What a task asks of the processor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Task {
    /// The most processor time that a job takes.
    pub compute: u64,
    /// The least time between releases. Without one, the task is one job.
    pub period: Option<NonZeroU64>,
    /// The relative deadline.
    pub deadline: Option<u64>,
    /// The longest that lower-priority tasks can run in one busy period at this task's priority.
    pub blocking: u64,
    /// A job needs the processor once more after its compute time, for example to return from an
    /// unlock. A release or a deadline at that very instant is handled first.
    pub ends_in_call: bool,
}

impl Task {
    /// An independent task whose deadline is its period.
    pub fn periodic(compute: u64, period: u64) -> Self {
        Self { compute, period: NonZeroU64::new(period), deadline: Some(period), ..Self::default() }
    }

    /// The most jobs that are released in an interval of this length, its end excluded.
    #[inline]
    pub fn jobs_released(&self, length: u64) -> u64 {
        match (length.checked_sub(1), self.period) {
            (None, _) => 0,
            (Some(_), None) => 1,
            (Some(last), Some(period)) => last / period + 1,
        }
    }

    /// The most jobs that have both release and deadline in an interval of this length.
    #[inline]
    pub fn jobs_due(&self, length: u64) -> u64 {
        match self.deadline {
            Some(deadline) if deadline <= length => {
                self.jobs_released((length - deadline).saturating_add(1))
            }
            _ => 0,
        }
    }

    /// A final call counts as 1 ns of work, which is taken off the finish time afterwards.
    pub(crate) fn last_call(&self) -> u64 {
        self.ends_in_call.into()
    }

    pub(crate) fn is_late(&self, response: u64) -> bool {
        self.deadline.is_some_and(|deadline| response.saturating_add(self.last_call()) > deadline)
    }
}
