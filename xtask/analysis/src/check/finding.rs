//! What the analysis says of a set and of its tasks, which it knows by their indexes.

use rtos_bounds::{Ending, Response, Task};

use super::table::Table;

/// The verdict on a set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    /// In file order.
    pub tasks: Vec<Finding>,
    /// Why no task could be analysed, if none could.
    pub obstacle: Option<String>,
    /// Why a run may never be as slow as the bounds.
    pub caveats: Vec<&'static str>,
    /// Under `cyclic`, its table.
    pub table: Option<Table>,
    /// Under `csd`, the longest period that goes by deadline.
    pub split: Option<u64>,
}

impl Analysis {
    /// Whether every hard task passes. `None` where the set is beyond the analysis.
    pub fn schedulable(&self) -> Option<bool> {
        if self.obstacle.is_some() {
            return None;
        }
        let verdicts =
            || self.tasks.iter().filter(|task| !task.is_soft).map(|task| task.schedulable);
        if verdicts().any(|verdict| verdict == Some(false)) {
            return Some(false);
        }
        verdicts().all(|verdict| verdict.is_some()).then_some(true)
    }
}

/// The verdict on a task.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Finding {
    /// No job takes longer from the instant that it is due to its finish.
    pub bound: Option<u64>,
    /// The part of the bound in which lower-priority tasks run.
    pub blocking: Option<u64>,
    /// `None` where the task is beyond the analysis.
    pub schedulable: Option<bool>,
    /// Its verdict does not count in the set's.
    pub is_soft: bool,
    /// The search was cut short, so the bound is safe but may be far too long.
    pub is_loose: bool,
    /// Why the task does not pass, if it does not.
    pub cause: Option<Cause>,
    /// The critical sections of lower-priority tasks that can block this one.
    pub blockers: Vec<Blocker>,
    /// A mutex with no protocol that lets lower-priority tasks run ahead of this one.
    pub inversion: Option<usize>,
}

/// Why a task does not pass.
#[derive(Clone, Debug)]
pub enum Cause {
    /// The analysis cannot tell, for this reason.
    Beyond(String),
    /// The task and these others can keep the processor busy for ever.
    Overload(Vec<usize>),
    /// The tasks on this server ask for more than it has.
    Outgrows(usize),
    /// A job can be late.
    Late {
        /// Its release and its finish, from the start of a busy period.
        job: rtos_bounds::Job,
        /// The work of that busy period, the task's own too, with the largest part first.
        shares: Vec<Share>,
        /// Under `edf`, what is due by its deadline.
        demand: Option<Demand>,
    },
}

/// One task's work in a busy period.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// The index of the task.
    pub task: usize,
    /// How many jobs.
    pub jobs: u64,
    /// Their compute together.
    pub time: u64,
}

/// The work that has both release and deadline in an interval.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The sum of the compute times.
    pub work: u64,
    /// The interval's length.
    pub length: u64,
}

/// A critical section of a lower-priority task.
#[derive(Clone, Copy, Debug)]
pub struct Blocker {
    /// The index of the task.
    pub task: usize,
    /// The mutex whose lock begins the section.
    pub mutex: usize,
    /// The section's length.
    pub time: u64,
}

impl Finding {
    /// `late` explains the worst job, and `interferers` are the tasks that can run ahead of this one.
    pub(super) fn new(
        task: &Task,
        response: &Response,
        interferers: &[usize],
        late: impl FnOnce() -> Cause,
    ) -> Self {
        let schedulable = response.meets_deadline(task);
        let cause = match schedulable {
            Some(true) => None,
            Some(false) if response.ending == Ending::Overloaded => {
                Some(Cause::Overload(interferers.to_vec()))
            }
            Some(false) => Some(late()),
            None => Some(Cause::Beyond(
                "the processor can stay busy for too long to search: lower the utilisation, \
                 or choose periods that divide each other"
                    .into(),
            )),
        };
        let (bound, is_loose) = (response.bound, response.ending == Ending::CutShort);
        Self {
            bound,
            blocking: Some(task.blocking),
            schedulable,
            is_loose,
            cause,
            ..Self::default()
        }
    }

    /// A task with no deadline cannot miss one, whatever else is unknown.
    pub(super) fn beyond(task: &Task, reason: String) -> Self {
        let schedulable = task.deadline.is_none().then_some(true);
        Self { schedulable, cause: Some(Cause::Beyond(reason)), ..Self::default() }
    }

    /// Some of what the analysis assumes can prove that a task passes, but never that it misses.
    pub(super) fn doubt_miss(&mut self, doubt: Option<String>) {
        if let Some(doubt) = doubt.filter(|_| self.schedulable == Some(false)) {
            self.schedulable = None;
            self.cause = Some(Cause::Beyond(doubt));
        }
    }
}

/// Each load's share, largest first. An item is a task's index, its load and its number of jobs.
pub(super) fn shares(loads: impl Iterator<Item = (usize, Task, u64)>) -> Vec<Share> {
    let share = |(task, load, jobs): (usize, Task, u64)| Share {
        task,
        jobs,
        time: jobs.saturating_mul(load.compute),
    };
    let mut shares: Vec<_> = loads.map(share).filter(|share| share.time > 0).collect();
    shares.sort_by_key(|share| std::cmp::Reverse(share.time));
    shares
}
