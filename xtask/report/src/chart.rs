//! What both Gantt charts draw, whatever they draw it with.

use crate::{History, Job, Slice, TaskHistory, Waits};

/// An app that keeps spawning tasks can have any number of them.
const MAX_ROWS: usize = 1000;

impl History {
    /// The tasks that get a row.
    pub(crate) fn charted_tasks(&self) -> &[TaskHistory] {
        &self.tasks[..self.tasks.len().min(MAX_ROWS)]
    }

    /// A warning, if there are more tasks than the charts and tables have rows for.
    pub fn crowd_warning(&self) -> Option<String> {
        let count = self.tasks.len();
        (count > MAX_ROWS).then(|| {
            format!("Only the first {MAX_ROWS} of {count} tasks are shown. The exports have all.")
        })
    }
}

pub struct Row<'a> {
    pub name: &'a str,
    pub is_root: bool,
    pub running: &'a [Slice],
    pub jobs: &'a [Job],
    pub waits: &'a [Waits],
    pub boosts: &'a [Slice],
}

pub struct Chart<'a> {
    pub rows: Vec<Row<'a>>,
    /// The right edge, which is never zero.
    pub end: u64,
}

impl<'a> Chart<'a> {
    /// A row for each task, and last one for the root stage.
    pub fn new(history: &'a History, root_name: &'a str) -> Self {
        let tasks = history.charted_tasks().iter();
        let tasks = tasks.map(|task| Row {
            name: &task.name,
            is_root: false,
            running: &task.slices,
            jobs: &task.jobs,
            waits: &task.waits,
            boosts: &task.boosts,
        });
        let root = Row {
            name: root_name,
            is_root: true,
            running: &history.root,
            jobs: &[],
            waits: &[],
            boosts: &[],
        };
        Self { rows: tasks.chain([root]).collect(), end: history.traced_until.max(1) }
    }

    /// Whether any task waited on something, or was boosted.
    pub fn has_waits(&self) -> bool {
        self.rows.iter().any(|row| !row.waits.is_empty() || !row.boosts.is_empty())
    }

    /// Where a time falls, from 0 to `width`.
    pub fn position(&self, time: u64, width: usize) -> f64 {
        time.min(self.end) as f64 * width as f64 / self.end as f64
    }

    /// Round times for an axis, at most `most` intervals apart in all.
    pub fn ticks(&self, most: usize) -> impl Iterator<Item = u64> {
        let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        let end = self.end;
        let step = { steps }.find(|step| end.div_ceil(*step) <= most as u64).unwrap_or(end);
        (0..=end / step).map(move |tick| tick * step)
    }

    /// The stretches in which a row had a job released and not ended.
    pub fn pending(&self, row: &Row<'_>) -> Vec<Slice> {
        let mut stretches: Vec<Slice> = Vec::new();
        for job in row.jobs {
            let end = job.end().unwrap_or(self.end);
            match stretches.last_mut() {
                Some(last) if last.end >= job.release => last.end = last.end.max(end),
                _ => stretches.push(Slice { start: job.release, end }),
            }
        }
        stretches
    }

    /// How much of each of `columns` equal parts the slices cover, from 0 to 1.
    pub fn coverage(&self, slices: &[Slice], columns: usize) -> Vec<f64> {
        let mut covered = vec![0.0; columns];
        for slice in slices {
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

impl Row<'_> {
    /// All of its waits together.
    pub fn blocked(&self) -> Vec<Slice> {
        self.waits.iter().flat_map(|waits| &waits.slices).copied().collect()
    }

    /// The deadlines that were missed.
    pub fn misses(&self) -> impl Iterator<Item = u64> {
        self.jobs.iter().filter(|job| job.missed).filter_map(|job| job.deadline)
    }
}
