//! A task set, whatever file it came from. Times are nanoseconds.

use std::fmt;
use std::str::FromStr;

use crate::words;

/// The most tasks in a set.
pub const MAX_TASKS: usize = 256;
/// The most steps in a task.
pub const MAX_STEPS: usize = 256;
/// The least urgent priority.
pub const MAX_PRIORITY: u16 = 256;
/// The longest name, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 64;
/// The most objects of each kind.
pub const MAX_OBJECTS: usize = 256;
/// The most units that a semaphore starts with.
pub const MAX_COUNT: u32 = 1_000_000_000;
/// The largest mailbox, and the most that a step sends or receives.
pub const MAX_MESSAGE_BYTES: u32 = 1 << 16;
/// The most that the mailboxes hold together.
pub const MAX_MAILBOX_TOTAL_BYTES: u32 = 1 << 20;
/// A turn under `rr`, if the set names none. It is the kernel's.
pub const DEFAULT_QUANTUM: u64 = 200_000_000;

/// Who runs first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// By priority.
    Fifo,
    /// By priority, and equals take turns.
    Rr,
    /// By period.
    #[default]
    Rm,
    /// By relative deadline.
    Dm,
    /// By absolute deadline.
    Edf,
}

const POLICIES: [(&str, Policy); 5] = [
    ("fifo", Policy::Fifo),
    ("rr", Policy::Rr),
    ("rm", Policy::Rm),
    ("dm", Policy::Dm),
    ("edf", Policy::Edf),
];

impl Policy {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        POLICIES.into_iter().map(|(_, policy)| policy)
    }
}

impl FromStr for Policy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        words::choose("policy", text, &POLICIES)
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(POLICIES.iter().find(|(_, policy)| policy == self).ok_or(fmt::Error)?.0)
    }
}

/// What becomes of a job that is unfinished at its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnMiss {
    /// It ends there.
    #[default]
    Drop,
    /// It runs on, and later jobs queue behind it.
    Continue,
}

impl FromStr for OnMiss {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        words::choose("choice", text, &[("drop", Self::Drop), ("continue", Self::Continue)])
    }
}

/// How a mutex keeps its waiters from being held up by less urgent tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Protocol {
    /// Its owner is as urgent as its most urgent waiter.
    #[default]
    Inherit,
    /// Its owner is as urgent as its most urgent user.
    Ceiling,
    /// It does not.
    None,
}

impl Protocol {
    /// What a file calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Inherit => "inherit",
            Self::Ceiling => "ceiling",
            Self::None => "none",
        }
    }
}

/// What an object is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectKind {
    /// With this many units at first.
    Semaphore(u32),
    /// With this protocol.
    Mutex(Protocol),
    /// Of this many bytes.
    Mailbox(u32),
}

impl ObjectKind {
    /// What a file calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Semaphore(_) => "semaphore",
            Self::Mutex(_) => "mutex",
            Self::Mailbox(_) => "mailbox",
        }
    }
}

/// Something that tasks share.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// No two of a kind share one.
    pub name: String,
    /// What it is.
    pub kind: ObjectKind,
}

/// One thing that a job does. Objects and tasks are indexes of the set's, and an optional time is
/// a timeout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Uses this much of its own processor time.
    Run(u64),
    /// Waits this long.
    Sleep(u64),
    /// Gives way to equals.
    Yield,
    /// Takes a unit of a semaphore.
    Wait(usize, Option<u64>),
    /// Gives one.
    Signal(usize),
    /// Locks a mutex.
    Lock(usize, Option<u64>),
    /// Unlocks it.
    Unlock(usize),
    /// Sends this many bytes to a mailbox.
    Send(usize, u32, Option<u64>),
    /// Receives up to this many.
    Receive(usize, u32, Option<u64>),
    /// Deletes an object.
    Delete(usize),
    /// Ends a task.
    Kill(usize),
    /// Keeps a task from running.
    Suspend(usize),
    /// Lets it run again.
    Resume(usize),
    /// Gives a task this priority.
    Priority(usize, u16),
}

/// One task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// No two tasks of a set share one.
    pub name: String,
    /// Without one, the task is one job.
    pub period: Option<u64>,
    /// From a release. A periodic task without one has its period.
    pub deadline: Option<u64>,
    /// When the first job is due.
    pub offset: u64,
    /// 1 is the most urgent. Without one, the least.
    pub priority: Option<u16>,
    /// What becomes of a late job.
    pub on_miss: OnMiss,
    /// What each job does.
    pub steps: Vec<Step>,
}

impl Task {
    /// The processor time of one job.
    pub fn compute(&self) -> u64 {
        self.steps.iter().map(|step| if let Step::Run(time) = step { *time } else { 0 }).sum()
    }

    /// Its deadline, or else its period.
    pub fn due_after(&self) -> Option<u64> {
        self.deadline.or(self.period)
    }

    /// The share of the processor that it asks for. One job alone asks for none.
    pub fn utilisation(&self) -> f64 {
        self.period.map_or(0.0, |period| self.compute() as f64 / period as f64)
    }

    /// How long one job takes with the processor to itself, if every timeout runs out.
    fn span(&self) -> u64 {
        let time = |step: &Step| match *step {
            Step::Run(time) | Step::Sleep(time) => Some(time),
            Step::Wait(_, time) | Step::Lock(_, time) => time,
            Step::Send(.., time) | Step::Receive(.., time) => time,
            _ => None,
        };
        self.steps.iter().filter_map(time).sum()
    }

    /// How many jobs are due before `until`.
    pub fn jobs_before(&self, until: u64) -> u64 {
        let span = until.saturating_sub(self.offset);
        self.period.map_or(span.min(1), |period| span.div_ceil(period))
    }
}

/// A design to run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskSet {
    /// Who runs first.
    pub policy: Policy,
    /// When to stop. See [`default_until`](Self::default_until).
    pub until: Option<u64>,
    /// A turn under `rr`.
    pub quantum: Option<u64>,
    /// In file order.
    pub tasks: Vec<Task>,
    /// The semaphores, then the mutexes, then the mailboxes.
    pub objects: Vec<Object>,
}

impl TaskSet {
    /// The share of the processor that the periodic tasks ask for.
    pub fn utilisation(&self) -> f64 {
        self.tasks.iter().map(Task::utilisation).fold(0.0, |sum, share| sum + share)
    }

    /// The largest offset plus one hyperperiod. With no periodic task, long enough for every job
    /// to end. `None` if that is past 64 bits.
    pub fn default_until(&self) -> Option<u64> {
        /// Covers a board's overhead after the last step.
        const MARGIN: u64 = 1_000_000;

        let mut periods = self.tasks.iter().filter_map(|task| task.period).peekable();
        let length = match periods.peek() {
            Some(_) => periods.try_fold(1, least_common_multiple)?,
            None => self.tasks.iter().map(Task::span).try_fold(MARGIN, u64::checked_add)?,
        };
        length.checked_add(self.tasks.iter().map(|task| task.offset).max()?)
    }
}

fn least_common_multiple(a: u64, b: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).checked_mul(b)
}
