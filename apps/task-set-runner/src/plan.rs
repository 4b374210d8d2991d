//! A task set as the runner gets it: a [`Plan`], then each [`PlannedTask`], in `postcard`.
//!
//! The host writes this afresh for every run, so it is not a stored format. Times are nanoseconds.

use serde::{Deserialize, Serialize};

/// What holds for the whole set.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// Who runs first.
    pub policy: PlannedPolicy,
    /// How many tasks follow.
    pub tasks: u16,
}

/// One of the kernel's policies.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the `rtos_api::policy::Builtin` of its name")]
pub enum PlannedPolicy {
    Fifo,
    RoundRobin { quantum: Option<u64> },
    RateMonotonic,
    DeadlineMonotonic,
    EarliestDeadlineFirst,
}

/// One task.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is what `rtos_api::Task` takes under that name")]
pub struct PlannedTask<'a> {
    pub name: &'a str,
    pub period: Option<u64>,
    pub deadline: Option<u64>,
    pub compute: u64,
    pub offset: u64,
    pub priority: Option<u16>,
    pub drops_late_jobs: bool,
    /// Each [`PlannedStep`] in turn, left encoded so that the runner needs no room for them.
    pub steps: &'a [u8],
}

/// What a job does next. When one returns, the runner marks the trace with its index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum PlannedStep {
    /// Works until the job has had this much in all, so that its overhead comes out of its own time.
    WorkUntil(u64),
    /// A last `run` step. It ends with the job, and leaves no mark.
    CompleteIteration,
    /// Sleeps this long.
    Sleep(u64),
    /// Gives way to equals.
    Yield,
}
