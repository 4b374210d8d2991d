//! When a set's jobs are released, and how long a run of it is.

use crate::model::{Step, Task, TaskSet};

impl Task {
    /// When the jobs of its `arrivals` are released: a period holds an early one back.
    pub fn releases(&self) -> impl Iterator<Item = u64> {
        self.arrivals.iter().scan(0, |earliest, arrival| {
            let release = (*arrival).max(*earliest);
            *earliest = release.saturating_add(self.period.unwrap_or(0));
            Some(release)
        })
    }

    /// How many jobs are due before `until`.
    pub fn jobs_before(&self, until: u64) -> u64 {
        if !self.arrivals.is_empty() {
            return self.releases().take_while(|release| *release < until).count() as u64;
        }
        let span = until.saturating_sub(self.offset);
        self.period.map_or(span.min(1), |period| span.div_ceil(period))
    }

    /// How long one job takes with the processor to itself, if it has its full jitter and every
    /// timeout runs out.
    fn span(&self) -> u64 {
        let time = |step: &Step| match *step {
            Step::Run(time) | Step::Sleep(time) => Some(time),
            Step::Wait(_, time) | Step::Lock(_, time) => time,
            Step::Send(.., time) | Step::Receive(.., time) => time,
            _ => None,
        };
        self.steps.iter().filter_map(time).sum::<u64>() + self.jitter
    }
}

impl TaskSet {
    /// The largest offset or last arrival, plus one hyperperiod, and at least every arrival's deadline.
    /// With no periodic task, long enough for every job to end. `None` if that is past 64 bits.
    pub fn default_until(&self) -> Option<u64> {
        /// Covers a board's overhead after the last step.
        const MARGIN: u64 = 1_000_000;

        let mut periods = self.tasks.iter().filter_map(|task| task.period).peekable();
        let length = match periods.peek() {
            Some(_) => periods.try_fold(1, least_common_multiple)?,
            None => (self.tasks.iter())
                .try_fold(MARGIN, |sum, task| sum.checked_add(self.span_of_all_jobs(task)?))?,
        };
        let starts = self.tasks.iter().map(|task| task.releases().last().unwrap_or(task.offset));
        let last_due = |task: &Task| task.releases().last()?.checked_add(task.due_after()?);
        let until = length.checked_add(starts.max()?)?;
        Some(self.tasks.iter().filter_map(last_due).fold(until, u64::max))
    }

    fn span_of_all_jobs(&self, task: &Task) -> Option<u64> {
        let jobs = task.arrivals.len().max(1) as u64;
        let waits = self.server_of(task).map_or(Some(0), |server| {
            task.compute().div_ceil(server.budget).checked_mul(server.period)
        });
        task.span().checked_add(waits?)?.checked_mul(jobs)
    }
}

pub fn least_common_multiple(a: u64, b: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).checked_mul(b)
}
