//! What a task can have besides its timing: a server, a budget, arrivals, predecessors, admission.

use crate::{Handle, MAX_NAME_BYTES, Slot, Status, TaskSpec, Timeout};

/// What becomes of a job that needs more than its declared `compute`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum OnOverrun {
    /// Nobody looks.
    #[default]
    Ignore = 0,
    /// It is counted and traced, and the job runs on.
    Report = 1,
    /// Besides, the job ends there, or at its last unlock.
    Throttle = 2,
}

/// The terms that a task runs on. All zeros is a task like any other.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct TaskTerms {
    /// For admission: the longest that less urgent tasks can hold it up with mutexes.
    pub blocking: u64,
    /// The server whose reserve it runs on, or 0.
    pub server: Handle,
    /// Above 0, only `zinux_task_release` releases its jobs, and so many can be unfinished.
    pub backlog: u32,
    /// An `OnOverrun`.
    pub on_overrun: u32,
}

/// Why a task was not admitted.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Refusal {
    /// The task that could miss, or 0 for the newcomer or its server.
    pub task: Handle,
    /// How much of `name` is in use.
    pub name_bytes: u32,
    /// That task's name.
    pub name: [u8; MAX_NAME_BYTES],
}

unsafe extern "C-unwind" {
    /// Makes a task, on these terms. Start function or task.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn zinux_task_spawn_on_terms(
        spec: &TaskSpec,
        terms: &TaskTerms,
        task: &mut Handle,
    ) -> Status;

    /// Makes a task only if every hard task is then sure to meet its deadlines. On the error
    /// `Unschedulable`, `refusal` says who is not. It runs unmasked. Start function or task.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn zinux_task_admit(
        spec: &TaskSpec,
        terms: &TaskTerms,
        task: &mut Handle,
        refusal: &mut Refusal,
    ) -> Status;

    /// Releases a job of a task that has a backlog: at `when`, or now with `NO_WAIT`, but never within
    /// its period of the job before. It fails with `Full` if the backlog is. Anyone.
    pub safe fn zinux_task_release(task: Handle, when: Timeout) -> Status;

    /// Has each job of `task` wait until that job of `predecessor` has ended. Their periods must be
    /// the same. Start function or task.
    pub safe fn zinux_task_run_after(task: Handle, predecessor: Handle) -> Status;

    /// Makes a server: a reserve of `budget` in every `period`, that tasks can run on. Anyone.
    pub safe fn zinux_server_create(budget: u64, period: u64, server: &mut Handle) -> Status;

    /// Deletes it. It fails with `Busy` while it has tasks. Start function or task.
    pub safe fn zinux_server_delete(server: Handle) -> Status;

    /// Chooses the cyclic executive, with an empty table that has room for `slots`, while there is
    /// no task. `cycle` is a whole number of frames. Start function.
    pub safe fn zinux_policy_cyclic(frame: u64, cycle: u64, slots: usize) -> Status;

    /// Adds to that table, in order of task and then of start, while there is no task. Start function.
    pub safe fn zinux_policy_add_slot(slot: &Slot) -> Status;
}
