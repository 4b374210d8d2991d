//! What happened in a run. Times are nanoseconds from its start.

/// A whole run. [`History::from_trace`] makes one.
#[derive(Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct History {
    /// When the kernel stopped.
    pub until: u64,
    /// How far the trace tells the story: to `until`, unless events were lost.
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
    /// Its misses are no failure.
    pub is_soft: bool,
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
    /// When it was more urgent than its own rank.
    pub boosts: Vec<Slice>,
}

/// A task's waits for one thing.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waits {
    /// Such as `mutex bus`, `task server` or `a resume`. It can hold any character.
    pub awaited: String,
    /// When.
    pub slices: Vec<Slice>,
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
    /// It was unfinished at its deadline.
    pub missed: bool,
    /// It needed more than its budget.
    pub overran: bool,
}

impl History {
    /// The misses but those of soft tasks. One that found the trace full counts as hard.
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

/// A stretch of time.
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
