//! What happened in a run. Times are nanoseconds from its start.

use rtos_abi::Handle;

/// A whole run. [`History::from_trace`] makes one.
#[derive(Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct History {
    /// When the kernel stopped.
    pub until: u64,
    /// When the trace ends. This is `until`, unless events were lost.
    pub traced_until: u64,
    /// Events that found the trace full.
    pub lost_events: u64,
    /// Missed deadlines, those after `traced_until` included.
    pub misses: u64,
    /// In order of creation.
    pub tasks: Vec<TaskHistory>,
    /// When the root stage had the processor.
    pub root: Vec<Slice>,
}

/// One task's part in a run.
#[derive(Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskHistory {
    /// As the app gave it. It can hold any character.
    pub name: String,
    /// The task's misses do not fail the run.
    pub is_soft: bool,
    /// The timing that it was created with, and then each that it changed to.
    pub timings: Vec<Timing>,
    /// The base priority that it was created with, and then each that it changed to. A trace of
    /// version 1 has none.
    pub priorities: Vec<Priority>,
    /// The processor time that it declared for a job. A trace of version 1 has none.
    pub compute: Option<u64>,
    /// Every job that was due before the trace's end, by number.
    pub jobs: Vec<Job>,
    /// When it had the processor.
    pub slices: Vec<Slice>,
    /// What it put in the trace.
    pub marks: Vec<Mark>,
    /// How often it lost the processor while it could have gone on.
    pub preemptions: u64,
    /// When it waited, for each thing that it waited for. Sleeps are not among them.
    pub waits: Vec<Waits>,
    /// When its effective priority was above its base priority, by inheritance or a ceiling.
    pub boosts: Vec<Slice>,
    /// When it held each mutex. A trace of version 1 does not say.
    pub holds: Vec<Holds>,
    /// When it slept within a job.
    pub sleeps: Vec<Slice>,
    /// When the policy kept its job from running, as a cyclic executive does until the job's
    /// frame. In a trace of version 1 these are among the sleeps.
    pub held_back: Vec<Slice>,
}

/// A task's period and deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// `None` for a task of one job, and for a sporadic or aperiodic task.
    pub period: Option<u64>,
    /// Relative to a job's release.
    pub deadline: Option<u64>,
}

/// What decides a task's base priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// The app gave this priority, of which 1 is the highest.
    Given(u64),
    /// The policy gave a fixed rank, as rate-monotonic does. The run's ranks are numbered from 1,
    /// the highest, and all of them are above every given priority.
    Ranked(u64),
    /// The policy ranks each job, as earliest deadline first does.
    Dynamic,
}

/// A task's critical sections on one mutex.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holds {
    /// Such as `mutex bus`. It can hold any character.
    pub mutex: String,
    /// From each lock to its unlock.
    pub slices: Vec<Slice>,
    /// Tells apart mutexes that share a name.
    pub(crate) handle: Handle,
}

/// A task's waits for one thing.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waits {
    /// Such as `mutex bus`, `task server` or `a resume`. It can hold any character.
    pub awaited: String,
    /// From the start of each wait to its end.
    pub slices: Vec<Slice>,
    /// The object or task that was awaited, if any was.
    pub(crate) handle: Option<Handle>,
}

/// One job. `release` and `deadline` are when they were due; the rest are clock readings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Job {
    /// When it was due to be released.
    pub release: u64,
    /// When it was due to end.
    pub deadline: Option<u64>,
    /// When it first got the processor.
    pub start: Option<u64>,
    /// When it completed.
    pub finish: Option<u64>,
    /// When it was dropped, or its task killed.
    pub abandoned: Option<u64>,
    /// How long it had the processor.
    pub executed: u64,
    /// It was unfinished at its deadline.
    pub missed: bool,
    /// It needed more than its budget.
    pub overran: bool,
}

impl History {
    /// The misses of hard tasks. A miss whose record was lost counts as hard.
    pub fn hard_misses(&self) -> u64 {
        let soft = self.tasks.iter().filter(|task| task.is_soft).flat_map(|task| &task.jobs);
        self.misses.saturating_sub(soft.filter(|job| job.missed).count() as u64)
    }
}

impl Job {
    /// From its release to its completion.
    pub fn response(&self) -> Option<u64> {
        Some(self.finish?.saturating_sub(self.release))
    }

    /// When it completed or was abandoned.
    pub fn end(&self) -> Option<u64> {
        self.finish.or(self.abandoned)
    }
}

/// An interval of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    /// When it began.
    pub start: u64,
    /// When it ended.
    pub end: u64,
}

/// A number that a task put in the trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mark {
    /// The job it was in.
    pub job: usize,
    /// When.
    pub time: u64,
    /// The number.
    pub value: u32,
}
