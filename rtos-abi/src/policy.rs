//! The scheduling policy, as a trait and as it crosses the call interface.

use crate::{NEVER, Timing};

/// Where a policy puts a task. Every `PerJob` task comes before every `Fixed` one, and those
/// before every `ByPriority` one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u32)]
pub enum Rank {
    /// Each job is ranked at its release, by [`Policy::job_rank`].
    PerJob,
    /// A smaller number is more urgent. Of two with one number, the older task is.
    Fixed(u64),
    /// By the task's priority. Equals are served in order of arrival.
    ByPriority,
}

/// Decides which of the ready tasks runs.
///
/// A policy only ranks. The kernel keeps the queues, so no policy can corrupt them.
pub trait Policy: Sync {
    /// Ranks a task, once, when it is made.
    fn rank(&self, task: &Timing) -> Rank;

    /// Ranks a job of a [`Rank::PerJob`] task. A smaller number is more urgent; ties go to the
    /// earlier release, then to the older task. This runs masked, so keep it short.
    fn job_rank(&self, _task: &Timing, release: u64) -> u64 {
        release
    }

    /// How many nanoseconds a task may run before its equals get a turn.
    fn quantum(&self) -> Option<u64> {
        None
    }
}

/// The policies that come with the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum BuiltinPolicy {
    /// By priority.
    Fifo = 0,
    /// By priority, and equals take turns.
    RoundRobin = 1,
    /// By period.
    RateMonotonic = 2,
    /// By relative deadline.
    DeadlineMonotonic = 3,
    /// By absolute deadline.
    EarliestDeadlineFirst = 4,
}

/// A [`Policy`] in the form that the kernel keeps.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PolicyTable {
    context: *const (),
    rank: unsafe extern "C" fn(context: *const (), task: &Timing) -> Rank,
    job_rank: unsafe extern "C" fn(context: *const (), task: &Timing, release: u64) -> u64,
    quantum: u64,
}

impl PolicyTable {
    /// The table of `policy`.
    pub fn new<P: Policy>(policy: &'static P) -> Self {
        unsafe extern "C" fn rank<P: Policy>(context: *const (), task: &Timing) -> Rank {
            // SAFETY: `context` is the `&'static P` that the table was made from.
            unsafe { &*context.cast::<P>() }.rank(task)
        }
        unsafe extern "C" fn job_rank<P: Policy>(
            context: *const (),
            task: &Timing,
            release: u64,
        ) -> u64 {
            // SAFETY: `context` is the `&'static P` that the table was made from.
            unsafe { &*context.cast::<P>() }.job_rank(task, release)
        }
        Self {
            context: core::ptr::from_ref(policy).cast(),
            rank: rank::<P>,
            job_rank: job_rank::<P>,
            quantum: policy.quantum().unwrap_or(NEVER),
        }
    }

    /// The same policy with another quantum.
    pub fn with_quantum(self, quantum: u64) -> Self {
        Self { quantum, ..self }
    }

    /// See [`Policy::rank`].
    pub fn rank(&self, task: &Timing) -> Rank {
        // SAFETY: the fields are private, and `new` pairs the function with its context.
        unsafe { (self.rank)(self.context, task) }
    }

    /// See [`Policy::job_rank`].
    pub fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        // SAFETY: the fields are private, and `new` pairs the function with its context.
        unsafe { (self.job_rank)(self.context, task, release) }
    }

    /// The quantum, or [`NEVER`].
    pub fn quantum(&self) -> u64 {
        self.quantum
    }
}
