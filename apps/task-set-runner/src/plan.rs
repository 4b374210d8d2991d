//! A task set as the runner gets it: a [`Plan`], then each [`PlannedSlot`], [`PlannedObject`] and
//! [`PlannedTask`], and then a [`PlannedJitter`] for each task, all in `postcard`.
//!
//! The host writes this afresh for every run, so it is not a stored format. Times are nanoseconds.

use rtos_api::Error;
use serde::{Deserialize, Serialize};

/// Decodes the next item, and moves `input` past it.
pub(crate) fn take<T: serde::Deserialize<'static>>(input: &mut &'static [u8]) -> Option<T> {
    let (item, rest) = postcard::take_from_bytes(input).ok()?;
    *input = rest;
    Some(item)
}

/// What holds for the whole set.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Plan {
    /// How the scheduler chooses the next job.
    pub policy: PlannedPolicy,
    /// How many objects follow the slots.
    pub objects: u16,
    /// How many tasks follow the objects.
    pub tasks: u16,
}

/// One of the kernel's policies.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the policy of its name in `rtos_api::policy`")]
pub enum PlannedPolicy {
    Fifo,
    RoundRobin { quantum: Option<u64> },
    RateMonotonic,
    DeadlineMonotonic,
    EarliestDeadlineFirst,
    LeastLaxityFirst,
    Combined { split: u64 },
    Cyclic { frame: u64, cycle: u64, slots: u16 },
}

/// One slot of a cyclic table.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is that of `rtos_api::policy::Slot`")]
pub struct PlannedSlot {
    pub task: u8,
    pub start: u64,
    pub until_used: Option<u64>,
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
    pub is_soft: bool,
    /// `None` unless `compute` is a budget.
    pub throttles: Option<bool>,
    pub server: Option<u8>,
    pub after: &'a [u8],
    /// Eight bytes each, little-endian.
    pub arrivals: &'a [u8],
    /// Each [`PlannedStep`] in turn, left encoded so that the runner needs no room for them.
    pub steps: &'a [u8],
}

/// A task's release jitter. If the input ends before these, no task has any.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct PlannedJitter {
    /// The longest delay.
    pub most: u64,
    /// Chooses the delays. It differs from task to task.
    pub seed: u64,
}

impl PlannedJitter {
    /// How long after it is due the job of this number is released.
    ///
    /// The worst cases are at the ends of the range, so a quarter of the jobs have no delay, and a
    /// quarter the longest. The rest are spread evenly.
    pub fn delay(self, job: u64) -> u64 {
        let random = scramble(scramble(self.seed).wrapping_add(job));
        match random & 3 {
            0 => 0,
            1 => self.most,
            _ => ((u128::from(random) * u128::from(self.most)) >> 64) as u64,
        }
    }
}

/// The output function of the SplitMix64 generator. It needs no state, so the host can work out
/// any job's delay, even after dropped jobs.
fn scramble(number: u64) -> u64 {
    let rounds = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
    let start = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    rounds
        .into_iter()
        .fold(start, |bits, (shift, factor)| (bits ^ bits >> shift).wrapping_mul(factor))
}

/// One object. Steps refer to it by its place among those of its kind.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is what `rtos_api` makes it with")]
pub enum PlannedObject<'a> {
    Semaphore { name: &'a str, count: u32 },
    Mutex { name: &'a str, inherits: bool, has_ceiling: bool },
    Mailbox { name: &'a str, size: u32 },
    Server { name: &'a str, budget: u64, period: u64 },
}

/// The most that one step sends or receives.
pub const MAX_STEP_BYTES: usize = 1 << 16;

/// What a job does next. When one returns, the runner puts its [`StepEnd`] in the trace.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the task set's step of that name")]
pub enum PlannedStep {
    /// Works until the job has had this much in all, so that its overhead comes out of its own time.
    WorkUntil(u64),
    /// A last `run` step. It ends with the job, and leaves no mark.
    CompleteAt(u64),
    Sleep(u64),
    Yield,
    Wait {
        semaphore: u8,
        timeout: Option<u64>,
    },
    Signal {
        semaphore: u8,
    },
    Lock {
        mutex: u8,
        timeout: Option<u64>,
    },
    Unlock {
        mutex: u8,
    },
    Send {
        mailbox: u8,
        bytes: u32,
        timeout: Option<u64>,
    },
    Receive {
        mailbox: u8,
        bytes: u32,
        timeout: Option<u64>,
    },
    DeleteSemaphore(u8),
    DeleteMutex(u8),
    DeleteMailbox(u8),
    Kill {
        task: u8,
    },
    Suspend {
        task: u8,
    },
    Resume {
        task: u8,
    },
    Priority {
        task: u8,
        priority: u16,
    },
}

/// The results that a step can have, and their words.
const RESULTS: [(Result<(), Error>, &str); 7] = [
    (Ok(()), "ok"),
    (Err(Error::Timeout), "timeout"),
    (Err(Error::Deleted), "deleted"),
    (Err(Error::StaleHandle), "invalid"),
    (Err(Error::OwnerDied), "owner-died"),
    (Err(Error::Deadlock), "deadlock"),
    (Err(Error::NotOwner), "not-owner"),
];

/// How a step ended, as a mark in the trace: its index in the low 8 bits, its result in the next 4,
/// and above them the bytes that it moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepEnd(pub u32);

impl StepEnd {
    /// `None` if no step can have this result.
    pub fn new(index: u32, result: Result<(), Error>, bytes: usize) -> Option<Self> {
        let result = RESULTS.iter().position(|(known, _)| *known == result)? as u32;
        Some(Self(index | result << 8 | (bytes as u32) << 12))
    }

    /// The step's index in its task.
    pub fn index(self) -> usize {
        self.0 as usize & 0xff
    }

    /// The step's result, as `run --json` words it.
    pub fn result(self) -> &'static str {
        RESULTS.get(self.0 as usize >> 8 & 0xf).map_or("unknown", |(_, word)| word)
    }

    /// How many bytes the step sent or received.
    pub fn bytes(self) -> u32 {
        self.0 >> 12
    }
}
