//! What the kernel knows of a task's jobs: when each is due, and how they have fared.

use core::cell::Cell;

use rtos_abi::{NEVER, Timing};

/// How many earlier periods a task's queued jobs can have.
const OLD_PERIODS: usize = 8;

/// The current job, or between jobs the next.
pub(super) struct Job {
    /// The job has missed or been throttled, and is dropped once it holds no mutex.
    pub drop_pending: Cell<bool>,
    /// The end of the task's work completes the job.
    pub ends_with_work: Cell<bool>,
    pub drops_when_late: Cell<bool>,
    pub is_soft: Cell<bool>,
    pub deadline_is_period: Cell<bool>,
    /// A call releases each job, and the hooks know when.
    pub is_sporadic: Cell<bool>,
    pub number: Cell<u64>,
    pub release: Cell<u64>,
    pub deadline: Cell<u64>,
    pub next_release: Cell<u64>,
    /// The first job that has neither ended nor missed. The deadline timer waits for that one.
    pub watched: Cell<u64>,
    /// The last release that the task has waited for, or been told that it missed.
    pub reported: Cell<u64>,
    pub last_completed_at: Cell<u64>,
    pub created_at: Cell<u64>,
    pub timing: Cell<Timing>,
    /// Each is a job's number, and the period of the queued jobs before that one. Oldest first.
    pub old_periods: [Cell<(u64, u64)>; OLD_PERIODS],
    pub old_period_count: Cell<usize>,
}

impl Job {
    /// The period that follows job `number`, and the first later job that has another.
    #[inline(never)]
    pub fn period_of(&self, number: u64) -> (u64, u64) {
        let old = self.old_periods.iter().take(self.old_period_count.get()).map(|it| it.get());
        let span = old.map(|(end, period)| (period, end)).find(|(_, end)| number < *end);
        span.unwrap_or((self.timing.get().period, NEVER))
    }

    /// When a periodic job after the current one is due.
    #[inline(never)]
    pub fn release_of(&self, wanted: u64) -> u64 {
        let (mut number, mut release) = (self.number.get() + 1, self.next_release.get());
        while number < wanted {
            let (period, end) = self.period_of(number);
            let jobs = end.min(wanted) - number;
            (number, release) =
                (number + jobs, release.saturating_add(period.saturating_mul(jobs)));
        }
        release
    }

    /// The first periodic job after the current one that is due later than `instant`.
    #[inline(never)]
    pub fn first_after(&self, instant: u64) -> u64 {
        let mut number = self.number.get() + 1;
        while let Some(late) = instant.checked_sub(self.release_of(number)) {
            let (period, end) = self.period_of(number);
            number = end.min(number + 1 + late.checked_div(period).unwrap_or(0));
        }
        number
    }

    /// How long after its release a job must have ended, given its period.
    pub fn relative_deadline(&self, period: u64) -> u64 {
        if self.deadline_is_period.get() { period } else { self.timing.get().deadline }
    }
}

/// What a task's statistics count.
pub(super) struct Totals {
    pub completed: Cell<u64>,
    pub misses: Cell<u64>,
    pub overruns: Cell<u64>,
    pub worst_response: Cell<u64>,
    pub used_by_earlier_jobs: Cell<u64>,
}

impl Totals {
    pub fn clear(&self) {
        self.completed.set(0);
        self.misses.set(0);
        self.overruns.set(0);
        self.worst_response.set(0);
        self.used_by_earlier_jobs.set(0);
    }
}
