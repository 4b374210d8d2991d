//! The calls. `rtos-api` documents their meaning in full.

use crate::{JobInfo, PolicyTable, Status, TaskSpec};

unsafe extern "C" {
    /// Chooses a [`BuiltinPolicy`](crate::BuiltinPolicy). Only round robin reads `quantum`, and
    /// takes [`NEVER`](crate::NEVER) for its default.
    pub safe fn zinux_policy_select(policy: u32, quantum: u64) -> Status;

    /// Chooses an app's own policy.
    pub safe fn zinux_policy_install(policy: &PolicyTable) -> Status;

    /// Makes a task, and writes its id.
    ///
    /// # Safety
    /// The spec's pointers must be valid for their lengths, and it must be sound to call its entry
    /// once, in another task, on a copy of its argument.
    pub unsafe fn zinux_task_spawn(spec: &TaskSpec, id: &mut u32) -> Status;

    /// Ends a task wherever it is.
    pub safe fn zinux_task_kill(id: u32) -> Status;

    /// The caller's id, or 0 in the root stage.
    pub safe fn zinux_task_id() -> u32;

    /// Goes behind the ready tasks of equal urgency.
    pub safe fn zinux_task_yield() -> Status;

    /// Sleeps for a time.
    pub safe fn zinux_task_sleep(time: u64) -> Status;

    /// Sleeps until an instant.
    pub safe fn zinux_task_sleep_until(instant: u64) -> Status;

    /// Describes the caller's job.
    pub safe fn zinux_job_info(info: &mut JobInfo) -> Status;

    /// Uses `time` more of the caller's own processor time.
    pub safe fn zinux_job_work(time: u64) -> Status;

    /// Uses processor time until the caller's job has had `total`.
    pub safe fn zinux_job_work_until(total: u64) -> Status;

    /// Ends the job, and waits for the next.
    pub safe fn zinux_job_wait_next_period() -> Status;

    /// Uses up the job's declared time, ends it, and waits for the next.
    pub safe fn zinux_job_complete_iteration() -> Status;

    /// Reads the board's clock.
    pub safe fn zinux_now() -> u64;

    /// Puts a number in the trace.
    pub safe fn zinux_trace_mark(value: u32);

    /// Queues a line for the root stage to print. `level` is 1 (error) to 5 (trace).
    ///
    /// # Safety
    /// `text` must be valid for `bytes`.
    pub unsafe fn zinux_log(level: u32, text: *const u8, bytes: usize);

    /// The data that the image was started with, which stays put for as long as tasks run.
    pub safe fn zinux_input(bytes: &mut usize) -> *const u8;
}
