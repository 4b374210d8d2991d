//! What admission control answers.

use core::fmt;

use crate::Error;
use crate::task::TaskId;

/// Why [`Task::admit`](crate::Task::admit) made no task.
#[derive(Clone, Copy, Debug)]
pub struct NotAdmitted {
    /// [`Unschedulable`](Error::Unschedulable); [`Busy`](Error::Busy) if another task is being judged;
    /// or what a spawn can fail with.
    pub error: Error,
    pub(crate) refusal: rtos_abi::Refusal,
}

impl NotAdmitted {
    /// The name of a task that could miss a deadline. It may be the newcomer's.
    pub fn would_miss(&self) -> Option<&str> {
        let name = self.refusal.name.get(..self.refusal.name_bytes as usize)?;
        name.utf8_chunks().next().map(|chunk| chunk.valid())
    }

    /// That task, unless it is the newcomer.
    pub fn would_miss_id(&self) -> Option<TaskId> {
        Some(TaskId(self.refusal.task)).filter(|id| id.0 != 0)
    }
}

impl fmt::Display for NotAdmitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.would_miss() {
            Some(name) => write!(f, "{name} could miss a deadline"),
            None => self.error.fmt(f),
        }
    }
}

impl core::error::Error for NotAdmitted {}

impl From<NotAdmitted> for Error {
    fn from(refused: NotAdmitted) -> Self {
        refused.error
    }
}
