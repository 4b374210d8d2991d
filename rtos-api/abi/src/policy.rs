//! The scheduling policy, as a trait and as it crosses the call interface.

use crate::{NEVER, Timing};

/// Where a policy puts a task. Every `PerJob` or `PerTurn` task comes before every `Fixed` one, and
/// those before every `ByPriority` one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u32)]
pub enum Rank {
    /// Each job is ranked at its release, by [`Policy::job_rank`].
    PerJob,
    /// A smaller number is more urgent. Of two with one number, the older task is.
    Fixed(u64),
    /// By the task's priority. Equals are served in order of arrival.
    ByPriority,
    /// Each job is ranked again as it goes, by [`Policy::turn`].
    PerTurn,
}

/// How far a job has got.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Progress {
    /// Its task's.
    pub timing: Timing,
    /// Its number, from 0.
    pub job: u64,
    /// When it was released.
    pub release: u64,
    /// The processor time that it has had.
    pub used: u64,
    /// The nearest deadline of any ready job, or `NEVER`.
    pub nearest_deadline: u64,
    /// How many tasks were made under this policy before its own.
    pub task: u32,
    /// How many turns it has used up.
    pub turns: u32,
}

/// A policy's word on a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Turn {
    /// A smaller number is more urgent. Ties go to the nearer deadline, then to the older task.
    pub rank: u64,
    /// The job does not run before this instant.
    pub not_before: u64,
    /// The turn is used up when the job has had this much processor time in all, or `NEVER`.
    pub until_used: u64,
}

/// Decides which of the ready tasks runs.
///
/// A policy only ranks. The kernel keeps the queues, so no policy can corrupt them.
pub trait Policy {
    /// Ranks a task, once, when it is made. A task on a server is ranked by the server's timing.
    fn rank(&self, task: &Timing) -> Rank;

    /// Ranks a job of a [`Rank::PerJob`] task, or a server's budget. A smaller number is more urgent;
    /// ties go to the earlier release, then to the older task. This runs masked, so keep it short.
    fn job_rank(&self, _task: &Timing, release: u64) -> u64 {
        release
    }

    /// Ranks a job of a [`Rank::PerTurn`] task: when it or another becomes ready, when it gets or
    /// loses the processor, and when its turn is used up. This runs masked, so keep it short.
    fn turn(&self, job: &Progress) -> Turn {
        Turn { rank: self.job_rank(&job.timing, job.release), not_before: 0, until_used: NEVER }
    }

    /// How many nanoseconds a task may run before its equals get a turn.
    fn quantum(&self) -> Option<u64> {
        None
    }
}

/// The policies that `zinux_policy_select` knows.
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
    /// By the time that a job has to spare.
    LeastLaxityFirst = 5,
    /// The shortest periods by absolute deadline, and the rest by period.
    Combined = 6,
}

/// A place in a cyclic executive's table, for a job or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Slot {
    /// Whose it is. Tasks count from 0, in the order that they are made.
    pub task: u32,
    /// Its planned start, from that of the cycle. This gives its frame, and its order in that.
    pub start: u64,
    /// The job's processor time at which it gives way, or `NEVER` in the job's last slot.
    pub until_used: u64,
}

/// A [`Policy`] of an app's, in the form that the kernel keeps.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PolicyTable {
    context: *const (),
    rank: unsafe extern "C-unwind" fn(context: *const (), task: &Timing) -> Rank,
    job_rank: unsafe extern "C-unwind" fn(context: *const (), task: &Timing, release: u64) -> u64,
    turn: unsafe extern "C-unwind" fn(context: *const (), job: &Progress) -> Turn,
    quantum: u64,
}

impl PolicyTable {
    /// The table of `policy`.
    pub fn new<P: Policy + Sync>(policy: &'static P) -> Self {
        unsafe extern "C-unwind" fn rank<P: Policy>(context: *const (), task: &Timing) -> Rank {
            // SAFETY: `context` is the `&'static P` that the table was made from.
            unsafe { &*context.cast::<P>() }.rank(task)
        }
        unsafe extern "C-unwind" fn job_rank<P: Policy>(
            context: *const (),
            task: &Timing,
            release: u64,
        ) -> u64 {
            // SAFETY: as above.
            unsafe { &*context.cast::<P>() }.job_rank(task, release)
        }
        unsafe extern "C-unwind" fn turn<P: Policy>(context: *const (), job: &Progress) -> Turn {
            // SAFETY: as above.
            unsafe { &*context.cast::<P>() }.turn(job)
        }
        Self {
            context: core::ptr::from_ref(policy).cast(),
            rank: rank::<P>,
            job_rank: job_rank::<P>,
            turn: turn::<P>,
            quantum: policy.quantum().unwrap_or(NEVER),
        }
    }
}

impl Policy for PolicyTable {
    fn rank(&self, task: &Timing) -> Rank {
        // SAFETY: the fields are private, and `new` pairs each function with its context.
        unsafe { (self.rank)(self.context, task) }
    }

    fn job_rank(&self, task: &Timing, release: u64) -> u64 {
        // SAFETY: as above.
        unsafe { (self.job_rank)(self.context, task, release) }
    }

    fn turn(&self, job: &Progress) -> Turn {
        // SAFETY: as above.
        unsafe { (self.turn)(self.context, job) }
    }

    fn quantum(&self) -> Option<u64> {
        Some(self.quantum).filter(|quantum| *quantum != NEVER)
    }
}
