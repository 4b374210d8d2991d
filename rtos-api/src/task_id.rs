//! What can be done to a task.

pub use rtos_abi::TaskState as State;
use rtos_abi::{Handle, TaskStatistics};

use crate::Result;
use crate::time::{Duration, Limit, given};

/// Names a task. It goes stale when the task ends, even if the task's slot is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TaskId(pub(crate) Handle);

/// A task's figures since it was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// What it is doing.
    pub state: State,
    /// Its own priority.
    pub priority: u16,
    /// It is more urgent than its own rank, through a mutex or a client.
    pub boosted: bool,
    /// Jobs that it has completed.
    pub completed: u64,
    /// Deadlines that it has missed.
    pub misses: u64,
    /// Jobs that needed more than its `compute`, if it has [`on_overrun`](crate::Task::on_overrun).
    pub overruns: u64,
    /// The longest time from a release to the job's completion.
    pub worst_response: Duration,
    /// Its processor time, if it is [measured](crate::Task::measured).
    pub processor_time: Duration,
    /// The most of its stack that has been in use, by interrupts too, in bytes.
    pub stack_used: usize,
    /// The size of its stack.
    pub stack_bytes: usize,
}

impl TaskId {
    /// Ends the task wherever it is; a task may kill itself. Start function or task.
    ///
    /// The values on its stack are forgotten, as by `mem::forget`: no destructor runs, so a pool
    /// block there is lost. The kernel first finishes any copy to or from that stack. Its mutexes go
    /// to their waiters, and a [`Mutex`](crate::sync::Mutex) never shows the value that it may have
    /// left half written. Nothing in this crate lends a task's stack to another. A crate that links
    /// pinned values into a shared list does, so pin such values in a
    /// [`Block`](crate::message::Block::into_pin) and not on the stack.
    pub fn kill(self) -> Result<()> {
        rtos_abi::zinux_task_kill(self.0).into_result()
    }

    /// Waits until the task has ended, which it may have already. It fails with
    /// [`Deadlock`](crate::Error::Deadlock) if that task is waiting for the caller, directly or not.
    pub fn join(self) -> Result<()> {
        self.join_within(Limit::FOREVER)
    }

    /// As [`join`](Self::join), but never waits.
    pub fn try_join(self) -> Result<()> {
        self.join_within(Limit::NO_WAIT)
    }

    /// As [`join`](Self::join), with a limit.
    pub fn join_within(self, limit: impl Into<Limit>) -> Result<()> {
        rtos_abi::zinux_task_join(self.0, limit.into().0).into_result()
    }

    /// Keeps the task from running until it is resumed. Its wait, if any, goes on and can end, and
    /// its deadlines still come. Suspensions do not add up.
    #[inline]
    pub fn suspend(self) -> Result<()> {
        rtos_abi::zinux_task_suspend(self.0).into_result()
    }

    /// Ends its suspension, if it has one.
    #[inline]
    pub fn resume(self) -> Result<()> {
        rtos_abi::zinux_task_resume(self.0).into_result()
    }

    /// Ends its sleep, or its wait with [`Interrupted`](crate::Error::Interrupted). False if it was
    /// in neither: a wait for a release cannot be cut short.
    pub fn wake(self) -> Result<bool> {
        let mut was_waiting = false;
        rtos_abi::zinux_task_wake(self.0, Some(&mut was_waiting))
            .into_result()
            .map(|()| was_waiting)
    }

    /// Changes its priority. That has no effect on a task that the policy ranks by its timing.
    pub fn set_priority(self, priority: u16) -> Result<()> {
        rtos_abi::zinux_task_set_priority(self.0, priority.into()).into_result()
    }

    /// Changes a periodic task's period. Its next release stays where it is, and the period holds
    /// from there on, as does the deadline if that is the period. A fixed rank changes at once.
    /// Start function or task.
    ///
    /// For a task that was [admitted](crate::Task::admit), the change is tested as a new task is. It
    /// fails with [`Unschedulable`](crate::Error::Unschedulable) if a hard task could then miss.
    pub fn set_period(self, period: Duration) -> Result<()> {
        rtos_abi::zinux_task_set_period(self.0, given(period)).into_result()
    }

    /// Releases a job of a [sporadic](crate::Task::sporadic) task: now, or a period after the job
    /// before if that is later. It fails with [`Full`](crate::Error::Full) if the backlog is.
    pub fn release(self) -> Result<()> {
        self.release_at(Limit::NO_WAIT)
    }

    /// As [`release`](Self::release), after a time or at an instant. One that is past 292 years fails
    /// with [`BadArgument`](crate::Error::BadArgument).
    pub fn release_at(self, when: impl Into<Limit>) -> Result<()> {
        rtos_abi::zinux_task_release(self.0, when.into().0).into_result()
    }

    /// Has its job k wait until job k of `predecessor` has ended, however that ends. The two have
    /// one period. Start function or task.
    pub fn run_after(self, predecessor: TaskId) -> Result<()> {
        rtos_abi::zinux_task_run_after(self.0, predecessor.0).into_result()
    }

    /// Reads its figures. That scans its stack, so it is slow for a handler.
    pub fn statistics(self) -> Result<Statistics> {
        let mut raw = TaskStatistics::default();
        rtos_abi::zinux_task_statistics(self.0, &mut raw).into_result()?;
        Ok(Statistics {
            state: raw.state,
            priority: raw.priority as u16,
            boosted: raw.boosted,
            completed: raw.completed,
            misses: raw.misses,
            overruns: raw.overruns,
            worst_response: Duration::from_ticks(raw.worst_response),
            processor_time: Duration::from_ticks(raw.processor_time),
            stack_used: raw.stack_used,
            stack_bytes: raw.stack_bytes,
        })
    }
}
