//! What every Gantt chart draws, whether in characters, in SVG or by script.

use std::collections::{BTreeMap, BTreeSet};

use crate::slices::{take_covered, touching, union};
use crate::{History, Job, Slice, TaskHistory, Waits};

/// An app that keeps creating tasks or mutexes can have any number of them.
const MAX_TASK_ROWS: usize = 1000;
const MAX_MUTEX_ROWS: usize = 256;

impl History {
    /// The tasks that get a row.
    pub(crate) fn charted_tasks(&self) -> &[TaskHistory] {
        &self.tasks[..self.tasks.len().min(MAX_TASK_ROWS)]
    }

    /// A warning, if there are more tasks or mutexes than the charts and tables have rows for.
    pub fn crowd_warning(&self) -> Option<String> {
        let holds = self.charted_tasks().iter().flat_map(|task| &task.holds);
        let mutexes = holds.map(|holds| holds.handle).collect::<BTreeSet<_>>().len();
        let counts =
            [(self.tasks.len(), MAX_TASK_ROWS, "tasks"), (mutexes, MAX_MUTEX_ROWS, "mutexes")];
        let cuts: String = (counts.iter().filter(|(count, most, _)| count > most))
            .map(|(count, most, things)| {
                format!("Only the first {most} of {count} {things} are shown. ")
            })
            .collect();
        (!cuts.is_empty()).then(|| cuts + "The exports have all.")
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RowKind {
    #[default]
    Task,
    Root,
    Mutex,
}

#[derive(Default)]
pub struct Row<'a> {
    pub name: &'a str,
    pub kind: RowKind,
    pub running: &'a [Slice],
    pub jobs: &'a [Job],
    pub waits: &'a [Waits],
    pub boosts: &'a [Slice],
    pub sleeps: &'a [Slice],
    pub held_back: &'a [Slice],
    /// Critical sections. A task's row labels them with the mutex, and a mutex's row with the task.
    pub holds: Vec<(&'a str, &'a [Slice])>,
}

pub struct Chart<'a> {
    /// The tasks in the order of the history, then the root stage, then the mutexes.
    pub rows: Vec<Row<'a>>,
    /// The time from the left edge to the right, which is never empty.
    pub window: Slice,
    /// From the release to the deadline of the job that [`History::first_miss`] explains.
    pub first_miss: Option<Slice>,
    traced_until: u64,
}

/// Which of the rarer shapes a chart has, and so which its legend needs.
pub struct Features {
    pub waits: bool,
    pub boosts: bool,
    pub sleeps: bool,
    pub holds: bool,
}

impl<'a> Chart<'a> {
    /// A chart of the whole run.
    pub fn new(history: &'a History, root_name: &'a str) -> Self {
        let tasks = history.charted_tasks();
        let mut rows: Vec<_> = tasks.iter().map(Row::of_task).collect();
        rows.push(Row {
            name: root_name,
            kind: RowKind::Root,
            running: &history.root,
            ..Row::default()
        });
        let mut mutexes = BTreeMap::new();
        for task in tasks {
            for holds in &task.holds {
                let empty = || Row { name: &holds.mutex, kind: RowKind::Mutex, ..Row::default() };
                let row = mutexes.entry(holds.handle).or_insert_with(empty);
                row.holds.push((&task.name, &holds.slices));
            }
        }
        rows.extend(mutexes.into_values().take(MAX_MUTEX_ROWS));
        let first_miss = history.first_missed_job().and_then(|(task, number)| {
            let job = &history.tasks[task].jobs[number];
            Some(Slice { start: job.release, end: job.deadline? })
        });
        let traced_until = history.traced_until;
        Self {
            rows,
            window: Slice { start: 0, end: traced_until.max(1) },
            first_miss,
            traced_until,
        }
    }

    pub fn features(&self) -> Features {
        let any = |has: fn(&Row<'_>) -> bool| self.rows.iter().any(has);
        Features {
            waits: any(|row| !row.waits.is_empty()),
            boosts: any(|row| !row.boosts.is_empty()),
            sleeps: any(|row| !row.sleeps.is_empty() || !row.held_back.is_empty()),
            holds: any(|row| !row.holds.is_empty()),
        }
    }

    /// Whether a deadline is in the window. One on the left edge belongs to what came before.
    pub fn shows(&self, deadline: u64) -> bool {
        self.window.start < deadline && deadline <= self.window.end
    }

    /// Where a time falls, from 0 to `width`.
    pub fn position(&self, time: u64, width: usize) -> f64 {
        let Slice { start, end } = self.window;
        (time.clamp(start, end) - start) as f64 * width as f64 / self.window.length() as f64
    }

    /// Round times for an axis, which divide it into at most `most` intervals.
    pub fn ticks(&self, most: usize) -> impl Iterator<Item = u64> {
        let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        let span = self.window.length();
        let step = steps.find(|step| span.div_ceil(*step) <= most as u64).unwrap_or(span);
        (self.window.start.div_ceil(step)..=self.window.end / step).map(move |tick| tick * step)
    }

    /// When a row had a job that was neither blocked nor asleep. That includes when it ran.
    pub fn ready(&self, row: &Row<'_>) -> Vec<Slice> {
        let mut ready: Vec<Slice> = Vec::new();
        for job in row.jobs {
            let end = job.end().unwrap_or(self.traced_until).max(job.release);
            match ready.last_mut() {
                Some(last) if last.end >= job.release => last.end = last.end.max(end),
                _ => ready.push(Slice { start: job.release, end }),
            }
        }
        take_covered(&mut ready, &row.blocked());
        take_covered(&mut ready, &row.asleep());
        ready
    }

    /// How much of each of `columns` equal parts the slices cover, from 0 to 1.
    pub fn coverage(&self, slices: &[Slice], columns: usize) -> Vec<f64> {
        let mut covered = vec![0.0; columns];
        for slice in touching(slices, self.window) {
            let (start, end) =
                (self.position(slice.start, columns), self.position(slice.end, columns));
            for (column, share) in
                covered.iter_mut().enumerate().take(end.ceil() as usize).skip(start as usize)
            {
                *share += end.min(column as f64 + 1.0) - start.max(column as f64);
            }
        }
        covered
    }
}

impl<'a> Row<'a> {
    fn of_task(task: &'a TaskHistory) -> Self {
        Self {
            name: &task.name,
            kind: RowKind::Task,
            running: &task.slices,
            jobs: &task.jobs,
            waits: &task.waits,
            boosts: &task.boosts,
            sleeps: &task.sleeps,
            held_back: &task.held_back,
            holds: task.holds.iter().map(|holds| (&*holds.mutex, &*holds.slices)).collect(),
        }
    }

    /// All of the row's waits together.
    pub fn blocked(&self) -> Vec<Slice> {
        union(self.waits.iter().flat_map(|waits| &waits.slices).copied())
    }

    /// When the task waited only for time to pass, by its own choice or the policy's.
    pub fn asleep(&self) -> Vec<Slice> {
        union(self.sleeps.iter().chain(self.held_back).copied())
    }

    /// All of the row's critical sections together.
    pub fn holding(&self) -> Vec<Slice> {
        union(self.holds.iter().flat_map(|(_, slices)| *slices).copied())
    }

    /// The deadlines that were missed.
    pub fn misses(&self) -> impl Iterator<Item = u64> {
        self.jobs.iter().filter(|job| job.missed).filter_map(|job| job.deadline)
    }
}
