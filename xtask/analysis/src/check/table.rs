//! Builds a cyclic executive's table.
//!
//! It takes the longest frame in which every job fits whole, or failing that, the longest in which
//! they fit in parts. Jobs are placed in order of deadline, each in the first frames with room.

use rtos_bounds::Search;

use crate::model::{Step, Task, TaskSet};
use crate::span::least_common_multiple;

/// The most slots in a table, and the most frames.
pub const MAX_SLOTS: usize = 8192;

/// Who runs when, over one cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table {
    /// The length of a frame.
    pub frame: u64,
    /// The length of the whole table: the hyperperiod.
    pub cycle: u64,
    /// In order of task, and then of start.
    pub slots: Vec<Slot>,
}

/// A job's place in a frame, or that of a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The index of the task.
    pub task: usize,
    /// From the start of the cycle.
    pub start: u64,
    /// The slot's length.
    pub time: u64,
    /// The job's processor time at the end of the slot. `None` in the job's last slot.
    pub until_used: Option<u64>,
    /// From the instant that the job is due to the end of the slot.
    pub response: u64,
}

/// Why a set has no table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoTable {
    /// No task is strictly periodic.
    Empty,
    /// The periodic tasks ask for more than the processor.
    Overload,
    /// The hyperperiod has too many jobs.
    TooLong,
    /// No frame was found that works.
    NoFrame,
}

impl std::fmt::Display for NoTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("there is no cyclic table, since ")?;
        match self {
            Self::Empty => write!(f, "no task is periodic and without a server"),
            Self::Overload => write!(f, "the utilisation is over 1"),
            Self::TooLong => write!(
                f,
                "a hyperperiod has over {MAX_SLOTS} jobs: choose periods that divide each other"
            ),
            Self::NoFrame => write!(
                f,
                "no length of frame was found with which every job meets its deadline, \
                 in up to {MAX_SLOTS} frames and slots"
            ),
        }
    }
}

/// Whether a task has a place in the table.
pub fn is_tabled(task: &Task) -> bool {
    task.period.is_some() && task.arrivals.is_empty() && task.server.is_none()
}

struct Job {
    task: usize,
    number: usize,
    release: u64,
    deadline: u64,
    time: u64,
}

pub fn build(set: &TaskSet, search: &mut Search) -> Result<Table, NoTable> {
    let periods = || set.tasks.iter().filter(|task| is_tabled(task)).filter_map(|task| task.period);
    periods().next().ok_or(NoTable::Empty)?;
    let cycle = periods().try_fold(1, least_common_multiple).filter(|cycle| *cycle < 1 << 62);
    let count = |cycle| periods().map(|period| cycle / period).fold(0, u64::saturating_add);
    let share: f64 = set.tasks.iter().filter(|task| is_tabled(task)).map(Task::utilisation).sum();
    // The margin is for the rounding of floats.
    if share > 1.0 + 1e-9 {
        return Err(NoTable::Overload);
    }
    let cycle = cycle.filter(|cycle| count(*cycle) <= MAX_SLOTS as u64).ok_or(NoTable::TooLong)?;
    let jobs = jobs_in_order(set, cycle);
    let counts = (1..=MAX_SLOTS as u64).filter(|frames| cycle.is_multiple_of(*frames));
    let frames: Vec<_> = counts.map(|frames| cycle / frames).collect();
    _ = search.spend(2 * MAX_SLOTS + 20 * jobs.len());
    let mut tries = [false, true].into_iter().flat_map(|in_parts| {
        frames.iter().map(move |frame| (Table { frame: *frame, cycle, slots: vec![] }, in_parts))
    });
    tries
        .find_map(|(table, in_parts)| table.fill(set, &jobs, in_parts, search))
        .ok_or(NoTable::NoFrame)
}

/// A predecessor takes on its successors' earliest deadline, and is placed before them.
fn jobs_in_order(set: &TaskSet, cycle: u64) -> Vec<Job> {
    let window = |task: &Task| task.due_after().min(task.period).unwrap_or(0);
    let order = Task::in_order_of_precedence(&set.tasks);
    let mut due: Vec<_> = set.tasks.iter().map(|task| task.offset + window(task)).collect();
    for &task in order.iter().rev() {
        set.tasks[task].after.iter().for_each(|&before| due[before] = due[before].min(due[task]));
    }
    let mut jobs = Vec::new();
    for &index in order.iter().filter(|task| is_tabled(&set.tasks[**task])) {
        let (task, period) = (&set.tasks[index], set.tasks[index].period.unwrap_or(cycle));
        // A last step that is a call needs the processor for an instant more.
        let time = task.demand() + u64::from(!matches!(task.steps.last(), Some(Step::Run(1..))));
        jobs.extend((0..cycle / period).map(|number| {
            let release = task.offset + number * period;
            let (number, deadline) = (number as usize, release + window(task));
            (
                due[index] + release - task.offset,
                Job { task: index, number, release, deadline, time },
            )
        }));
    }
    jobs.sort_by_key(|(due, _)| *due);
    jobs.into_iter().map(|(_, job)| job).collect()
}

impl Table {
    fn fill(
        mut self,
        set: &TaskSet,
        jobs: &[Job],
        in_parts: bool,
        search: &mut Search,
    ) -> Option<Self> {
        let frames = self.cycle / self.frame;
        search.spend(frames as usize / 8 + set.tasks.len())?;
        let mut taken = vec![0; frames as usize];
        // For each job of each task, its last frame, counted from the start of time.
        let mut last_frames = vec![Vec::new(); set.tasks.len()];
        for job in jobs {
            let before = set.tasks[job.task].after.iter();
            search.spend(before.len() + 4)?;
            let before = before.filter_map(|task| last_frames[*task].get(job.number).copied());
            let ready = job.release + set.tasks[job.task].jitter;
            let first = before.fold(ready.div_ceil(self.frame), u64::max);
            let (mut window, mut used) = (first..job.deadline / self.frame, 0);
            while used < job.time {
                search.spend(1)?;
                let frame = window.next()?;
                let (taken, left) = (&mut taken[(frame % frames) as usize], job.time - used);
                let time = left.min(self.frame - *taken);
                if time == left || (in_parts && time > 0) {
                    let start = frame * self.frame + *taken;
                    (*taken, used) = (*taken + time, used + time);
                    let (until_used, response) =
                        ((time < left).then_some(used), start + time - job.release);
                    let start = start % self.cycle;
                    self.slots.push(Slot { task: job.task, start, time, until_used, response });
                }
            }
            last_frames[job.task].push(window.start - 1);
        }
        self.slots.sort_by_key(|slot| (slot.task, slot.start));
        (self.slots.len() <= MAX_SLOTS).then_some(self)
    }
}
