//! What a task does with its own time. [`TaskId`] has what it does to others.
//!
//! # Panics
//! Every function here but [`id`] and [`detach`] is for tasks alone, and panics in a start function or a
//! handler. Those that can wait also panic inside a critical section.

use rtos_abi::{JobInfo, Status};

use crate::Error;
pub use crate::spawn::detach;
pub use crate::task_id::{State, Statistics, TaskId};
use crate::time::{Duration, Instant, LONGEST, given};

/// The calling task, or `None` in a start function or a handler.
pub fn id() -> Option<TaskId> {
    Some(TaskId(rtos_abi::zinux_task_id())).filter(|id| id.0 != 0)
}

/// One release of a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Job {
    /// Counts from 0, dropped jobs included.
    pub number: u64,
    /// When it was due to be released.
    pub release: Instant,
    /// When it is due to end. `None` if it has no deadline, or one that never comes.
    pub deadline: Option<Instant>,
}

/// The caller's current job.
#[inline(never)]
pub fn job() -> Job {
    let mut info = JobInfo::default();
    outcome(rtos_abi::zinux_job_info(&mut info));
    Job {
        number: info.number,
        release: Instant::from_ticks(info.release),
        deadline: (info.deadline < LONGEST).then_some(Instant::from_ticks(info.deadline)),
    }
}

/// How a sleep or a stretch of work ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Its time ran out.
    Elapsed,
    /// The job was dropped at its deadline, and a later one has been released.
    JobDropped,
    /// It was [woken](TaskId::wake) early.
    Woken,
}

/// Leaves the processor to others for `time`.
#[inline]
pub fn sleep(time: Duration) -> Outcome {
    outcome(rtos_abi::zinux_task_sleep(time.as_ticks()))
}

/// Leaves the processor to others until `instant`. If that has passed, it only yields.
#[inline]
pub fn sleep_until(instant: Instant) -> Outcome {
    outcome(rtos_abi::zinux_task_sleep_until(instant.as_ticks()))
}

/// Goes behind the ready tasks of the same priority.
#[inline]
pub fn yield_now() {
    outcome(rtos_abi::zinux_task_yield());
}

/// Keeps the processor busy for `time` of the caller's own. Time spent preempted does not count.
#[inline]
pub fn work(time: Duration) -> Outcome {
    outcome(rtos_abi::zinux_job_work(time.as_ticks()))
}

/// Keeps the processor busy until the job has had `total` of it, kernel overhead included.
/// A task that declares no [`compute`](crate::Task::compute) may be counted only from its first work.
#[inline]
pub fn work_until(total: Duration) -> Outcome {
    outcome(rtos_abi::zinux_job_work_until(total.as_ticks()))
}

/// Ends the job, and returns when the next is released. A task that is neither periodic nor
/// [sporadic](crate::Task::sporadic) ends here, as if it were [killed](TaskId::kill).
///
/// It returns how many releases the task has missed since its last such call: those that came
/// while it was still busy with an earlier job, dropped or not.
#[inline]
pub fn wait_next_period() -> u32 {
    let mut missed = 0;
    outcome(rtos_abi::zinux_job_wait_next_period(Some(&mut missed)));
    missed
}

/// Uses up what is left of the job's declared [`compute`](crate::Task::compute), then acts as
/// [`wait_next_period`]. The kernel ends the job at the instant that its time runs out.
#[inline]
pub fn complete_iteration() -> u32 {
    let mut missed = 0;
    outcome(rtos_abi::zinux_job_complete_iteration(Some(&mut missed)));
    missed
}

/// As [`complete_iteration`], for a job that needs `total` and not what its task declared.
#[inline]
pub fn complete_at(total: Duration) -> u32 {
    let mut missed = 0;
    outcome(rtos_abi::zinux_job_complete_at(given(total), Some(&mut missed)));
    missed
}

#[inline]
fn outcome(status: Status) -> Outcome {
    if status.0 == 0 { Outcome::Elapsed } else { cut_short(status) }
}

#[cold]
fn cut_short(status: Status) -> Outcome {
    match status.into_result() {
        Err(Error::JobDropped) => Outcome::JobDropped,
        Err(Error::Interrupted) => Outcome::Woken,
        _ => panic!("only a task, outside any critical section, may make this call"),
    }
}
