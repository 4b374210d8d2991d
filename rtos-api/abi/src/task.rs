//! How tasks and jobs are described.

use core::ffi::{c_char, c_void};

use crate::NEVER;

/// The longest name of a task or an object, in bytes.
pub const MAX_NAME_BYTES: usize = 64;

/// The most data that a new task can be handed, in bytes. The copy is aligned to 8.
pub const MAX_ARGUMENT_BYTES: usize = 128;

/// A task's code. It gets the kernel's copy of its argument, and the task ends when it returns.
///
/// It may unwind only so that a failed assertion on the simulator reaches the test.
pub type TaskEntry = unsafe extern "C-unwind" fn(argument: *mut c_void);

/// A task's timing in nanoseconds, with `NEVER` for what it lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Timing {
    /// From one release to the next. Without one, the task is a single job.
    pub period: u64,
    /// From a release to its deadline. A periodic task without one gets its period.
    pub deadline: u64,
    /// The processor time that a job declares.
    pub compute: u64,
    /// From the task's creation to its first release.
    pub offset: u64,
}

impl Timing {
    /// One job, released at once, with no deadline.
    pub const NONE: Self = Self { period: NEVER, deadline: NEVER, compute: NEVER, offset: 0 };
}

/// What becomes of a job that is unfinished at its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum OnMiss {
    /// The job ends there. The task goes on from where it was at its next release.
    #[default]
    Drop = 0,
    /// The job runs on, and later jobs queue behind it.
    Continue = 1,
}

/// The priority that stands for the least urgent, whatever the image was built with.
pub const LEAST_URGENT: u32 = 0xffff_ffff;

/// The task's processor time is counted, at the cost of a clock reading for each switch.
pub const TASK_MEASURED: u32 = 1;
/// The task starts suspended.
pub const TASK_SUSPENDED: u32 = 2;
/// The task's misses are counted, but are no failure, and admission does not vouch for it.
pub const TASK_SOFT: u32 = 4;

/// All that `zinux_task_spawn` needs.
#[repr(C)]
pub struct TaskSpec {
    /// When its jobs are due.
    pub timing: Timing,
    /// Its name in UTF-8, which is copied.
    pub name: *const c_char,
    /// The name's length in bytes.
    pub name_bytes: usize,
    /// 1 is the most urgent, and `LEAST_URGENT` the least.
    pub priority: u32,
    /// An `OnMiss`.
    pub on_miss: u32,
    /// Any of `TASK_MEASURED`, `TASK_SUSPENDED` and `TASK_SOFT`.
    pub options: u32,
    /// Its code.
    pub entry: TaskEntry,
    /// Data for `entry`, which is copied.
    pub argument: *const c_void,
    /// The data's length in bytes.
    pub argument_bytes: usize,
}

/// The caller's current job.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct JobInfo {
    /// Counts from 0.
    pub number: u64,
    /// When it was due to be released.
    pub release: u64,
    /// When it is due to end, or `NEVER`.
    pub deadline: u64,
}

/// What a task is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum TaskState {
    /// It is running, or able to.
    #[default]
    Ready = 0,
    /// It sleeps, or waits on an object or a task.
    Waiting = 1,
    /// It is between jobs.
    AwaitingRelease = 2,
    /// Only its suspension keeps it from running.
    Suspended = 3,
}

/// A task's figures since it was made.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct TaskStatistics {
    /// Jobs that it has completed.
    pub completed: u64,
    /// Deadlines that it has missed.
    pub misses: u64,
    /// Jobs that needed more than its `compute`, if its terms have that looked at.
    pub overruns: u64,
    /// The longest time from a release to the job's completion.
    pub worst_response: u64,
    /// Its processor time. It is counted only if the task is measured, or declares a `compute`.
    pub processor_time: u64,
    /// The most of its stack that has been in use, in bytes.
    pub stack_used: usize,
    /// The size of its stack.
    pub stack_bytes: usize,
    /// Its own priority.
    pub priority: u32,
    /// What it is doing.
    pub state: TaskState,
    /// It is more urgent than its own rank, through a mutex or a client.
    pub boosted: bool,
}
